import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import trendsk as ts
from trendsk.data.problems import RecordError

TIME = np.arange(31.0)
RNG = np.random.default_rng(0)
VALUES = 0.2 * np.abs(TIME - 18) + RNG.normal(size=31)
MULTIPLIERS = RNG.normal(size=(31, 99))


class Listed(ts.Bootstrap):
    def sampler(self, residuals):
        return lambda rng, size: residuals.values[:, None] * MULTIPLIERS


def all_residuals(values, count):
    for dates in itertools.combinations(TIME[3:28], count):
        if (np.diff(dates) >= 3).all():
            design = np.c_[TIME**0, TIME, np.maximum(TIME[:, None] - np.array(dates), 0)]
            yield values - design @ np.linalg.lstsq(design, values)[0]


def statistic(values, count):
    fewer, more = (
        np.min([(r**2).sum(axis=0) for r in all_residuals(values, k)], axis=0)
        for k in (count, count + 1)
    )
    return fewer - more


@pytest.mark.parametrize("count", [0, 1])
def test_equals_the_published_algorithm_by_brute_force(count):
    residuals = min(all_residuals(VALUES, count), key=np.linalg.norm)
    resampled = statistic((VALUES - residuals)[:, None] + residuals[:, None] * MULTIPLIERS, count)
    test = ts.BreakTest(n_breaks=count, bootstrap=Listed(), n_resamples=99).fit(TIME, VALUES)
    assert test.statistic_ == pytest.approx(statistic(VALUES, count))
    assert test.pvalue_ == (1 + np.sum(resampled >= test.statistic_)) / 100
    assert_allclose(test.critical_values_, np.sort(resampled)[[89, 94, 98]])
    assert_array_equal(test.breaks_, ts.BrokenTrend(n_breaks=count + 1).fit(TIME, VALUES).breaks_)


@pytest.mark.parametrize("size", [1, 100, 1e6])
def test_a_large_break_is_not_taken_for_slow_noise(size):
    values = VALUES + size * np.abs(TIME - 18)
    assert ts.BreakTest(random_state=0).fit(TIME, values).pvalue_ <= 0.005


@pytest.mark.parametrize(
    ("values", "count"), [(0 * TIME + 3.3, 0), (1e16 + TIME * 1e13, 0), (abs(TIME - 9) / 7, 1)]
)
def test_an_exact_null_is_not_rejected(values, count):
    test = ts.BreakTest(n_breaks=count, random_state=0).fit(TIME, values)
    assert (test.statistic_, test.pvalue_) == (0, 1)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_pointwise_curve_peaks_at_the_statistic(count):
    test = ts.BreakTest(n_breaks=count, random_state=0).fit(TIME, VALUES)
    curve = test.pointwise()["statistic"]
    assert curve.max() == pytest.approx(test.statistic_)
    assert curve.idxmax() in test.break_dates_


def test_summary_states_both_hypotheses():
    facts = ts.BreakTest(n_breaks=1, random_state=0).fit(TIME, VALUES).summary().facts
    assert facts["Null hypothesis"].endswith("with 1 break")
    assert facts["Alternative"].endswith("with 2 breaks")


def test_a_short_record_is_told_how_many_points_it_needs():
    with pytest.raises(RecordError, match="needs at least 7 points"):
        ts.BreakTest(n_breaks=1).fit(TIME[:6], VALUES[:6])


@pytest.mark.parametrize("parameter", [{"n_breaks": "auto"}, {"trim": -0.1}, {"min_segment": 2}])
def test_bad_parameters_are_named(parameter):
    with pytest.raises(ValueError, match=next(iter(parameter))):
        ts.BreakTest(**parameter).fit(TIME, VALUES)
