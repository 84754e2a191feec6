"""The interval for a slope beside its peers: on climate models' runs, and on simulated noise.

Where the trend bends, the true slope is that of the least-squares line through the trend.
"""

import functools
from dataclasses import replace
from functools import partial

import numpy as np
import pymannkendall
from scipy import stats

import trendsk as ts
from tests.benchmarks.designs import Design, as_trend, bowl
from tests.benchmarks.harness import SLOPE_SERIES, Row
from tests.benchmarks.runs import ENSEMBLES, Control, Member, scheme

DETECTABLE = 2.8
"""The standard errors at which a test that knew the noise would have a power of 80%."""


def slope_weights(time):
    centred = time - time.mean()
    return centred / (centred @ centred)


@functools.cache
def simulated_error(design):
    rng = np.random.default_rng(0)
    sample = design.sample(rng)
    return np.std([slope_weights(sample.time) @ sample.noise(rng, 500) for _ in range(10)])


def true_error(design, sample):
    """The slope's spread over simulated noise, the other members, or the rest of the run."""
    time = sample.time
    if sample.noise:
        return simulated_error(design)
    if sample.reference.ndim == 2:
        return np.std(slope_weights(time) @ sample.reference.loc[time[0] : time[-1]].to_numpy())
    run = sample.reference.to_numpy().reshape(-1, round(1 / np.diff(time).mean()))
    slopes = np.correlate((run - np.nanmean(run, axis=0)).ravel(), slope_weights(time))
    return np.sqrt(np.nanmean(slopes**2))


def our_interval(setting, sample):
    model = ts.LinearTrend(bootstrap=scheme(setting, sample)).fit(sample.time, sample.values)
    return model.conf_int().to_numpy()[1, 1:]


def ar1_interval(sample):
    """Least squares with the effective sample size of Santer et al. (2000), on anomalies."""
    values, n = sample.values, len(sample.time)
    if np.diff(sample.time).max() < 0.1:  # Whole years of months.
        values = (values.reshape(-1, 12) - values.reshape(-1, 12).mean(axis=0)).ravel()
    line = stats.linregress(sample.time, values)
    residuals = values - line.intercept - line.slope * sample.time
    correlation = max(np.corrcoef(residuals[1:], residuals[:-1])[0, 1], 0)
    dof = max(n * (1 - correlation) / (1 + correlation) - 2, 1)
    half = stats.t.ppf(0.975, dof) * line.stderr * np.sqrt((n - 2) / dof)
    return line.slope - half, line.slope + half


def by_interval(interval, design, sample, seed):
    """A line added to a flat record shifts the interval and no more, which gives the power."""
    (lower, upper), error = interval(sample), true_error(design, sample)
    truth = sample.truth(sample.time)
    slope = slope_weights(sample.time) @ (truth - truth[0])
    return {
        "Misses": not lower <= slope <= upper,
        "Power": lower * upper > 0 if np.ptp(truth) else lower + DETECTABLE * error > 0,
        "Width ÷ oracle's": (upper - lower) / (2 * 1.96 * error),
    }


def by_test(test, design, sample, seed):
    line = DETECTABLE * true_error(design, sample) * (sample.time - sample.time[0])
    risen = replace(sample, values=sample.values + line)
    return {"Misses": test(sample) <= 0.05, "Power": test(risen) <= 0.05}


def our_test(sample):
    return ts.MannKendallTest().fit(sample.time, sample.values).pvalue_


def peer(test):
    def pvalue(sample):
        with np.errstate(invalid="ignore"):  # Hamed and Rao's variance can be negative.
            return test(sample.values).p

    return partial(by_test, pvalue)


METHODS = {
    **{
        setting: partial(by_interval, partial(our_interval, setting))
        for setting in ("default", "short", "long", "reference")
    },
    "MannKendallTest": partial(by_test, our_test),
    "AR(1) correction": partial(by_interval, ar1_interval),
    "classical Mann-Kendall": peer(pymannkendall.original_test),
    "Hamed-Rao": peer(pymannkendall.hamed_rao_modification_test),
    "prewhitening": peer(pymannkendall.pre_whitening_modification_test),
}
MAIN = "default", "AR(1) correction"


def rows(designs, methods):
    return [
        Row(design, partial(METHODS[method], design), method, SLOPE_SERIES)
        for design in designs
        for method in methods
    ]


def flat(*settings):
    return Design("flat", *settings)


SHORT_MEMORY = [flat("white", 30), flat("white", 60), flat("AR 0.5", 60), flat("AR 0.8", 150)]
LONG_MEMORY = [flat("two scales", 300), flat("flicker", 1826)]
AWKWARD = [
    flat("white", 12),
    flat("yearly echo", 360, "monthly"),
    flat("ENSO", 480, "monthly"),
    Design(as_trend(*bowl(4)), "AR 0.2", 150),
    Design("transition", "AR 0.5", 120),
]
STUDIES = {
    "control-slopes": [
        *rows([Control("tas", years) for years in (30, 60, 150)], METHODS),
        *rows([Control(name, years) for name in ("rsut", "toa") for years in (60, 150)], MAIN),
        *rows([Control(name, 30) for name in ("monthly_ts", "monthly_nino3")], MAIN),
    ],
    "ensemble-slopes": rows(
        [Member(name, 1900 if name.startswith("mpi") else 1950) for name in ENSEMBLES], MAIN
    ),
    "simulated-slopes": [
        *rows(SHORT_MEMORY, (*MAIN, "short")),
        *rows(LONG_MEMORY, (*MAIN, "long")),
        *rows(AWKWARD, MAIN),
    ],
}
