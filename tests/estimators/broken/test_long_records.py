"""The shortcuts on long records, against the paths that they replace."""

import numpy as np
import pytest

import trendsk as ts
from trendsk.estimators.broken import regression
from trendsk.numerics.hinges import search

TIME = np.linspace(0, 1, 2500)
NOISE = np.random.default_rng(0).normal(size=len(TIME))
ZIGZAG = np.abs(TIME - 0.3) - np.abs(TIME - 0.65)
QUICK = {"bootstrap": "awb", "n_resamples": 99, "random_state": 0}


@pytest.mark.parametrize("size", [5, 500])
def test_resamples_on_fewer_dates_give_the_same_intervals_and_test(size, monkeypatch):
    def results():
        values = size * ZIGZAG + NOISE
        table = ts.BrokenTrend(n_breaks=2, **QUICK).fit(TIME, values).conf_int().to_numpy()
        return table, ts.BreakTest(n_breaks=2, **QUICK).fit(TIME, values).critical_values_

    table, limits = results()
    monkeypatch.setattr(regression, "MOST_DATES", np.inf)
    exact_table, exact_limits = results()
    assert (np.abs(table - exact_table) <= 0.05 * np.ptp(exact_table, axis=1)[:, None]).all()
    np.testing.assert_allclose(limits, exact_limits, rtol=0.02)


def test_starting_from_a_subset_finds_the_same_dates(monkeypatch):
    model = ts.BrokenTrend(n_breaks=3, **QUICK)
    expected = model.fit(TIME, 5 * ZIGZAG + NOISE).breaks_
    monkeypatch.setattr(search, "_MOST_FOR_STARTS", 300)
    np.testing.assert_array_equal(model.fit(TIME, 5 * ZIGZAG + NOISE).breaks_, expected)
