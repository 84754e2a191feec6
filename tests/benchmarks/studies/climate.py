"""The noise model on climate models' control runs and ensembles, beside its peers."""

import functools
import shutil
import subprocess
from functools import partial

import numpy as np
import pymannkendall
from scipy import stats

import trendsk as ts
from tests.benchmarks.designs import Design, MissingData
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import ENSEMBLES, Control, Member

DETECTABLE = 2.8
"""The standard errors at which a test that knew the noise would have a power of 80%."""
CHANGE = 4
"""In standard deviations of the noise: the rise or the bend that bands and tests should find."""
GAMM = """
suppressMessages(library(mgcv)); set.seed(1); input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  y <- scan(text = line, quiet = TRUE); t <- seq_along(y)
  band <- tryCatch(suppressWarnings({
    fit <- gamm(y ~ s(t), correlation = corAR1())$gam; X <- predict(fit, type = "lpmatrix")
    se <- sqrt(rowSums((X %*% fit$Vp) * X)); draws <- X %*% t(rmvn(999, 0 * coef(fit), fit$Vp))
    half <- se * quantile(apply(abs(draws) / se, 2, max), 0.95)
    c(X %*% coef(fit) - half, X %*% coef(fit) + half)
  }), error = function(e) rep(NaN, 2 * length(y)))
  cat(band, "\\n"); flush(stdout())
}
"""


def scheme(setting, sample):
    if setting == "reference":
        return ts.NoiseModelBootstrap(reference=sample.reference)
    return None if setting == "default" else ts.NoiseModelBootstrap(memory=setting)


def slope_weights(time):
    centred = time - time.mean()
    return centred / (centred @ centred)


@functools.cache
def simulated_error(design):
    """The standard deviation of the least-squares slope under the true noise law."""
    rng = np.random.default_rng(0)
    sample = design.sample(rng)
    return np.std([slope_weights(sample.time) @ sample.noise(rng, 500) for _ in range(10)])


def true_error(sample):
    """The root mean square of that slope over the other stretches of a control run."""
    run = sample.reference.to_numpy().reshape(-1, round(1 / np.diff(sample.time).mean()))
    slopes = np.correlate((run - np.nanmean(run, axis=0)).ravel(), slope_weights(sample.time))
    return np.sqrt(np.nanmean(slopes**2))


def our_interval(setting, sample, values):
    model = ts.LinearTrend(bootstrap=scheme(setting, sample)).fit(sample.time, values)
    return model.conf_int().loc["slope", ["lower", "upper"]].to_numpy()


def ar1_interval(sample, values):
    """Least squares with the effective sample size of Santer et al. (2000)."""
    line, n = stats.linregress(sample.time, values), len(values)
    residuals = values - line.intercept - line.slope * sample.time
    correlation = max(np.corrcoef(residuals[1:], residuals[:-1])[0, 1], 0)
    freedom = max(n * (1 - correlation) / (1 + correlation) - 2, 1)
    half = stats.t.ppf(0.975, freedom) * line.stderr * np.sqrt((n - 2) / freedom)
    return line.slope - half, line.slope + half


def slope_by_interval(interval, sample, seed, design=None):
    """A line added to the record shifts the interval and no more, which gives the power."""
    lower, upper = interval(sample, sample.values)
    error = simulated_error(design) if design else true_error(sample)
    return {
        "False trends": lower * upper > 0,
        "Power": lower + DETECTABLE * error > 0,
        "Width ÷ oracle's": (upper - lower) / (2 * 1.96 * error),
    }


def slope_by_test(test, sample, seed):
    risen = test(sample.values + DETECTABLE * true_error(sample) * sample.time)
    return {"False trends": test(sample.values).h, "Power": risen.trend == "increasing"}


def our_band(estimator, setting, sample, seed):
    model = estimator(bootstrap=scheme(setting, sample), random_state=seed)
    bands = model.fit(sample.time, sample.values).bands()
    return bands.lower, bands.upper


@functools.cache
def r_session():
    if not shutil.which("Rscript"):
        raise MissingData("R")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(["Rscript", "-e", GAMM], text=True, **pipes)


def gamm_band(sample, seed):
    """mgcv's spline with AR(1) errors, and a simultaneous band from its posterior."""
    session = r_session()
    print(*sample.values, file=session.stdin, flush=True)
    return np.array(session.stdout.readline().split(), float).reshape(2, -1)


