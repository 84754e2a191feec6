"""Covariates as users have them: on their own dates, with gaps, and as categories."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trendsk as ts

RNG = np.random.default_rng(5)
LONG = pd.date_range("1995", periods=240, freq="MS")
ENSO = pd.Series(RNG.normal(size=240), LONG, name="enso")
MONTHS = LONG[60:180]
SECTOR = pd.Series(RNG.choice(["N", "S", "W"], 120), MONTHS, name="sector")
Y = np.arange(120) / 60 + ENSO[MONTHS] + 2 * (SECTOR == "S") + RNG.normal(0, 0.3, 120)


def fit(X, y=Y, **arguments):
    return ts.LinearTrend(season=None).fit(X, y, **arguments)


def estimates(model):
    return model.conf_int().iloc[1:, 0]


@pytest.mark.parametrize(
    "X",
    [
        ENSO,
        ENSO[::-1].to_frame(),
        ENSO.rename_axis("date").reset_index(),
        ENSO.rename_axis("date").reset_index()[60:180][::-1],
        ENSO.shift(14, freq="D"),
        ENSO.to_period(),
        ENSO.tz_localize("Asia/Tokyo"),
        ENSO.set_axis(1995 + (np.arange(240) + 0.5) / 12),
        ENSO.rename_axis("time").to_xarray(),
        ENSO.rename_axis("time").to_xarray().convert_calendar("noleap"),
    ],
)
def test_covariates_are_taken_at_the_values_times(X):
    assert_allclose(fit(X).conf_int(), fit(ENSO[MONTHS]).conf_int())


def test_years_are_aligned_even_if_the_lengths_agree():
    y, index = pd.Series(Y.to_numpy(), range(1900, 2020)), ENSO[MONTHS].set_axis(range(1901, 2021))
    with pytest.warns(ts.TrendWarning, match="1 of 120 values are left out, at 1900"):
        model = fit(index, y)
    assert_allclose(model.conf_int(), fit(index.iloc[:-1], y.iloc[1:]).conf_int())


def test_a_monthly_covariate_serves_each_day_of_its_month():
    days = pd.date_range("2001", "2002-12-31")
    y = pd.Series(3 * ENSO.reindex(days, method="ffill") + RNG.normal(0, 0.01, len(days)))
    assert estimates(fit(ENSO, y))["enso"] == pytest.approx(3, abs=0.01)


def test_a_finer_covariate_is_not_silently_sampled():
    with pytest.warns(ts.TrendWarning, match="average X over each month"):
        fit(ENSO.resample("D").ffill())


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (ENSO[:30], "no time in common"),
        (pd.concat([ENSO, ENSO]), "more than once"),
        (ENSO * np.nan, "Every value of y lacks one of the covariates 'enso'"),
        (pd.Series([f"flask {k}" for k in range(120)], MONTHS), "120 categories in 120 rows"),
        (SECTOR.replace("N", "1.5"), "holds text"),
    ],
)
def test_unusable_covariates_are_refused(X, message):
    with pytest.raises(ValueError, match=message):
        fit(X)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 119), min_size=1, max_size=30))
def test_a_missing_covariate_is_an_absent_row(rows):
    lost = MONTHS[list(rows)]
    expected = fit(ENSO, Y.drop(lost))
    for X in ENSO.mask(LONG.isin(lost)), ENSO.drop(lost):
        with pytest.warns(ts.TrendWarning, match=f"{len(rows)} of 120 values are left out"):
            model = fit(X)
        assert_allclose(model.conf_int(), expected.conf_int())
        pd.testing.assert_series_equal(model.trend(), expected.trend())


def test_categories_agree_with_statsmodels():
    X, weights = pd.concat([SECTOR, ENSO[MONTHS]], axis=1), RNG.uniform(0.5, 2, 120)
    X.index = 2000 + np.arange(120) / 12
    table = X.assign(y=Y.to_numpy(), t=X.index)
    twin = smf.wls("y ~ t + sector + enso", table, weights=weights).fit()
    model = fit(X, Y.to_numpy(), sample_weight=weights)
    assert list(estimates(model).index) == ["slope", "sector: S vs N", "sector: W vs N", "enso"]
    assert_allclose(estimates(model), twin.params[["t", "sector[T.S]", "sector[T.W]", "enso"]])
    is_west = X["sector"] == "W"
    assert_allclose(model.predict(X[is_west]), twin.fittedvalues[is_west])


def test_the_baseline_is_the_first_category_that_is_observed():
    X = SECTOR.astype(pd.CategoricalDtype(["calm", "W", "S", "N"]))
    for model in fit(X, Y.mask(X == "W")), fit(X, sample_weight=X != "W"):
        assert list(estimates(model).index) == ["slope", "sector: N vs S"]


@pytest.mark.parametrize("kind", [ts.LinearTrend, ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend])
def test_gaps_and_categories_outlive_a_pickle(kind):
    X = pd.concat([SECTOR, ENSO[MONTHS].mask(MONTHS < "2000-04")], axis=1)
    with pytest.warns(ts.TrendWarning, match="3 of 120"):
        model = kind(season=None, n_resamples=49).fit(X, Y)
    X.loc[MONTHS[-1], "sector"] = "E"
    for each in model, pickle.loads(pickle.dumps(model)):
        summary = each.summary()
        assert sum("3 of 120" in text for text in summary.warnings) == 1
        with pytest.warns(ts.TrendWarning, match="4 row.* a category that the fit never saw"):
            assert list(np.flatnonzero(np.isnan(each.predict(X)))) == [0, 1, 2, 119]
        assert "This allows for 'sector' and 'enso'." in summary.findings[-1]
        assert each.score(X, Y) > 0.9


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("is_labelled", [False, True])
def test_each_cell_of_a_grid_is_as_if_alone(is_lazy, is_labelled):
    table = pd.concat([ENSO["2000-04":], SECTOR], axis=1, sort=True)[3:].rename_axis("time")
    values = pd.DataFrame({"a": Y, "b": -Y}).rename_axis(index="time", columns="site")
    grid, X = xr.DataArray(values), table.to_xarray() if is_labelled else table
    model = pickle.loads(pickle.dumps(fit(X, grid.chunk(site=1) if is_lazy else grid)))
    alone = fit(table, -Y)
    assert_allclose(model.conf_int()["upper"].sel(site="b"), alone.conf_int()["upper"])
    assert_allclose(model.predict(X).sel(site="b"), alone.predict(table))
    assert_allclose(model.trend().sel(site="b").dropna("time"), alone.trend())
    assert_allclose(model.bands().estimate.sel(site="b").dropna("time"), alone.trend())
    assert "3 of 120 values are left out" in model.cautions_.to_numpy()[1]
