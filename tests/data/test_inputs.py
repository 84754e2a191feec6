"""Every form of input, and the mistakes that other tools let through."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts

MONTHS = pd.date_range("2000-01-01", periods=120, freq="MS")
RISE = np.arange(120) / 12
TIMES = {
    **{unit: MONTHS.as_unit(unit) for unit in ("s", "us", "ns")},
    "1500": np.arange("1500-01", "1510-01", dtype="datetime64[M]").astype("datetime64[s]"),
    "zoned": MONTHS.tz_localize("Europe/Prague"),
    "periods": MONTHS.to_period("M"),
    "date objects": list(MONTHS.date),
    "ISO text": list(MONTHS.strftime("%Y-%m-%d")),
    "decimal years": 2000 + RISE,
    **{
        calendar: xr.date_range("2000", periods=120, freq="MS", calendar=calendar, use_cftime=True)
        for calendar in ("360_day", "noleap", "julian")
    },
}


def fit(*arguments, **parameters):
    return ts.KernelTrend(bandwidth=0.3, n_resamples=99, **parameters).fit(*arguments)


@pytest.mark.parametrize("form", TIMES)
def test_slopes_are_per_year(form):
    assert_allclose(fit(TIMES[form], RISE).bands("slope").estimate, 1, rtol=2e-3)


@pytest.mark.parametrize("form", sorted(set(TIMES) - {"ISO text"}))
def test_time_comes_back_as_it_was_given(form):
    assert fit(TIMES[form], RISE).bands().time.equals(pd.Index(TIMES[form]))


def test_uneven_numbers_keep_their_unit():
    time = [0, 1, 2, 10, 11, 12]
    assert_allclose(ts.KernelTrend().fit(time, time).bands("slope").estimate, 1)


def test_integer_times_near_1e18_keep_their_digits():
    time = 10**18 + np.arange(50)
    assert_allclose(fit(time, np.arange(50.0)).predict(time[[3, 4]]), [3, 4])


@pytest.mark.parametrize(
    "when", ["2005", "2005-01-01", 2005, dt.date(2005, 1, 1), np.datetime64("2005-01-01", "ns")]
)
@pytest.mark.parametrize("form", ["s", "ns", "periods", "360_day", "decimal years"])
def test_a_time_may_be_named_in_any_form(form, when):
    assert_allclose(fit(TIMES[form], RISE).trend([when]), 5, atol=0.01)


def test_every_kind_of_gap_is_the_same():
    values, is_gap = np.sin(RISE), np.arange(120) % 7 == 3
    expected = fit(MONTHS[~is_gap], values[~is_gap]).predict(MONTHS)
    for arguments in (
        (MONTHS, np.ma.array(np.where(is_gap, 1e20, values), mask=is_gap)),
        (MONTHS, [None if gap else value for gap, value in zip(is_gap, values, strict=True)]),
        (MONTHS, np.where(is_gap, 500, values), 1.0 * ~is_gap),
        (pd.Series(values, MONTHS, dtype="Float64").mask(is_gap),),
        (xr.DataArray(np.where(is_gap, np.nan, values), {"time": MONTHS}),),
    ):
        assert_allclose(fit(*arguments).predict(MONTHS), expected)


def test_the_date_column_is_time_and_the_others_are_covariates():
    enso = np.random.default_rng(0).standard_normal(120)
    table = pd.DataFrame({"enso": enso, "when": MONTHS})
    model = fit(table, RISE + 3 * enso)
    (effects,) = (table for table in model.summary().tables if "enso" in table.index)
    assert effects.loc["enso", "estimate"] == pytest.approx(3, abs=0.01)
    assert_allclose(model.predict(table.iloc[::-1, ::-1]), (RISE + 3 * enso)[::-1], atol=0.01)


def test_a_covariate_that_adds_nothing_is_left_out_with_a_warning():
    with pytest.warns(ts.TrendWarning, match="'flat'.*left out"):
        fit(pd.DataFrame({"when": MONTHS, "flat": 1.0}), RISE)


def with_value(values, value):
    return [*values[:-1], value]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MONTHS, RISE * np.nan), "y is all NaN"),
        ((MONTHS, with_value(RISE, np.inf)), "y holds infinite"),
        ((MONTHS, with_value(RISE, -1.7e308)), "too large to square"),
        ((with_value(MONTHS, pd.NaT), RISE), r"missing time \(NaT"),
        ((np.c_[RISE, with_value(RISE, np.inf)], RISE), "covariate 'x1' in X has inf"),
        ((MONTHS, RISE[1:]), "unequal lengths: 120 and 119"),
        (([1, 2], [1, 2]), "Too few points"),
        ((MONTHS, with_value(RISE, "n/a")), "y holds text"),
        ((MONTHS, RISE, -np.ones(120)), "sample_weight has negative"),
        ((["a", "b", "c"], [1, 2, 3]), "neither numbers nor dates"),
        ((MONTHS - MONTHS[0], RISE), "durations, not times"),
        ((pd.DataFrame({"a": MONTHS, "b": MONTHS}), RISE), "several date columns"),
        ((RISE,), "requires y"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(*arguments)


@pytest.mark.parametrize("code", [-999.99, -9999, 99999, 9.96921e36])
def test_missing_value_codes_get_a_warning(code):
    with pytest.warns(ts.TrendWarning, match="looks like a missing-value code"):
        fit(MONTHS, with_value(RISE, code))


@pytest.mark.filterwarnings("error")
def test_a_value_that_only_spells_a_code_gets_none():
    values = 990 + RISE + np.random.default_rng(0).normal(0, 0.2, 120)
    assert fit(MONTHS, with_value(values, 999.9), season=None).bandwidth_ == 0.3


@pytest.mark.parametrize(
    ("over", "message"),
    [
        (("2005", "2003"), "reversed"),
        (("2005", "2005"), "empty"),
        (("2050", None), "outside the record"),
        ("2005", r"must be \(start, end\)"),
    ],
)
def test_a_bad_period_is_named(over, message):
    with pytest.raises(ValueError, match=message):
        fit(MONTHS, RISE).bands(over=over)


def test_beside_a_date_index_a_rising_column_is_a_covariate_unless_it_restates_the_dates():
    forcing = pd.Series(np.exp(RISE / 3), MONTHS, name="forcing")
    for X in forcing, forcing.to_frame(), xr.DataArray(forcing):
        model = ts.BrokenTrend(n_breaks=0).fit(X, RISE + 2 * forcing)
        assert model.conf_int().loc["forcing", "estimate"] == pytest.approx(2, abs=0.01)
        assert_allclose(model.predict(X), RISE + 2 * forcing, atol=0.01)
    assert fit(pd.Series(2000 + RISE, MONTHS), RISE).trend().index[0] == 2000


def test_arguments_with_different_dates_are_refused():
    series = pd.Series(1 + RISE, MONTHS)
    with pytest.raises(ValueError, match="X and y are labelled by different dates"):
        fit(MONTHS.to_series().shift(12, freq="MS"), series)
    for values in series, pd.DataFrame({"a": series, "b": series}):
        with pytest.raises(ValueError, match="X and sample_weight are labelled by different"):
            fit(values, None, series[::-1])


@pytest.mark.parametrize("form", ["%Y%m", "%Y%m%d"])
def test_dates_packed_into_integers_get_a_warning(form):
    with pytest.warns(ts.TrendWarning, match="look like dates written as YYYYMM"):
        fit(MONTHS.strftime(form).astype(int), RISE)


def test_times_outside_the_period_get_a_warning():
    with pytest.warns(ts.TrendWarning, match="1 time.s. in `at` lie outside"):
        fit(MONTHS, RISE).bands(over=("2003", "2005"), at=["2004", "2008"])
