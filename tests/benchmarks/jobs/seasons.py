"""The job of a seasonal cycle that changes."""

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def rates(n):
    series, model = station_record(n), ts.LinearTrend(season=ts.Harmonics(trend=True))
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).season_


JOBS = {"seasons": [Job("Rates of three harmonics, with intervals", rates)]}
