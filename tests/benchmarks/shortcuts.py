"""The error of each shortcut on long records, against the exact path on the same resamples."""

from unittest import mock

import numpy as np

import trendsk as ts
from tests.benchmarks.harness import station_record
from trendsk.estimators.broken import regression
from trendsk.numerics.hinges import search

LENGTHS = (8000, 10_000, 12_000)


def rows(match):
    quick = np.array([break_results(n) for n in LENGTHS])
    with (
        mock.patch.object(regression, "MOST_DATES", np.inf),
        mock.patch.object(search, "_MOST_FOR_STARTS", np.inf),
    ):
        exact = np.array([break_results(n) for n in LENGTHS])
    errors = np.abs(quick - exact)
    widths = exact[:, 1:-1, 2:] - exact[:, 1:-1, 1:2]
    found = {
        "Two breaks: estimates, of the interval's width": errors[:, 1:-1, :1] / widths,
        "Two breaks: limits, of the interval's width": errors[:, 1:-1, 1:] / widths,
        "One break against two: critical values": errors[:, -1] / exact[:, -1],
    }
    for name, shares in found.items():
        yield {
            "Result": name,
            "Median error": f"{np.median(shares):.2%}",
            "Largest": f"{shares.max():.2%}",
        }


def break_results(n):
    """The table of `conf_int`, and under it the test's critical values."""
    series, shared = station_record(n), {"n_resamples": 499, "random_state": 0}
    table = ts.BrokenTrend(n_breaks=2, **shared).fit(series).conf_int()
    return np.vstack([table, ts.BreakTest(n_breaks=1, **shared).fit(series).critical_values_])
