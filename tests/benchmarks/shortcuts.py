"""The error of each shortcut on long records, against the exact path on the same resamples."""

from unittest import mock

import numpy as np

import trendsk as ts
from tests.benchmarks.harness import station_record
from trendsk.estimators.broken import regression
from trendsk.estimators.kernel import bandwidth
from trendsk.numerics.hinges import search
from trendsk.shape.brillinger import tuning

LENGTHS = (8000, 10_000, 12_000)


def rows(match):
    quick, quick_others = results()
    with (
        mock.patch.object(regression, "MOST_DATES", np.inf),
        mock.patch.object(search, "_MOST_FOR_STARTS", np.inf),
        mock.patch.object(bandwidth, "_BINS", 10**9),
        mock.patch.object(tuning, "_CELLS_PER_CYCLE", 10**5),
    ):
        exact, exact_others = results()
    others = np.abs(quick_others / exact_others - 1)
    errors = np.abs(quick - exact)
    widths = exact[:, 1:-1, 2:] - exact[:, 1:-1, 1:2]
    found = {
        "Two breaks: estimates, of the interval's width": errors[:, 1:-1, :1] / widths,
        "Two breaks: limits, of the interval's width": errors[:, 1:-1, 1:] / widths,
        "One break against two: critical values": errors[:, -1] / exact[:, -1],
        "Kernel trend: the chosen bandwidth": others[:, 0],
        "Brillinger's test: critical values": others[:, 1:],
    }
    for name, shares in found.items():
        yield {
            "Result": name,
            "Median error, %": 100 * np.median(shares),
            "Largest, %": 100 * shares.max(),
        }


def results():
    return (np.array([find(n) for n in LENGTHS]) for find in (break_results, other_results))


def other_results(n):
    """The bandwidth, and after it the critical values of Brillinger's test."""
    series = station_record(n)
    test = ts.BrillingerTest(random_state=0).fit(series)
    return np.r_[ts.KernelTrend().fit(series).bandwidth_, test.critical_values_]


def break_results(n):
    """The table of `conf_int`, and under it the test's critical values."""
    series, shared = station_record(n), {"n_resamples": 499, "random_state": 0}
    table = ts.BrokenTrend(n_breaks=2, **shared).fit(series).conf_int()
    return np.vstack([table, ts.BreakTest(n_breaks=1, **shared).fit(series).critical_values_])
