"""The size and power of the shape tests, and the coverage of the interval for a minimum.

Rows whose trend satisfies the null hypothesis give the size of a 5% test; the others its power.
Trends are stated in standard deviations (sd) of the noise.
"""

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row

N_RESAMPLES = 199
"""A 5% test is exact with this many, as it is with 999."""

NOISES = [
    ("white", 200),
    ("AR 0.5", 200),
    ("white", 200, "complete", "paper's"),
    ("AR 0.5", 200, "complete", "paper's"),
    ("white", 666, "Markov"),
    ("AR 0.5", 666, "Markov", "paper's"),
]
HARDER_NOISES = [
    ("white", 60),
    ("AR 0.5", 1000),
    ("AR 0.8", 200),
    ("skewed", 300),
    ("AR 0.5", 300, "uneven"),
    ("AR 0.5", 360, "winter gaps"),
    ("Prague", 300, "monthly"),
]


def in_sd(name, shape):
    return name, lambda tau: NOISE_SD * shape(tau)


def line(change):
    return in_sd(f"{'rises' if change > 0 else 'falls'} {abs(change)} sd", lambda tau: change * tau)


def bowl(depth):
    return in_sd(f"parabola, {depth} sd deep", lambda tau: depth * (2 * tau - 1) ** 2)


def dip(depth):
    return in_sd(
        f"rises 3 sd, dips {depth} sd",
        lambda tau: 3 * tau - depth * np.exp(-0.5 * ((tau - 0.5) / 0.08) ** 2),
    )


STEP = in_sd("steps up 1 sd", lambda tau: 1.0 * (tau > 0.5))
CORNER = in_sd("corner, 4 sd deep", lambda tau: 4 * np.maximum(1 - tau / 0.4, (tau - 0.4) / 0.6))
LOPSIDED = in_sd("lopsided, 6 sd deep", lambda tau: 9 * (np.exp(-4 * tau) + 1.2 * tau**2))


def rejections(test, sample, seed):
    test.set_params(n_resamples=N_RESAMPLES, random_state=seed).fit(sample.time, sample.values)
    return {f"Rejects: {name}": p <= 0.05 for name, p in test.table_["pvalue"].items()}


def trial_of(test, **parameters):
    return lambda sample, seed: rejections(test(**parameters), sample, seed)


def after_the_corner(anchored):
    def trial(sample, seed):
        over = sample.time[0] + 0.4 * np.ptp(sample.time), None
        return rejections(ts.LinearityTest(over=over, anchored=anchored), sample, seed)

    return trial


def brillinger(sample, seed):
    test = ts.BrillingerTest()
    return rejections(test, sample, seed) | {"Predicted by power()": test.power(sample.truth)}


def minimum(estimator):
    def trial(sample, seed):
        found = estimator(random_state=seed).fit(sample.time, sample.values).extremum()
        time = np.linspace(sample.time[0], sample.time[-1], 5001)
        return {
            "Covers": found.lower <= time[np.argmin(sample.truth(time))] <= found.upper,
            "Width ÷ span": (found.upper - found.lower) / np.ptp(sample.time),
        }

    return trial


def table(trial, null, alternatives, n_for_power=200):
    """Size under every noise, then power under white, AR(0.5), and gappy heteroskedastic noise."""
    rows = [Row(Design(null, *noise), trial, "size", 1500) for noise in NOISES]
    rows += [Row(Design(null, *noise), trial, "size", 400) for noise in HARDER_NOISES]
    noises = [NOISES[0], NOISES[1], NOISES[-1]]
    return rows + [
        Row(Design(t, *n), trial, "power", n_for_power) for t in alternatives for n in noises
    ]


STUDIES = {
    "linearity": [
        *table(trial_of(ts.LinearityTest), "linear", [bowl(1), dip(3)]),
        *(
            Row(Design(trend, "AR 0.5", 200), trial, method, 400)
            for trend, trial, method in [
                (CORNER, after_the_corner(False), "size after the corner"),
                (CORNER, after_the_corner(True), "size after it, anchored"),
                ("linear", after_the_corner(True), "size, anchored"),
                (bowl(4), trial_of(ts.ParametricShapeTest, shape=2), "size, shape=2"),
            ]
        ),
    ],
    "monotonicity": table(trial_of(ts.MonotonicityTest), "flat", [line(-6), dip(3)], 300),
    "brillinger": table(brillinger, "flat", [line(1), STEP]),
    "extremum": [
        Row(Design(trend, *noise), minimum(estimator), estimator.__name__, n_series)
        for estimator, trends, n_series in [
            (ts.KernelTrend, [bowl(4), LOPSIDED], 200),
            (ts.IRWTrend, [bowl(4), LOPSIDED], 100),
            (ts.BrokenTrend, [CORNER], 200),
        ]
        for trend in trends
        for noise in [NOISES[0], NOISES[1], NOISES[-1]]
    ],
}
