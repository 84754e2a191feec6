"""The multiscale test: false periods, intervals that hold together, and power."""

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import Control, Member
from tests.benchmarks.studies.shape import N_RESAMPLES, dip, in_sd, line


def fitted(kind, sample, seed, **parameters):
    model = kind(n_resamples=N_RESAMPLES, random_state=seed, **parameters)
    return model.fit(sample.time, sample.values)


def schemes(sample):
    reference = ts.NoiseModelBootstrap(reference=sample.reference)
    return {"default": None, "reference=": reference}


def false_period(sample, seed):
    return {"Any period": len(fitted(ts.MultiscaleTest, sample, seed).periods_) > 0}


def false_period_in_run(sample, seed):
    return {
        f"Any period, {name}": len(fitted(ts.MultiscaleTest, sample, seed, bootstrap=one).periods_)
        > 0
        for name, one in schemes(sample).items()
    }


def in_ensemble(sample, seed):
    """Whether the interval of every period scanned holds the true trend's slope over it."""
    test = fitted(ts.MultiscaleTest, sample, seed)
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


def power(sample, seed):
    periods = fitted(ts.MultiscaleTest, sample, seed).periods_
    short = ts.NoiseModelBootstrap(memory="short")
    if_short = fitted(ts.MultiscaleTest, sample, seed, bootstrap=short).periods_
    return {
        "Scan: any period": len(periods) > 0,
        "Scan: a fall": (periods["slope"] < 0).any(),
        'Scan: a fall, memory="short"': (if_short["slope"] < 0).any(),
        "LinearTrend": fitted(ts.LinearTrend, sample, seed).pvalue_ <= 0.05,
        "MonotonicityTest": fitted(ts.MonotonicityTest, sample, seed).pvalue_ <= 0.05,
    }


def flat_dip(depth):
    return in_sd(f"dips {depth} sd", lambda tau: -depth * np.exp(-0.5 * ((tau - 0.5) / 0.08) ** 2))


FLAT = [
    ("white", 30),
    ("white", 100),
    ("AR 0.5", 60),
    ("AR 0.5", 200),
    ("AR 0.8", 100),
    ("skewed", 100),
    ("AR 0.5", 666, "Markov", "paper's"),
    ("AR 0.5", 360, "winter gaps"),
]
POWER = [
    (line(1.2), "white", 100),
    (line(1.65), "AR 0.5", 200),
    (dip(2), "white", 200),
    (dip(3), "AR 0.5", 200),
    (flat_dip(1.5), "white", 200),
    (flat_dip(2.5), "AR 0.5", 200),
]
STUDIES = {
    "periods-flat": [Row(Design("flat", *noise), false_period, n_series=250) for noise in FLAT],
    "periods-control": [
        Row(
            Control(variable, years),
            false_period_in_run,
            n_series=400 if variable == "tas" else 100,
        )
        for variable in ("tas", "toa", "rsut")
        for years in (30, 60, 150)
    ],
    "periods-ensembles": [
        Row(Member(ensemble, first, 2023), in_ensemble, n_series=200)
        for ensemble, first in [
            ("mpi_tas", 1880),
            ("canesm2_tas", 1950),
            ("mpi_colorado_tas", 1880),
        ]
    ],
    "periods-power": [Row(Design(*design), power, n_series=200) for design in POWER],
}
