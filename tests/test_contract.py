"""What every estimator and every test promises, whatever its method."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")

ESTIMATORS = [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend, ts.LinearTrend, ts.QuadraticTrend]
ESTIMATORS += [partial(ts.LinearTrend, method=method) for method in ("sen", "quantile")]
TESTS = [ts.BreakTest, ts.LinearityTest, ts.MonotonicityTest, ts.BrillingerTest, ts.MultiscaleTest]
ESTIMATORS += [partial(ts.BrokenTrend, quantile=0.5)]
ESTIMATORS += [ts.StepTrend]
TESTS += [ts.StepTest]
TESTS += [ts.MannKendallTest, partial(ts.BreakTest, quantile=0.7)]
every_model = pytest.mark.parametrize("kind", ESTIMATORS + TESTS)
every_estimator = pytest.mark.parametrize("kind", ESTIMATORS)
seeds = st.integers(0, 1000)


def make(kind, **parameters):
    return kind(**{"n_resamples": 99, "random_state": 0} | parameters)


def record(seed, gaps=True):
    """Ninety steps with a turn, correlated noise and gaps."""
    series = ts.datasets.simulate(90, ar=0.3, random_state=seed)[0]
    series += np.abs(series.index - 50) / 25
    return series.mask(gaps & (np.arange(90) % 7 == 3))


def answer(model, at=None):
    """An estimator's trend and band, or a test's p-values."""
    if isinstance(model, ts.ShapeTest):
        return model.table_["pvalue"].to_numpy()
    return model.bands(at=at).to_frame().to_numpy()


def assert_alike(found, expected):
    # An optimiser's last digits, and so a resample's rank, may differ after rounding.
    assert_allclose(found, expected, atol=0.011 if found.ndim == 1 else 1e-4)


@every_model
@given(seed=seeds, shift=st.floats(-1e4, 1e4), power=st.integers(-12, 16))
def test_shift_and_scale(kind, seed, shift, power):
    series, scale = record(seed), 10.0**power
    found = answer(make(kind).fit((series + shift) * scale))
    found = found / scale - shift if kind in ESTIMATORS else found
    assert_alike(found, answer(make(kind).fit(series)))


@every_model
@given(seed=seeds, unit=st.sampled_from([1e-3, 7.0, 86_400.0, 1e15]), start=st.integers(-999, 0))
def test_time_unit(kind, seed, unit, start):
    series = record(seed)
    found = answer(make(kind).fit((series.index + start) * unit, series))
    assert_alike(found, answer(make(kind).fit(series)))


@every_model
@given(seed=seeds)
def test_row_order_even_among_ties(kind, seed):
    series = pd.concat([record(seed), record(seed + 1).iloc[::4]])
    shuffled = series.sample(frac=1, random_state=seed)
    assert_array_equal(answer(make(kind).fit(shuffled)), answer(make(kind).fit(series)))


@every_model
@given(seed=seeds)
def test_a_gap_is_an_absent_row(kind, seed):
    series = record(seed).reindex(range(-3, 95))
    observed = series.dropna()
    found = answer(make(kind).fit(series), observed.index)
    assert_allclose(found, answer(make(kind).fit(observed)), rtol=1e-9)


@every_model
def test_threads_pickling_and_asking_twice_change_nothing(kind):
    model = make(kind, n_resamples=600).fit(record(0))
    expected = answer(model)
    assert_array_equal(answer(model), expected)
    assert_array_equal(answer(pickle.loads(pickle.dumps(model))), expected)
    assert_array_equal(answer(clone(model).set_params(n_jobs=2).fit(record(0))), expected)


@every_model
@pytest.mark.parametrize("state", [None, np.random.default_rng(0), np.random.RandomState(0)])
def test_the_callers_data_and_the_global_generator_are_left_alone(kind, state):
    series, before = record(0)[::-1], pickle.dumps(np.random.get_state())  # noqa: NPY002
    model = make(kind, random_state=state).fit(series)
    first = answer(model)
    pd.testing.assert_series_equal(series, record(0)[::-1])
    series[:] = 0
    assert_array_equal(answer(model), first)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


@every_model
@pytest.mark.parametrize("scheme", ["awb", "dwb", "mawb", "sieve", "block", "noise_model"])
def test_every_scheme_works_with_gaps_ties_seasons_covariates_and_weights(kind, scheme):
    rng = np.random.default_rng(0)
    years = np.sort(rng.uniform(2000, 2010, 150)).repeat(2)
    X = np.c_[years, rng.standard_normal(300)]
    is_straight = isinstance(make(kind), ts.LinearTrend | ts.MannKendallTest)
    trend = years - 2004 if is_straight else np.abs(years - 2004)
    y = trend + np.cos(2 * np.pi * years) + X[:, 1] + 0.3 * rng.standard_normal(300)
    if isinstance(make(kind), ts.StepTrend | ts.StepTest):
        y += 3 * (years > 2004) - trend
    y[::11] = np.nan
    model = make(kind, bootstrap=scheme).fit(X, y, rng.uniform(1, 2, 300))
    if kind in TESTS:
        assert model.pvalue_ <= 0.1  # The published schemes resample the bend too, at a cost.
    else:
        bands = model.bands()
        assert 0.05 < np.median(bands.upper - bands.lower) < 1.5
        assert model.score(X, y) > 0.9


@every_model
def test_users_text_stays_text(kind):
    model = make(kind).fit(record(0).rename("<b>$a_{$").rename_axis("$x^^$"))
    assert "<b>" not in model.summary().as_html()
    ax = model.plot()
    ax.figure.canvas.draw()  # Read as mathematics, the labels would raise.
    assert ax.get_xlabel() == r"\$x^^\$"


@every_model
@pytest.mark.parametrize(
    "bad", [{"n_resamples": 0}, {"season": "yes"}, {"n_jobs": 0}, {"random_state": "a"}], ids=str
)
def test_a_bad_shared_parameter_is_named(kind, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        make(kind, **bad).fit(record(0))


@every_estimator
@pytest.mark.parametrize("level", [0.0, 0.1, 3e16])
def test_a_constant_series_gives_a_flat_trend_and_no_width(kind, level):
    model = make(kind).fit(pd.Series(level, pd.date_range("2000", periods=60, freq="MS")))
    assert_allclose(model.bands().to_frame(), level, rtol=1e-14)
    assert model.bands("slope").significant_periods().empty


@pytest.mark.parametrize("kind", TESTS)
def test_a_constant_series_is_no_evidence(kind):
    assert make(kind).fit(np.arange(60), np.full(60, 0.1)).pvalue_ >= 0.5


@every_estimator
def test_a_hundred_rows_on_three_times(kind):
    time = np.arange(100) % 3
    model = make(kind).fit(time, 2 * time + 0.1 * np.random.default_rng(0).standard_normal(100))
    assert_allclose(model.predict([0, 1, 2]), [0, 2, 4], atol=0.1)
    assert np.isfinite(answer(model)).all()


@every_estimator
@pytest.mark.parametrize("quantity", ["trend", "slope", "acceleration", "change"])
@pytest.mark.parametrize("method", ["studentized", "rank", "fixed", "envelope"])
def test_what_is_reported_does_not_change_the_band(kind, quantity, method):
    model, over = make(kind).fit(record(0)), [(10, 30), (60, None)]
    whole = model.bands(quantity, method=method, over=over).to_frame()
    part = model.bands(quantity, method=method, over=over, at=[70, 45, 12]).to_frame()
    assert list(whole.index) == [*range(10, 31), *range(60, 91)]
    assert_allclose(part, whole.loc[[70, 12]], atol=1e-9)
    assert (whole["lower"] <= whole["upper"]).all()


@every_estimator
def test_the_components_add_up_to_the_prediction(kind):
    co2 = ts.datasets.load_co2().iloc[-400:]
    model = make(kind).fit(co2)
    parts = model.components()
    assert_allclose(parts["observed"] - parts["residual"], model.predict(co2.index))
    assert_allclose(parts["trend"], model.trend())
    assert model.trend().mean() == pytest.approx(co2.mean(), abs=0.2)


@pytest.mark.parametrize(
    "check", [test_threads_pickling_and_asking_twice_change_nothing, test_users_text_stays_text]
)
def test_extremes_keep_the_promises_that_apply_to_a_gev(check):
    check(ts.ExtremeTrend)
