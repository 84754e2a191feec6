"""The jobs of LinearTrend and MannKendallTest."""

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def fit_and_interval(**parameters):
    def prepare(n):
        series, model = station_record(n), ts.LinearTrend(**parameters)
        return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).conf_int()

    return prepare


def mann_kendall(n):
    series, test = station_record(n), ts.MannKendallTest()
    return lambda n_jobs: test.set_params(n_jobs=n_jobs).fit(series)


JOBS = {
    "linear": [
        Job("Least-squares slope and interval", fit_and_interval()),
        Job("Sen's slope and interval", fit_and_interval(method="sen"), scaled=True),
        Job("Quantile slope and interval", fit_and_interval(method="quantile", quantile=0.95)),
        Job("Mann-Kendall test", mann_kendall),
    ]
}
