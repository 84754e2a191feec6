"""The jobs of StepTrend and StepTest."""

import trendsk as ts
from tests.benchmarks.harness import Job, station_record


def stepped(n):
    series = station_record(n)
    return series + 3 * (series.index > 2003)


def step_test(n):
    series, test = stepped(n), ts.StepTest(random_state=0)
    return lambda n_jobs: test.set_params(n_jobs=n_jobs).fit(series)


def counted_steps(n):
    series, model = stepped(n), ts.StepTrend(random_state=0)
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).conf_int()


JOBS = {
    "steps": [
        Job("Step test", step_test, scaled=True),
        Job("Counted steps and their intervals", counted_steps),
    ]
}
