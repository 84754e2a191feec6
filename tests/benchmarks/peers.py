"""trendsk beside other tools. All are optional:

    pip install arch piecewise-regression pwlf pymannkendall ruptures
    apt-get install r-cran-{evd,quantreg,segmented,strucchange,survival}
    python -m venv ENV && ENV/bin/pip install PyTimeVar 'numpy<2.4'
    export PYTIMEVAR_PYTHON=ENV/bin/python

Each comparison returns the peer's version, its time in seconds, and our `run(n_jobs)`.
"""

import os
import subprocess
from functools import partial
from importlib import metadata

import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts
from tests.benchmarks.harness import all_jobs, median_time, median_times, station_record
from tests.benchmarks.jobs.irw import anomalies

PYTIMEVAR = """
import importlib.metadata, sys, time, numpy, PyTimeVar
y = numpy.loadtxt(sys.stdin)[:, None]
start = time.perf_counter()
model = PyTimeVar.LocalLinear(y, numpy.ones_like(y), h=0.1)
model.fit()
fitted = time.perf_counter()
model.confidence_bands(bootstrap_type="AWB", B=50)
seconds = fitted - start + (time.perf_counter() - fitted) * 999 / 50
print(importlib.metadata.version("PyTimeVar"), seconds)
"""
IN_R = """
suppressMessages(library({package}))
d <- read.csv(file("stdin")); names(d)[1:2] <- c("t", "y")
job <- function() {{ {job} }}
first <- system.time(job())[["elapsed"]]; count <- ceiling(0.5 / max(first, 0.005))
seconds <- if (first > 1) first else system.time(for (i in 1:count) job())[["elapsed"]] / count
cat(format(packageVersion("{package}")), seconds)
"""
QUANTREG = """
suppressMessages(library(quantreg))
d <- read.csv(file("stdin"), col.names = c("t", "y"))
n <- nrow(d); size <- ceiling(1.75 * n^(1 / 3)); angles <- 2 * pi * outer(d$t, 1:3)
x <- cbind(1, d$t - mean(d$t), cos(angles), sin(angles))
refit <- function(method) {
  rows <- outer(0:(size - 1), sample(n - size + 1, ceiling(n / size), TRUE), "+")[1:n]
  rq.fit(x[rows, ], d$y[rows], 0.95, method)$coefficients[2]
}
seconds <- sapply(c("br", "fn"), function(m) system.time(replicate(50, refit(m)))[["elapsed"]])
cat(format(packageVersion("quantreg")), min(seconds) * 999 / 50)
"""
"""A moving-block bootstrap with the quicker of two solvers: 50 resamples, scaled to 999."""


def in_another_process(command, text):
    output = subprocess.run(command, input=text, text=True, capture_output=True, check=True).stdout
    version, seconds = output.split()[-2:]
    return version, float(seconds)


def in_r(package, job, data):
    """`job` finds the data in `d`, whose first columns are `t` and `y`."""
    script = IN_R.format(package=package, job=job)
    return in_another_process(["Rscript", "-e", script], data.to_csv())


def our_job(name, n):
    return all_jobs(name)[0].prepare(n)


def pytimevar():
    series = ts.datasets.simulate(800, ar=0.5, random_state=0)[0]
    command = [os.environ.get("PYTIMEVAR_PYTHON", "pytimevar-is-not-set-up"), "-c", PYTIMEVAR]
    model = ts.KernelTrend(bandwidth=0.1, bias="pilot", bootstrap="awb", random_state=0)
    return (
        *in_another_process(command, series.to_csv(index=False, header=False)),
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).bands(method="rank"),
    )


def without_season(n):
    """The peers fit no season, so they get the record without one."""
    series = station_record(n)
    return series - 2 * np.cos(2 * np.pi * series.index.to_numpy())


def piecewise_regression():
    from piecewise_regression import Fit

    series = without_season(2260)
    theirs = median_time(
        lambda: Fit(series.index.to_numpy(), series.to_numpy(), n_breakpoints=1), 1, warm_up=False
    )
    ours = our_job("One break and all intervals, AWB", 2260)
    return metadata.version("piecewise-regression"), theirs, ours


