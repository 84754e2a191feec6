"""The job of QuadraticTrend."""

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def fit_and_interval(n):
    series, model = station_record(n), ts.QuadraticTrend()
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).conf_int()


JOBS = {"linear-acceleration": [Job("Acceleration and interval", fit_and_interval)]}
