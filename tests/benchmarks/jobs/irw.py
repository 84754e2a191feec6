"""IRWTrend's jobs."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import trendsk as ts
from tests.benchmarks.harness import Job, station_record

N_DRAWS = 1000
PAPER = {"noise": "white", "parameter_uncertainty": False}


def anomalies(n):
    """A complete series without a season: a slow wave in weakly autocorrelated noise."""
    noise = lfilter([1], [1, -0.2], np.random.default_rng(n).standard_normal(n))
    return pd.Series(np.cos(np.linspace(0, 6, n)) / 2 + 2 * noise)


def fit_and_draws(**parameters):
    def prepare(n):
        series = anomalies(n)
        model = ts.IRWTrend(n_resamples=N_DRAWS, random_state=0, **parameters)
        return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).ensemble()

    return prepare


def fit_and_bands(n):
    series, model = station_record(n), ts.IRWTrend(random_state=0)
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).bands()


JOBS = {
    "irw": [
        Job(
            "IRW fit and 1,000 draws, the paper's model",
            fit_and_draws(**PAPER),
            sizes=(2760, 27_600),
        ),
        Job("IRW fit and 1,000 draws, default", fit_and_draws(), sizes=(2760, 27_600)),
        Job("IRW fit and bands, default, with a season and gaps", fit_and_bands, scaled=True),
    ]
}