def band(limits, sample, seed):
    """Power is the band's ruling out every constant. A flat record first has a line added."""
    (lower, upper), truth = limits(sample, seed), sample.truth(sample.time)
    if np.isnan(lower).any():
        return dict.fromkeys(["Misses", "Power", "Width ÷ sd"], np.nan)
    deviation = np.nanstd(sample.reference)
    line = 0 if np.ptp(truth) else CHANGE * deviation * np.linspace(0, 1, len(truth))
    return {
        "Misses": ((truth < lower) | (truth > upper)).any(),
        "Power": np.max(lower + line) > np.min(upper + line),
        "Width ÷ sd": np.mean(upper - lower) / deviation,
    }


def shape_test(test, setting, sample, seed):
    """Power is against a record that is level for its first half, and then moves steadily."""
    sign = -1 if test is ts.MonotonicityTest else 1
    ramp = np.linspace(-1, 1, len(sample.time)).clip(0)
    bend = sign * CHANGE * np.nanstd(sample.reference) * ramp
    model = test(bootstrap=scheme(setting, sample), n_resamples=199, random_state=seed)
    return {
        name: model.fit(sample.time, sample.values + added).pvalue_ <= 0.05
        for name, added in (("False alarms", 0), ("Power", bend))
    }


SLOPES = {
    **{
        setting: partial(slope_by_interval, partial(our_interval, setting))
        for setting in ("default", "short", "long", "reference")
    },
    "AR(1) correction": partial(slope_by_interval, ar1_interval),
    "Mann-Kendall": partial(slope_by_test, pymannkendall.original_test),
    "Hamed-Rao": partial(slope_by_test, pymannkendall.hamed_rao_modification_test),
}
BANDS = {
    "kernel": partial(our_band, ts.KernelTrend, "default"),
    "kernel, long": partial(our_band, ts.KernelTrend, "long"),
    "kernel, reference": partial(our_band, ts.KernelTrend, "reference"),
    "IRW": partial(our_band, ts.IRWTrend, "default"),
    "IRW, reference": partial(our_band, ts.IRWTrend, "reference"),
    "mgcv": gamm_band,
}
ANNUAL = "tas", "rsut", "toa"
LONG_CONTROLS = [Control(name, years) for name in ANNUAL for years in (60, 150)]
SIMULATED = [
    *((Design("flat", "white", n), ("default", "short")) for n in (20, 30, 60, 150)),
    *((Design("flat", "AR 0.5", n), ("default", "short")) for n in (60, 200)),
    (Design("flat", "yearly echo", 360, "monthly"), ("default", "short")),
    (Design("flat", "ENSO", 480, "monthly"), ("default", "short")),
    (Design("flat", "flicker", 1826), ("default", "long")),
]

STUDIES = {
    "control-slopes": [
        *(
            Row(Control(name, years), trial, method, 1000)
            for name in ANNUAL
            for years in (30, 60, 150)
            for method, trial in SLOPES.items()
            if name == "tas" or method in ("default", "reference", "AR(1) correction")
        ),
        *(
            Row(Control(name, 30), SLOPES[method], method, 300)
            for name in ("monthly_ts", "monthly_nino3")
            for method in ("default", "reference")
        ),
    ],
    "simulated-slopes": [
        Row(design, partial(SLOPES[method], design=design), method, 500)
        for design, methods in SIMULATED
        for method in methods
    ],
    "control-bands": [
        Row(design, partial(band, limits), method, 500 if "kernel" in method else 250)
        for design in LONG_CONTROLS
        for method, limits in BANDS.items()
        if design.variable == "tas" or method in ("kernel", "kernel, reference", "IRW")
    ],
    "control-tests": [
        *(
            Row(design, partial(shape_test, ts.BreakTest, setting), f"BreakTest, {setting}", 1000)
            for design in LONG_CONTROLS
            for setting in ("default", "reference")
            if design.variable == "tas" or setting == "default"
        ),
        *(
            Row(design, partial(shape_test, test, setting), f"{test.__name__}, {setting}", 300)
            for test in (ts.LinearityTest, ts.MonotonicityTest, ts.BrillingerTest)
            for design in LONG_CONTROLS[:2]
            for setting in ("default", "reference")
        ),
    ],
    "ensemble-bands": [
        Row(
            Member(name, 1880 if "mpi" in name else 1950), partial(band, BANDS[method]), method, 100
        )
        for name in ENSEMBLES
        for method in ("kernel", "kernel, reference", "IRW", "mgcv")
    ],
}
