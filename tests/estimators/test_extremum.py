import numpy as np
import pandas as pd
import pytest

import trendsk as ts
from trendsk.data.problems import RecordError
from trendsk.numerics.minima import has_local_minimum

TIME = np.arange(200.0)
NOISE = np.random.default_rng(0).normal(0, 0.2, 200)
CORNER = np.abs(TIME - 80) / 20 + NOISE
ESTIMATORS = [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend]


def fit(values, time=TIME, estimator=ts.KernelTrend, **parameters):
    return estimator(n_resamples=199, random_state=0, **parameters).fit(time, values)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_it_dates_a_clear_turn(estimator):
    model = fit(CORNER, estimator=estimator)
    lowest, narrower = model.extremum(), model.extremum(level=0.5)
    assert 68 < lowest.lower <= 80 <= lowest.upper < 92
    assert lowest.lower <= narrower.lower <= lowest.time <= narrower.upper <= lowest.upper
    assert lowest.value == pytest.approx(model.trend(lowest.time).item())
    assert lowest.value <= model.trend().min() + 1e-12
    assert (lowest.share_without, lowest.at_end) == (0, False)
    highest = fit(-CORNER, estimator=estimator).extremum("max")
    assert (highest.time, highest.value) == pytest.approx((lowest.time, -lowest.value))


def test_the_interval_holds_percentiles_of_the_ensembles_minima():
    model = fit(CORNER)
    times = np.sort(TIME[np.argmin(model.ensemble().draws, axis=1)])
    lowest = model.extremum(level=0.9)
    assert (lowest.lower, lowest.upper) == (times[9], times[-10])


def test_another_valley_as_deep_does_not_widen_the_interval():
    model = fit(2 * np.cos(2 * np.pi * TIME / 100) + NOISE)
    lowest, first = model.extremum(), model.extremum(over=(None, 100), level=0.99)
    assert lowest.upper - lowest.lower < 20
    assert first.lower <= 50 <= first.upper < 60


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_it_says_when_the_trend_does_not_turn(estimator):
    model = fit(TIME / 10 + np.maximum(TIME - 100, 0) / 10 + NOISE, estimator=estimator)
    with pytest.warns(ts.TrendWarning, match="no turning point"):
        lowest = model.extremum()
    assert (lowest.time, lowest.at_end) == (0, True)
    assert lowest.share_without > 0.9
    assert "have no local minimum" in repr(lowest)


def test_dates_come_back_as_dates():
    days = pd.date_range("2001-01-01", periods=200, tz="Europe/Zurich")
    lowest = fit(CORNER, days).extremum(over=("2001-02", "2001-06"))
    assert lowest.lower <= days[80] <= lowest.upper
    assert str(lowest.time.tz) == "Europe/Zurich"


def test_a_turn_needs_a_fall_and_then_a_rise_with_no_break_between():
    curves = np.array([[2, 1, 1, 2], [1, 2, 2, 1], [3, 2, 2, 2], [2, 1, 2, 3]], dtype=float).T
    assert has_local_minimum(curves, np.array([1, 1, 1, 0], bool)).tolist() == [1, 0, 0, 1]
    assert not has_local_minimum(curves, np.array([1, 0, 1, 0], bool)).any()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"kind": "lowest"}, ValueError, "'min', 'max'"),
        ({"level": 95}, ValueError, "level"),
        ({"over": (90, 10)}, ValueError, "is reversed"),
        ({"over": (300, None)}, RecordError, "outside the record"),
        ({"over": (10.2, 10.4)}, RecordError, "too little data"),
    ],
)
def test_bad_arguments_are_explained(arguments, error, message):
    with pytest.raises(error, match=message):
        fit(CORNER, bandwidth=0.1, bootstrap="awb").extremum(**arguments)
