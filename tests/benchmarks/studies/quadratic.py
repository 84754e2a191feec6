"""QuadraticTrend's test and interval, beside the textbook ones of least squares."""

import numpy as np
import statsmodels.api as sm

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import ENSEMBLES, Control, Member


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


PARABOLA = "parabola, 2 sd deep", lambda tau: 8 * NOISE_SD * (tau - 0.5) ** 2
STUDIES = {
    "quadratic-simulated": [
        Row(Design(trend, noise, n), trial, n_series=400)
        for trend in ("linear", PARABOLA)
        for noise in ("white", "AR 0.5")
        for n in (40, 100)
    ],
    "quadratic-control": [
        Row(Control(variable, years), trial, n_series=400)
        for variable in ("tas", "toa")
        for years in (30, 60, 150)
    ],
    "quadratic-ensembles": [
        Row(Member(name, 1900 if name.startswith("mpi") else 1950), trial, n_series=100)
        for name in ENSEMBLES
    ],
}
