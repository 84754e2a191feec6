"""The size and power of the shape tests, and the coverage of the interval for a minimum.

Changes are stated in standard deviations (sd) of the noise.
"""

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, as_trend, beside_power, bowl, dip, rise
from tests.benchmarks.harness import Row

N_RESAMPLES = 199
"""A 5% test is exact with this many, as it is with 999."""

NOISES = [
    ("white", 60),
    ("AR 0.5", 200),
    ("AR 0.8", 200),
    ("AR 0.5", 666, "Markov", "paper's"),
]
CORNER = as_trend("corner, 4 sd deep", lambda tau: 4 * np.maximum(1 - tau / 0.4, (tau - 0.4) / 0.6))
LOPSIDED = as_trend("lopsided, 6 sd deep", lambda tau: 9 * (np.exp(-4 * tau) + 1.2 * tau**2))


def rejections(test, sample, seed):
    test.set_params(n_resamples=N_RESAMPLES, random_state=seed).fit(sample.time, sample.values)
    return {name: p <= 0.05 for name, p in test.table_["pvalue"].items()}


def trial_of(test):
    return lambda sample, seed: rejections(test(), sample, seed)


def after_the_corner(sample, seed):
    over = sample.time[0] + 0.4 * np.ptp(sample.time), None
    return rejections(ts.LinearityTest(over=over, anchored=True), sample, seed)


def minimum(estimator):
    def trial(sample, seed):
        found = estimator(random_state=seed).fit(sample.time, sample.values).extremum()
        time = np.linspace(sample.time[0], sample.time[-1], 5001)
        return {
            "Covers": found.lower <= time[np.argmin(sample.truth(time))] <= found.upper,
            "Width ÷ span": (found.upper - found.lower) / np.ptp(sample.time),
        }

    return trial


def table(test, null, change):
    return [Row(Design(null, *noise), beside_power(trial_of(test), *change)) for noise in NOISES]


STUDIES = {
    "linearity": [
        *table(ts.LinearityTest, "linear", bowl(2)),
        Row(
            Design(CORNER, "AR 0.5", 200),
            beside_power(after_the_corner, *bowl(2)),
            "after the corner, anchored",
        ),
    ],
    "monotonicity": table(ts.MonotonicityTest, "flat", dip(4)),
    "brillinger": table(ts.BrillingerTest, "flat", rise(2)),
    "extremum": [
        Row(Design(trend, "AR 0.5", 200), minimum(estimator), estimator.__name__)
        for estimator, trend in [
            (ts.KernelTrend, LOPSIDED),
            (ts.IRWTrend, LOPSIDED),
            (ts.BrokenTrend, CORNER),
        ]
    ],
}
