"""The jobs of BrokenTrend and BreakTest."""

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import Job, station_record


def break_test(**parameters):
    def prepare(n):
        series, test = station_record(n), ts.BreakTest(random_state=0, **parameters)
        return lambda n_jobs: test.set_params(n_jobs=n_jobs).fit(series)

    return prepare


def fit_and_intervals(*methods, **parameters):
    def prepare(n):
        series, model = station_record(n), ts.BrokenTrend(random_state=0, **parameters)

        def run(n_jobs):
            model.set_params(n_jobs=n_jobs).fit(series)
            return [model.slopes_, *(model.conf_int(method=method) for method in methods)]

        return run

    return prepare


def prague_with_summary(n):
    series = ts.read_series(data_file("raw/TG_STAID000027.txt"))[:n]
    model = ts.BrokenTrend(n_breaks="auto", random_state=0)
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).summary()


BOTH = "percentile", "inversion"

JOBS = {
    "broken": [
        Job("Break test, AWB", break_test(bootstrap="awb")),
        Job("Break test, default", break_test(), scaled=True),
        Job("One break, fit alone", fit_and_intervals()),
        Job("One break and all intervals, AWB", fit_and_intervals(*BOTH, bootstrap="awb")),
        Job("One break and all intervals, default", fit_and_intervals(*BOTH), scaled=True),
        Job("Two breaks and percentile intervals", fit_and_intervals("percentile", n_breaks=2)),
        Job("Counted breaks with their summary, Prague", prague_with_summary, sizes=(90_000,)),
    ]
}