def segmented():
    job = "fit <- segmented(lm(y ~ t, d), ~t); confint(fit); slope(fit)"
    theirs = in_r("segmented", job, without_season(2260))
    return *theirs, our_job("One break and all intervals, AWB", 2260)


def quantreg():
    theirs = in_another_process(["Rscript", "-e", QUANTREG], station_record(2260).to_csv())
    return *theirs, our_job("Quantile slope and interval", 2260)


def hamed_rao():
    from pymannkendall import hamed_rao_modification_test

    theirs = median_time(partial(hamed_rao_modification_test, without_season(2260).to_numpy()), 3)
    return metadata.version("pymannkendall"), theirs, our_job("Mann-Kendall test", 2260)


def pwlf():
    from pwlf import PiecewiseLinFit

    series = without_season(2260)
    theirs = median_time(lambda: PiecewiseLinFit(series.index, series, seed=0).fit(2))
    return metadata.version("pwlf"), theirs, our_job("One break, fit alone", 2260)


def smooth_trend_model(job):
    from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = UnobservedComponents(anomalies(2760).to_numpy(), "smooth trend")
    fit = median_time(lambda: model.fit(disp=False), 1)
    draw = median_time(model.simulation_smoother(SIMULATION_STATE).simulate, 30)
    return metadata.version("statsmodels"), fit + 1000 * draw, our_job(job, 2760)


def kernel_regression():
    from statsmodels.nonparametric.kernel_regression import KernelReg

    series = ts.datasets.simulate(2260, random_state=0)[0]
    theirs = partial(KernelReg, series.to_numpy(), series.index / 2260, "c", "ll", "cv_ls")
    model = ts.KernelTrend(bandwidth="cv")
    return (
        metadata.version("statsmodels"),
        median_time(theirs, 1, warm_up=False),
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series),
    )


def arch(model):
    from arch.bootstrap import CircularBlockBootstrap

    years, rng = np.arange(1860, 2100), np.random.default_rng(0)
    grid = xr.DataArray(rng.standard_normal((240, 1813)), {"time": years}, ["time", "cell"])
    design = np.vander(years - years.mean(), 2)
    solver = np.linalg.pinv(design)

    def one_cell(values):
        line = design @ solver @ values
        blocks = CircularBlockBootstrap(11, values - line, seed=0)
        return blocks.conf_int(lambda errors: solver @ (line + errors), 999, method="percentile")

    theirs = median_time(lambda: [one_cell(cell) for cell in grid.to_numpy().T[:10]], 1) * 1813 / 10
    model.fit(grid[:, :2]).conf_int()  # Loads the compiled loops.
    return (
        metadata.version("arch"),
        theirs,
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(grid).conf_int(),
    )


