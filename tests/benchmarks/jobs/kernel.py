"""KernelTrend's jobs."""

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def fit_and_bands(method=None, **parameters):
    def prepare(n):
        series = station_record(n)
        model = ts.KernelTrend(random_state=0, **parameters)
        return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).bands(method=method)

    return prepare


JOBS = {
    "kernel": [
        Job(
            "Kernel fit and rank bands, AWB",
            fit_and_bands("rank", bandwidth=0.06, bootstrap="awb"),
        ),
        Job("Kernel fit and bands, default", fit_and_bands(), scaled=True),
    ]
}
