"""QuadraticTrend's test and interval, beside the textbook ones of least squares."""

import numpy as np
import statsmodels.api as sm

import trendsk as ts
from tests.benchmarks.designs import Design, as_trend, bowl
from tests.benchmarks.harness import SLOPE_SERIES, Row
from tests.benchmarks.runs import Control, Member


def acceleration(time, values):
    return 2 * np.polyfit(time - time.mean(), values, 2)[0]


def oracle_error(sample):
    """The acceleration's standard error under the true noise: simulated, or the other runs'."""
    time = sample.time
    if sample.noise:
        noise = sample.noise(np.random.default_rng(0), 400)
    elif sample.reference.ndim == 2:
        noise = sample.reference.loc[time[0] : time[-1]].to_numpy()
    else:
        stretches = np.lib.stride_tricks.sliding_window_view(sample.reference, len(time))
        noise = stretches[~np.isnan(stretches).any(axis=1)].T
    return np.sqrt(np.mean(acceleration(time, noise) ** 2))


def trial(sample, seed):
    time, truth = sample.time, acceleration(sample.time, sample.truth(sample.time))
    _, lower, upper = ts.QuadraticTrend().fit(time, sample.values).conf_int().loc["acceleration"]
    textbook = 2 * sm.OLS(sample.values, np.vander(time - time.mean(), 3)).fit().conf_int()[0]
    return {
        "Misses": not lower <= truth <= upper,
        "Finds an acceleration": lower * upper > 0,
        "Width ÷ oracle's": (upper - lower) / (2 * 1.96 * oracle_error(sample)),
        "Textbook misses": not textbook[0] <= truth <= textbook[1],
    }


DESIGNS = [
    *(Design(as_trend(*bowl(2)), noise, 60) for noise in ("white", "AR 0.5")),
    *(Control("tas", years) for years in (60, 150)),
    *(Member(name, 1900) for name in ("mpi_tas", "mpi_colorado_tas")),
]
STUDIES = {"quadratic": [Row(design, trial, n_series=SLOPE_SERIES) for design in DESIGNS]}
