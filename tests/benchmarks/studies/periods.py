"""The multiscale test: false periods, intervals that hold together, and power."""

from dataclasses import replace
from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, beside_power, dip
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import Control, Member, scheme
from tests.benchmarks.studies.shape import N_RESAMPLES


def fitted(sample, seed, bootstrap=None):
    test = ts.MultiscaleTest(bootstrap=bootstrap, n_resamples=N_RESAMPLES, random_state=seed)
    return test.fit(sample.time, sample.values)


def any_period(sample, seed):
    return {"any period": len(fitted(sample, seed).periods_) > 0}


def in_control_run(setting, sample, seed):
    """Power is against a rise of four standard deviations over the second half."""
    ramp = 4 * np.nanstd(sample.reference) * np.linspace(-1, 1, len(sample.time)).clip(0)
    records = {"False alarms": sample, "Power": replace(sample, values=sample.values + ramp)}
    return {
        name: len(fitted(record, seed, scheme(setting, sample)).periods_) > 0
        for name, record in records.items()
    }


def in_ensemble(sample, seed):
    """Whether the interval of every period scanned holds the true trend's slope over it."""
    test = fitted(sample, seed)
    scan, periods = test._fit.scan, test.periods_
    lines, truth = scan.candidates.lines, sample.truth(sample.time)
    slopes = lines.fit(lines.bins.running_sums(truth[:, None]))[1][:, 0] / np.ptp(sample.time)
    margins = (scan.limit + scan.candidates.allowance) * scan.errors
    (place,) = np.flatnonzero((scan.candidates.first == 1970) & (scan.candidates.last == 2023))
    return {
        "All intervals hold": (np.abs(scan.slopes - slopes) <= margins).all(),
        "A rise from 1950 or later": ((periods["slope"] > 0) & (periods["start"] >= 1950)).any(),
        "Width from 1970, per decade": 20 * margins[place],
    }


FLAT = [("white", 60), ("AR 0.5", 200), ("AR 0.8", 100), ("AR 0.5", 666, "Markov", "paper's")]
STUDIES = {
    "periods-simulated": [
        Row(Design("flat", *noise), beside_power(any_period, *dip(3))) for noise in FLAT
    ],
    "periods-control": [
        Row(Control("tas", years), partial(in_control_run, setting), setting)
        for years in (60, 150)
        for setting in ("default", "reference")
    ],
    "periods-ensembles": [
        Row(Member(name, 1880), in_ensemble) for name in ("mpi_tas", "mpi_colorado_tas")
    ],
}
