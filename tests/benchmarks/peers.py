"""trendsk beside other tools. All are optional:

    pip install arch piecewise-regression pwlf pymannkendall
    apt-get install r-cran-quantreg r-cran-segmented
    python -m venv ENV && ENV/bin/pip install PyTimeVar 'numpy<2.4'
    export PYTIMEVAR_PYTHON=ENV/bin/python

Each comparison returns the peer's version, its time in seconds, and our `run(n_jobs)`.
"""

import os
import subprocess
from functools import partial
from importlib import metadata

import numpy as np
import xarray as xr

import trendsk as ts
from tests.benchmarks.harness import (
    all_jobs,
    allocated_megabytes,
    median_time,
    median_times,
    station_record,
)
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
SEGMENTED = """
suppressMessages(library(segmented))
d <- read.csv(file("stdin"), col.names = c("t", "y"))
job <- function() { fit <- segmented(lm(y ~ t, d), ~t); confint(fit); slope(fit) }
cat(format(packageVersion("segmented")), median(replicate(5, system.time(job())[["elapsed"]])))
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
        lambda: Fit(series.index.to_numpy(), series.to_numpy(), n_breakpoints=1), 3
    )
    ours = our_job("One break and all intervals, AWB", 2260)
    return metadata.version("piecewise-regression"), theirs, ours


def segmented():
    theirs = in_another_process(["Rscript", "-e", SEGMENTED], without_season(2260).to_csv())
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
    fit = median_time(lambda: model.fit(disp=False), 3)
    draw = median_time(model.simulation_smoother(SIMULATION_STATE).simulate, 100)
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

    theirs = median_time(lambda: [one_cell(cell) for cell in grid.to_numpy().T[:20]], 3) * 1813 / 20
    model.fit(grid[:, :2]).conf_int()  # Loads the compiled loops.
    return (
        metadata.version("arch"),
        theirs,
        lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(grid).conf_int(),
    )


IRW = "IRW fit and 1,000 draws, the paper's model", "IRW fit and 1,000 draws, default"
GRID = "Linear trend with an interval, 1,813 cells × 240"
QUICK = 3
"""Seconds. A quicker peer is timed five times, in turns with us, since the machine drifts."""
LINES = {
    "`LinearTrend`": ts.LinearTrend(random_state=0),
    "`BrokenTrend`, blocks": ts.BrokenTrend(n_breaks=0, bootstrap="block", random_state=0),
    "`BrokenTrend`, default": ts.BrokenTrend(n_breaks=0, random_state=0),
}
COMPARISONS = [
    ("Local linear AWB bands, n = 800", "PyTimeVar", 1000, pytimevar),
    ("One break, all intervals, AWB", "piecewise-regression", 20, piecewise_regression),
    ("One break, all intervals, AWB", "R segmented", 2, segmented),
    ("95th percentile's slope and interval", "R quantreg, blocks", 10, quantreg),
    ("Mann-Kendall test with Sen's slope", "pyMannKendall, Hamed-Rao", 1, hamed_rao),
    ("One break, fit alone", "pwlf", 10, pwlf),
    *((job, "statsmodels", 20, partial(smooth_trend_model, job)) for job in IRW),
    ("Bandwidth by cross-validation", "statsmodels", 100, kernel_regression),
    *((f"{GRID}, {name}", "arch", 10, partial(arch, model)) for name, model in LINES.items()),
]


def rows(match):
    for job, peer, target, compare in COMPARISONS:
        if match not in f"{job} {peer}":
            continue
        try:
            version, theirs, run = compare()
        except (ImportError, FileNotFoundError, subprocess.CalledProcessError):
            yield {"Job": job, "Peer": peer, "Theirs, s": "skipped: it is absent, or fails to run"}
            continue
        is_long = job.startswith(GRID)
        repeats = {"repeats": 3, "warm_up": False} if is_long else {"repeats": 7}
        ours = partial(median_times, [partial(run, 1), partial(run, 2)], **repeats)
        rounds = [(theirs, *ours())]
        if theirs < QUICK:
            rounds += [(compare()[1], *ours()) for _ in range(4)]
        theirs, one, two = np.median(rounds, axis=0)
        yield {
            "Job": job,
            "Peer": f"{peer} {version}",
            "Theirs, s": f"{theirs:.3g}",
            "Ours, s": f"{one:.3g}",
            "Faster by": f"{theirs / one:,.{int(theirs < 30 * one)}f}×",
            "Target": f"{target:,}×",
            "With `n_jobs=2`": f"{theirs / two:,.{int(theirs < 30 * two)}f}×",
            "Our peak, MB": "" if is_long else f"{allocated_megabytes(partial(run, 1)):.0f}",
        }
