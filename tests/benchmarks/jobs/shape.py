"""The shape tests' jobs."""

import numpy as np
import pandas as pd

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def fit(test, record=station_record, **parameters):
    def prepare(n):
        series, model = record(n), test(random_state=0, **parameters)
        return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series)

    return prepare


def complete_record(n):
    return pd.Series(np.random.default_rng(n).standard_normal(n))


def fit_and_extremum(n):
    series, model = station_record(n), ts.KernelTrend(random_state=0)
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).extremum()


JOBS = {
    "shape": [
        Job("Linearity test, AWB", fit(ts.LinearityTest, bootstrap="awb")),
        Job("Linearity test, default", fit(ts.LinearityTest), scaled=True),
        Job(
            "Monotonicity test, differences, AWB",
            fit(ts.MonotonicityTest, statistic="difference", bootstrap="awb"),
        ),
        Job(
            "Monotonicity test, signs, AWB",
            fit(ts.MonotonicityTest, bootstrap="awb"),
            scaled=True,
        ),
        Job("Brillinger test, not resampled", fit(ts.BrillingerTest, complete_record)),
        Job("Brillinger test, with gaps, default", fit(ts.BrillingerTest), scaled=True),
        Job("Kernel fit and extremum, default", fit_and_extremum),
    ]
}
