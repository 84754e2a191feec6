"""Outliers and jumps are named at `fit`, by every model, and clean records are left in peace."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import trendsk as ts
from trendsk.numerics.misfit import MisfitSearch, _chebyshev

YEARS = np.arange(1960, 2020)
X = np.linspace(0, 1, 60)
NOISE = np.random.default_rng(3).normal(0, 0.3, 60)
CLEAN = pd.Series(10 + 0.03 * (YEARS - 1960) + NOISE, YEARS)
TYPO = CLEAN.mask(YEARS == 2019, 118.0)
JUMP = CLEAN + 1.5 * (YEARS >= 1990)
QUICK = {"n_resamples": 99, "random_state": 0}
MODELS = [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend, ts.BreakTest, ts.LinearityTest]


def warnings_of(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return " ".join(str(warning.message) for warning in caught)


def search(values, weights=None):
    n = len(values)
    weights = np.ones(n) if weights is None else weights
    return MisfitSearch(np.linspace(0, 1, n), weights, np.empty((n, 0)))(np.asarray(values)[None])[
        0
    ]


@pytest.mark.parametrize("model", MODELS)
def test_a_typo_is_named_with_its_time_and_value(model):
    assert "118 at 2019 (expected about 11." in warnings_of(lambda: model(**QUICK).fit(TYPO))


@pytest.mark.parametrize("model", MODELS)
def test_a_jump_is_named_with_its_date(model):
    heard = warnings_of(lambda: model(**QUICK).fit(JUMP).summary())
    assert "jumps up by about 1." in heard
    assert "between 1989 and 1990" in heard


@pytest.mark.parametrize("time", [YEARS, pd.date_range("1960", periods=60, freq="YS")])
@pytest.mark.parametrize("series", [JUMP, JUMP + 2.5 * (YEARS >= 2005), JUMP - 2 * (YEARS >= 1975)])
def test_the_call_in_the_warning_mends_the_jumps(time, series):
    line, values = ts.BrokenTrend(n_breaks=0, **QUICK), series.to_numpy()
    heard = warnings_of(lambda: line.fit(time, values))
    call = heard[heard.index("StepTrend(steps") : heard.index("]).") + len("])")]
    model = eval(f"ts.{call}")
    assert not warnings_of(lambda: model.fit(time, values))
    assert model.slope_ == pytest.approx(0.03, abs=0.015)


def test_each_cell_is_judged_by_itself():
    data = xr.DataArray(pd.DataFrame({"a": CLEAN, "b": TYPO}), dims=("year", "station"))
    with pytest.warns(ts.TrendWarning, match="1 of 2 cells"):
        cautions = ts.BrokenTrend(n_breaks=0).fit(data).cautions_.to_numpy()
    assert not cautions[0]
    assert "118 at 2019" in cautions[1]


def test_outliers_are_judged_on_the_scale_that_is_fitted():
    skewed = np.exp(8 * NOISE)
    assert "outlier" in warnings_of(lambda: ts.IRWTrend().fit(YEARS, skewed))
    assert "outlier" not in warnings_of(lambda: ts.IRWTrend(boxcox=0).fit(YEARS, skewed))


def test_outliers_do_not_hide_each_other_and_are_predicted_from_the_rest():
    rows, values = [3, 4, 30, 59], CLEAN.to_numpy().copy()
    values[rows] = -99
    found = search(values)
    assert sorted(found.outliers) == rows
    cubic = np.polynomial.Polynomial.fit(np.delete(X, rows), np.delete(values, rows), 3)
    np.testing.assert_allclose(found.expected, cubic(X[found.outliers]))
    assert not found.jumps


def test_a_gross_outlier_hides_no_lesser_one_and_spoils_no_digit():
    values = CLEAN.to_numpy().copy()
    values[[0, 40, 59]] = 9.96921e36, 118, 1
    found = search(values)
    assert found.outliers.tolist() == [0, 40, 59]
    np.testing.assert_allclose(found.expected, 10 + 0.03 * found.outliers, atol=0.5)


def test_rare_events_are_no_outliers_unless_far_beyond_the_others():
    counts = np.random.default_rng(3).poisson(0.15, 60).astype(float)
    assert not search(counts).is_found
    counts[59] = 11
    assert search(counts).outliers.tolist() == [59]


def test_a_level_that_comes_back_is_two_jumps_and_no_random_walk():
    series = CLEAN + 2 * ((YEARS >= 1980) & (YEARS < 2000))
    heard = warnings_of(lambda: ts.BrokenTrend(n_breaks=0, **QUICK).fit(series).summary())
    assert "between 1979 and 1980, and down by about" in heard
    assert "between 1999 and 2000" in heard
    assert "random walk" not in heard


def test_an_outlier_of_little_weight_drives_nothing():
    assert not len(search(TYPO, np.where(YEARS == 2019, 1e-6, 1)).outliers)


@pytest.mark.parametrize("trend", [100 * np.abs(X - 0.6), np.exp(9 * X), 30 * np.sin(7 * X)])
@pytest.mark.parametrize("noise", [0, NOISE])
def test_steep_bends_are_neither_jumps_nor_outliers(trend, noise):
    found = search(trend + noise)
    assert not len(found.outliers)
    assert not found.jumps


def test_the_polynomials_are_chebyshevs():
    expected = np.polynomial.chebyshev.chebvander(2 * X - 1, 12).T
    np.testing.assert_allclose(_chebyshev(2 * X - 1, 12), expected, atol=1e-13)


@pytest.mark.parametrize("bend", [0, 3])
def test_the_large_step_is_the_best_of_all_regressions(bend):
    rng = np.random.default_rng(0)
    weights, covariate = rng.uniform(0.5, 2, 60), rng.normal(size=(60, 1))
    roots, values = np.sqrt(weights), JUMP.to_numpy() + bend * np.sin(5 * X)
    fits = []
    for place, degree in enumerate([1, 3, 5, 8]):
        for row in range(3, 58):
            design = np.column_stack([np.vander(X, degree + 1), covariate, np.arange(60) >= row])
            terms, (squares,), *_ = np.linalg.lstsq(design * roots[:, None], values * roots)
            fits.append((60 * np.log(squares) + degree * np.log(60), place, row, terms[-1]))
    found = MisfitSearch(X, weights, covariate)
    step = np.ravel(found._large_steps(values[None], *found._rests(values[None])))
    assert step == pytest.approx(min(fits)[1:])


def test_a_short_spell_at_an_end_is_no_jump():
    noise = np.random.default_rng(0).normal(size=2000)
    assert not search(noise + 5 * (np.arange(2000) < 30)).jumps
    assert search(noise + 5 * (np.arange(2000) < 200)).jumps[0].row == 200


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_clean_noise_seldom_gets_a_warning(correlation):
    noise = lfilter([1], [1, -correlation], np.random.default_rng(1).normal(size=(300, 100)))
    found = [search(values[-60:]) for values in noise]
    assert sum(one.is_found for one in found) <= 3


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(-1e6, 1e6), st.sampled_from([-1e-3, 1.0, 1e9]))
def test_the_verdict_does_not_depend_on_the_unit(shift, scale):
    values = JUMP.mask(YEARS == 1970, 118.0)
    found = search((values + shift) * scale)
    assert (found.outliers.tolist(), found.jumps[0].row) == ([10], 30)
    assert found.jumps[0].size == pytest.approx(search(values).jumps[0].size * scale, rel=1e-6)


def test_a_jump_excuses_only_its_own_cell_from_being_a_random_walk():
    walk = np.random.default_rng(1).normal(size=60).cumsum()
    table = pd.DataFrame({"jump": JUMP + 20 * (YEARS >= 1990), "walk": pd.Series(walk, YEARS)})
    with pytest.warns(ts.TrendWarning):
        jump, walk = ts.LinearTrend().fit(table).cautions_.to_numpy()
    assert "jumps up" in jump
    assert "random walk" not in jump
    assert "random walk" in walk
