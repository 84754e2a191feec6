import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from trendsk.numerics.limits import METHODS, band_limits, critical_value

ZERO, EVERYWHERE = np.zeros(30), np.ones(30, dtype=bool)


def walks(count, seed=0):
    return np.random.default_rng(seed).standard_normal((30, count)).cumsum(axis=0)


def share_inside(draws, lower, upper):
    return ((lower[:, None] <= draws) & (draws <= upper[:, None])).all(axis=0).mean()


def test_rank_is_the_three_step_search():
    draws = walks(999)
    ordered = np.sort(draws, axis=1)
    pairs = [(ordered[:, k], ordered[:, -1 - k]) for k in range(25)]
    lower, upper = min(pairs, key=lambda pair: abs(share_inside(draws, *pair) - 0.95))
    limits = band_limits(draws, ZERO, ZERO, EVERYWHERE, 0.95, "rank")
    assert_array_equal([limits.lower, limits.upper], [lower, upper])
    assert_array_equal([limits.pointwise_lower, limits.pointwise_upper], pairs[-1])


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
def test_pointwise_limits_are_order_statistics_whatever_the_shape(level):
    rng = np.random.default_rng(0)
    normal = rng.standard_normal(999)
    shapes = [normal, normal**3, np.exp(normal), normal.round(), np.sign(normal), 0 * normal]
    shapes += [1e9 + normal, 1e-170 * normal, rng.random(999), np.r_[np.nan, normal[1:]]]
    draws, tail = np.array(shapes), max(round(500 * (1 - level)) - 1, 0)
    limits = band_limits(draws, ZERO[:10], ZERO[:10], EVERYWHERE[:10], level, "rank")
    expected = np.sort(draws, axis=1)[:, [tail, -1 - tail]]
    expected[-1] = np.nan
    assert_array_equal(np.c_[limits.pointwise_lower, limits.pointwise_upper], expected)


def test_studentized_and_fixed_follow_the_largest_deviation():
    draws = walks(999)
    spread = np.sqrt((draws**2).mean(axis=1))
    for method, scale in ("studentized", spread), ("fixed", np.ones(30)):
        largest = np.sort(np.abs(draws / scale[:, None]).max(axis=0))
        limits = band_limits(draws, ZERO, ZERO, EVERYWHERE, 0.95, method)
        assert_allclose(limits.upper, largest[949] * scale)


def test_envelope_drops_the_most_extreme_curves():
    draws = walks(200)
    scores = np.sort(np.abs(rankdata(draws, axis=1) - 100.5), axis=0)[-5:].sum(axis=0)
    kept = draws[:, np.argsort(scores, kind="stable")[:190]]
    limits = band_limits(draws, ZERO, ZERO, EVERYWHERE, 0.95, "envelope")
    assert_array_equal([limits.lower, limits.upper], [kept.min(axis=1), kept.max(axis=1)])


@pytest.mark.parametrize("method", METHODS)
def test_a_band_holds_fresh_curves_at_its_level(method):
    limits = band_limits(walks(20_000), ZERO, ZERO, EVERYWHERE, 0.9, method)
    most = 0.95 if method == "envelope" else 0.92  # It holds some of the curves that it drops.
    assert 0.88 < share_inside(walks(20_000, 1), limits.lower, limits.upper) < most


@pytest.mark.parametrize("method", METHODS)
def test_rows_that_are_not_judged_change_nothing(method):
    draws, judged = walks(999), np.arange(30) < 10
    whole = band_limits(draws, ZERO, ZERO, judged, 0.95, method)
    part = band_limits(draws[:10], ZERO[:10], ZERO[:10], judged[:10], 0.95, method)
    assert_array_equal(whole.upper[:10], part.upper)


def test_critical_value_counts_the_fresh_draw():
    assert critical_value(np.arange(1.0, 1000), 0.95) == 950
    assert critical_value(np.arange(1.0, 20), 0.95) == 19
