"""Bands and tests on climate models' control runs and ensembles, beside mgcv."""

import functools
import shutil
import subprocess
from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import MissingData
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import Control, Member, scheme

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


BANDS = {
    "kernel": partial(our_band, ts.KernelTrend, "default"),
    "kernel, reference": partial(our_band, ts.KernelTrend, "reference"),
    "IRW": partial(our_band, ts.IRWTrend, "default"),
    "mgcv": gamm_band,
}
CONTROLS = [Control("tas", 60), Control("tas", 150)]
TESTS = ts.BreakTest, ts.LinearityTest, ts.MonotonicityTest, ts.BrillingerTest

STUDIES = {
    "control-bands": [
        *(Row(run, partial(band, BANDS[method]), method) for run in CONTROLS for method in BANDS),
        *(
            Row(Control(name, 150), partial(band, BANDS["kernel"]), "kernel")
            for name in ("rsut", "toa")
        ),
    ],
    "control-tests": [
        Row(run, partial(shape_test, test, setting), f"{test.__name__}, {setting}")
        for test in TESTS
        for run in CONTROLS
        for setting in ("default", "reference")
        if setting == "default" or test is ts.BreakTest
    ],
    "ensemble-bands": [
        Row(Member(name, first), partial(band, BANDS[method]), method)
        for name, first in [("mpi_tas", 1880), ("canesm2_tas", 1950), ("mpi_colorado_tas", 1880)]
        for method in ("kernel", "IRW")
    ],
}
