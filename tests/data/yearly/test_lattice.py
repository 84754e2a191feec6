"""The short cut for evenly spaced rows, against the coverage of one series at a time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from trendsk.data.yearly.calendar import Calendar
from trendsk.data.yearly.coverage import Rows
from trendsk.data.yearly.lattice import coverages


def patterns(dates, rng):
    place = np.arange(len(dates))
    for share in 0, 0.05, 0.3, 0.6, 0.9:
        yield rng.random(len(dates)) >= share
    for length in 3, 20, 100:
        yield rng.random(len(dates))[place // length] > 0.3
    for every in 2, 7, 30:
        yield (place % every == 0) | (place > rng.integers(len(dates)))
    yield from (dates.day_of_week < 6, dates.hour != 6, dates.month == 7, dates.day < 3)


@pytest.mark.parametrize(("step", "n"), [("MS", 200), ("ME", 60), ("D", 1500), ("6h", 3000)])
@pytest.mark.parametrize("seed", range(3))
def test_it_equals_the_long_way(step, n, seed):
    rng, dates = np.random.default_rng(seed), pd.date_range("2000-03-05", periods=n, freq=step)
    order = rng.permutation(n)
    rows = Rows(Calendar.of(dates[order], dates[order]))
    is_present = np.array([own[order] for own in patterns(dates, rng) if own.any()])
    for own, *found in zip(is_present, *coverages(rows, is_present), strict=True):
        slow = rows.coverage(own)
        in_reach = np.convolve(slow.n_times, np.ones(23), "same") > 0  # Of a season with values.
        found[1] = np.where(in_reach, found[1], slow.missing)
        for quick, expected in zip(found, slow, strict=True):
            assert_allclose(quick, expected, atol=1e-3)


def test_ordinary_gaps_are_not_taken_one_series_at_a_time(monkeypatch):
    dates, calls, slow = pd.date_range("2000", "2010"), [], Rows.coverage
    monkeypatch.setattr(Rows, "coverage", lambda *given: calls.append(1) or slow(*given))
    is_present = np.random.default_rng(0).random((50, len(dates))) > 0.1
    coverages(Rows(Calendar.of(dates, dates)), is_present)
    assert len(calls) == 1
