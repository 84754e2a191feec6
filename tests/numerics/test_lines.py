"""Kendall's S, ordered slopes and robust regressions, against all pairs and other libraries."""

import itertools
import tracemalloc
from unittest import mock

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from trendsk.numerics.lines import kendall
from trendsk.numerics.lines.kendall import Pairs, Slopes
from trendsk.numerics.lines.regression import huber_regression, quantile_regression

seeds = st.integers(0, 10_000)


def awkward(seed, n=70):
    """Ties in time and in value, weights and seasons, each in half of the seeds."""
    rng = np.random.default_rng(seed)
    has = rng.random(4) < 0.5
    time = np.sort(rng.integers(0, 25, n) if has[0] else rng.uniform(0, 25, n)) + 1990.0
    values = 0.05 * time + rng.standard_t(2, n)
    weights = rng.lognormal(0, 1, n) if has[2] else np.ones(n)
    seasons = rng.integers(0, 4 if has[3] else 1, n)
    return Pairs(time, weights, seasons), values.round() if has[1] else values


def all_pairs(pairs, values):
    """Each pair's slope and weight."""
    is_pair = (pairs.time[:, None] < pairs.time) & (pairs.seasons[:, None] == pairs.seasons)
    i, j = np.nonzero(is_pair)
    slopes = (values[j] - values[i]) / (pairs.time[j] - pairs.time[i])
    return slopes, pairs.weights[i] * pairs.weights[j]


def plain(time):
    return Pairs(np.asarray(time, float), np.ones(len(time)), np.zeros(len(time), int))


@pytest.mark.parametrize("short", [0, 400], ids=["searched", "listed"])
@pytest.mark.parametrize("seed", range(40))
def test_s_and_ordered_slopes_are_those_of_all_pairs(seed, short, monkeypatch):
    monkeypatch.setattr(kendall, "_SHORT", short)
    pairs, values = awkward(seed, 250 + seed % 2)
    slopes, weights = all_pairs(pairs, values)
    assert pairs.count == pytest.approx(weights.sum())
    assert pairs.kendall_s(values) == pytest.approx(weights @ np.sign(slopes))
    shares = np.array([0, 0.0123, 0.3141, 0.5001, 0.9871, 1])
    expected = np.quantile(slopes, shares, weights=weights, method="inverted_cdf")
    assert_allclose(Slopes(pairs, values).at(shares * pairs.count), expected, rtol=1e-12)


@given(seed=seeds, n=st.integers(3, 800), digits=st.sampled_from([0, 1, 12]))
def test_sens_slope_is_scipys_to_the_last_bit(seed, n, digits):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(0, 100, n))
    values = (0.02 * time + rng.standard_cauchy(n)).round(digits)
    assert Slopes(plain(time), values).median() == stats.theilslopes(values, time).slope


@pytest.mark.parametrize("slope", [0.0, 0.1, -3e12])
def test_a_line_with_a_fill_value_in_it(slope):
    time = np.arange(500.0)
    values = 7 + slope * time
    values[[3, 400]] = 1e20
    assert Slopes(plain(time), values).median() == pytest.approx(slope, rel=1e-11, abs=0)


def test_slopes_need_memory_in_proportion_to_the_rows():
    values = np.random.default_rng(0).poisson(0.3, 10_000) * 1.0
    Slopes(plain(range(500)), values[:500]).median()  # Compiling takes memory too.
    tracemalloc.start()
    assert Slopes(plain(range(10_000)), values).median() == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(values)


@pytest.mark.parametrize("digits", [-1, 1, 12])
def test_a_slope_takes_few_sorts(digits, monkeypatch):
    values = np.random.default_rng(0).normal(np.linspace(0, 1, 10_000), 2).round(digits)
    monkeypatch.setattr(kendall, "_sort", counted := mock.Mock(wraps=kendall._sort))
    Slopes(plain(range(10_000)), values).median()
    assert counted.call_count <= 12


def test_the_variance_of_s_is_that_over_all_orders():
    pairs, values = plain([0, 0, 0, 1, 2, 2]), [1.0, 1, 1, 2, 3, 3]
    every = [pairs.kendall_s(np.array(order)) for order in set(itertools.permutations(values))]
    assert pairs.independent_variance(np.array(values)) == pytest.approx(np.var(every))


@given(seed=seeds)
def test_scores_are_mid_ranks(seed):
    values = awkward(seed)[1]
    expected = (2 * stats.rankdata(values) - 71) / 70
    assert_allclose(plain(range(70)).scores(values), expected, atol=1e-12)


def regression(seed):
    pairs, values = awkward(seed)
    return np.c_[np.ones(70), pairs.time - 2000, np.cos(pairs.time)], values, pairs.weights


@pytest.mark.parametrize("seed", range(30))
def test_quantile_regression_solves_the_linear_programme(seed):
    design, values, weights = regression(seed)
    quantile, tilt = [0.05, 0.5, 0.9][seed % 3], np.array([0, seed % 2 * 4.0, 0])
    bounds = quantile - 1, quantile
    best = optimize.linprog(-weights * values, A_eq=design.T * weights, b_eq=tilt, bounds=bounds)
    coefficients, scores = quantile_regression(design, values, weights, quantile, tilt)
    residuals = values - design @ coefficients
    loss = weights @ (residuals * (quantile - (residuals < 0))) + tilt @ coefficients
    assert loss == pytest.approx(-best.fun, rel=1e-10)
    assert_allclose(design.T @ (weights * scores), tilt, atol=1e-5)


@pytest.mark.parametrize("quantile", [0.05, 0.5, 0.95])
def test_quantile_regression_is_statsmodels(quantile):
    rng = np.random.default_rng(1)
    design = np.c_[np.ones(301), rng.standard_normal((301, 2))]
    values = design @ [1, 2, 3] + rng.lognormal(size=301)
    expected = sm.QuantReg(values, design).fit(quantile, p_tol=1e-10, max_iter=5000).params
    found = quantile_regression(design, values, np.ones(301), quantile)[0]
    assert_allclose(found, expected, atol=1e-5)


def test_hubers_regression_is_statsmodels():
    design, values, _ = regression(3)
    expected = sm.RLM(values, design).fit(tol=1e-12).params
    assert_allclose(huber_regression(design, values, np.ones(70)), expected, atol=1e-4)