def stepped(n=300):
    """Two steps in a level, in white noise, which is all that the peers allow for."""
    level = np.repeat([0.0, 2.0, 0.5], n // 3)
    return pd.Series(level + np.random.default_rng(0).standard_normal(n))


def counted_steps(n_jobs):
    return ts.StepTrend(degree=0, n_jobs=n_jobs).fit(stepped()).conf_int()


def ruptures():
    """Its compiled PELT. It gives dates alone."""
    from ruptures import KernelCPD

    values, search = stepped().to_numpy(), KernelCPD("linear", min_size=5)
    theirs = median_time(lambda: search.fit(values).predict(pen=3 * np.log(len(values))))
    return metadata.version("ruptures"), theirs, counted_steps


def strucchange_dates():
    return *in_r("strucchange", "confint(breakpoints(y ~ 1, data = d))", stepped()), counted_steps


def strucchange_test():
    theirs = in_r("strucchange", "sctest(Fstats(y ~ 1, data = d))", stepped())
    return *theirs, lambda n_jobs: ts.StepTest(degree=0, n_jobs=n_jobs).fit(stepped())


def maxima(n=100):
    return pd.Series(np.linspace(0, 1, n) + np.random.default_rng(0).gumbel(size=n))


def extreme_trend(n_jobs):
    return ts.ExtremeTrend(n_jobs=n_jobs).fit(maxima()).conf_int()


def evd():
    job = "confint(fgev(d$y, nsloc = d$t / nrow(d) - 0.5))"
    return *in_r("evd", job, maxima()), extreme_trend


def genextreme():
    """It fits no trend, and gives no interval."""
    from scipy import stats

    theirs = median_time(partial(stats.genextreme.fit, maxima()))
    return metadata.version("scipy"), theirs, extreme_trend


def survival():
    values = pd.Series(np.random.default_rng(0).lognormal(np.linspace(0.5, 0, 500)))
    values, below = values.clip(lower=0.8), values < 0.8
    job = 'confint(survreg(Surv(y, y > 0.8, type = "left") ~ t, d, dist = "lognormal"))'
    model = ts.LinearTrend(family="lognormal")
    return (
        *in_r("survival", job, values),
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(values, censored=below).conf_int(),
    )


def negative_binomial():
    from statsmodels.discrete.discrete_model import NegativeBinomial

    rng, design = np.random.default_rng(0), np.vander(np.linspace(0, 1, 100), 2)
    counts = pd.Series(rng.poisson(rng.gamma(5, np.exp(design @ [0.5, 1]))))
    theirs = median_time(lambda: NegativeBinomial(counts, design).fit(disp=False).conf_int())
    model = ts.LinearTrend(family="count")
    return (
        metadata.version("statsmodels"),
        theirs,
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(counts).conf_int(),
    )


def newey_west():
    from statsmodels.regression.linear_model import OLS

    series = without_season(2260)
    model = partial(OLS, series.to_numpy(), np.vander(series.index - 2005, 3))
    theirs = median_time(lambda: model().fit(cov_type="HAC", cov_kwds={"maxlags": 8}).conf_int())
    return metadata.version("statsmodels"), theirs, our_job("Acceleration and interval", 2260)


IRW = "IRW fit and 1,000 draws, the paper's model", "IRW fit and 1,000 draws, default"
GRID = "Linear trend with an interval, 1,813 cells × 240"
STEPS, GEV = "Counted steps with intervals, n = 300", "GEV trend with intervals, n = 100"
COMPARISONS = [
    ("Local linear AWB bands, n = 800", "PyTimeVar", pytimevar),
    ("One break, all intervals, AWB", "piecewise-regression", piecewise_regression),
    ("One break, all intervals, AWB", "R segmented", segmented),
    ("95th percentile's slope and interval", "R quantreg, blocks", quantreg),
    ("Mann-Kendall test with Sen's slope", "pyMannKendall, Hamed-Rao", hamed_rao),
    ("One break, fit alone", "pwlf", pwlf),
    *((job, "statsmodels", partial(smooth_trend_model, job)) for job in IRW),
    ("Bandwidth by cross-validation", "statsmodels", kernel_regression),
    (GRID, "arch", partial(arch, ts.LinearTrend())),
    ("Acceleration and interval", "statsmodels, Newey-West", newey_west),
    (STEPS, "ruptures, dates alone", ruptures),
    (STEPS, "R strucchange", strucchange_dates),
    ("Step test, n = 300", "R strucchange, asymptotic", strucchange_test),
    (GEV, "R evd, Wald intervals", evd),
    (GEV, "scipy, no trend or interval", genextreme),
    ("Censored lognormal trend with its interval, n = 500", "R survival", survival),
    ("Trend in counts with its interval, n = 100", "statsmodels", negative_binomial),
]


def rows(match):
    for job, peer, compare in COMPARISONS:
        if match not in f"{job} {peer}":
            continue
        try:
            version, theirs, run = compare()
        except (ImportError, FileNotFoundError, subprocess.CalledProcessError):
            yield {"Job": job, "Peer": peer, "Version": "skipped: it is absent, or fails to run"}
            continue
        one, two = median_times([partial(run, 1), partial(run, 2)], 3)
        yield {
            "Job": job,
            "Peer": peer,
            "Version": version,
            "Theirs, s": theirs,
            "Ours, s": one,
            "Theirs over ours": theirs / one,
            "With n_jobs=2": theirs / two,
        }
