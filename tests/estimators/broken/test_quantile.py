import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
QUICK = {"n_resamples": 199, "random_state": 0}


def check_loss(time, values, roots, dates, quantile):
    """The least weighted check loss with breaks at these dates, as a linear programme."""
    design = np.column_stack([time**0, time, *((time - date).clip(min=0) for date in dates)])
    eye, count = np.eye(len(time)), design.shape[1]
    costs = np.r_[np.zeros(count), quantile * roots, (1 - quantile) * roots]
    bounds = [(None, None)] * count + [(0, None)] * (2 * len(time))
    return linprog(costs, A_eq=np.hstack([design, eye, -eye]), b_eq=values, bounds=bounds).fun


def widening(n=600):
    """The upper half of the noise grows from the middle on. The lower half never changes."""
    time, noise = np.arange(n * 1.0), np.random.default_rng(0).standard_normal(n)
    return time, np.where(noise > 0, noise * (1 + 6 * (time / n - 0.5).clip(min=0)), noise)


@pytest.mark.parametrize("quantile", [0.25, 0.8])
def test_the_line_has_the_least_check_loss_of_all_dates(quantile):
    rng, time = np.random.default_rng(1), np.arange(41.0)
    values, weights = np.abs(time - 25) / 5 + rng.exponential(size=41), rng.uniform(0.5, 2, 41)
    model = ts.BrokenTrend(quantile=quantile, **QUICK).fit(time, values, weights)
    residuals = np.sqrt(weights) * (values - model.predict(time))
    losses = [check_loss(time, values, np.sqrt(weights), [at], quantile) for at in time[4:-4]]
    assert residuals @ (quantile - (residuals < 0)) == pytest.approx(min(losses))
    assert_allclose(model.components()["observed"], values)


def test_only_the_quantile_that_bends_has_a_break():
    high, low = (ts.BreakTest(quantile=q, **QUICK).fit(*widening()) for q in (0.9, 0.25))
    assert high.pvalue_ <= 0.05 < low.pvalue_
    model = ts.BrokenTrend(n_breaks="auto", quantile=0.9, **QUICK).fit(*widening())
    assert_allclose(model.breaks_, high.breaks_)
    _, lower, upper = model.conf_int().loc["slope_change_0"]
    assert 0 < lower < 1.2816 * 6 / 600 < upper
    assert model.summary().findings[0].startswith("The 90th percentile")


def test_without_a_break_it_is_the_quantile_line():
    broken = ts.BrokenTrend(n_breaks=0, quantile=0.9, **QUICK).fit(*widening())
    line = ts.LinearTrend(method="quantile", quantile=0.9).fit(*widening())
    assert_allclose(broken.slopes_, line.slope_)


def test_two_breaks_are_found_through_outliers():
    rng, time = np.random.default_rng(2), np.arange(400.0)
    values = np.interp(time, [0, 120, 280, 399], [0, 8, 0, 8]) + 0.3 * rng.standard_cauchy(400)
    model = ts.BrokenTrend(n_breaks=2, quantile=0.5, **QUICK).fit(time, values)
    assert_allclose(model.breaks_, [120, 280], atol=5)


@pytest.mark.parametrize("kind", [ts.BrokenTrend, ts.BreakTest])
def test_bad_quantiles_and_ties_are_named(kind):
    with pytest.raises(ValueError, match="quantile"):
        kind(quantile=95).fit(*widening())
    time, values = widening()
    with pytest.warns(ts.TrendWarning, match="exactly on the quantile's line"):
        kind(quantile=0.3, **QUICK).fit(pd.Series(values.clip(min=0), pd.Index(time, name="time")))


def test_a_weak_change_of_slope_allows_for_the_search():
    time = np.arange(100) / 100
    values = 6 * np.maximum(time - 0.6, 0) + np.random.default_rng(4).normal(size=100)
    model = ts.BrokenTrend(quantile=0.8, n_resamples=199, random_state=0).fit(time, values)
    estimate, lower, upper = model.conf_int().loc["slope_change_0"]
    draws = np.sort(model._fit.lines.changes[0])
    bias = np.median(draws) - estimate
    assert bias > 0
    assert (lower, upper) == pytest.approx((draws[4] - 2 * bias, draws[-5]))
