"""MannKendallTest against pyMannKendall, and against Sen's interval."""

import numpy as np
import pandas as pd
import pymannkendall
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
seeds = st.integers(0, 1000)


def values(seed, n=96, digits=9):
    rng = np.random.default_rng(seed)
    return (rng.standard_normal(n) + np.arange(n) / 150).round(digits)


def assert_matches(test, theirs):
    found = [test.statistic_, test.tau_, test.table_.loc["classical", "pvalue"], test.slope_]
    assert_allclose(found, [theirs.s, theirs.Tau, theirs.p, theirs.slope], atol=1e-12)


@given(seed=seeds, digits=st.sampled_from([0, 1, 9]))
def test_the_classical_test_is_pymannkendalls(seed, digits):
    y = values(seed, digits=digits)
    y[[4, 50]] = np.nan
    assert_matches(ts.MannKendallTest().fit(np.arange(96), y), pymannkendall.original_test(y))


@given(seed=seeds, digits=st.sampled_from([0, 9]), start=st.integers(1, 12))
def test_the_seasonal_test_is_pymannkendalls(seed, digits, start):
    y = values(seed, 100, digits) + np.resize([0, 5, 9, 2], 100)
    dated = pd.Series(y, pd.date_range(f"2001-{start}", periods=100, freq="MS"))
    assert_matches(ts.MannKendallTest(seasonal=True).fit(dated), pymannkendall.seasonal_test(y))
    quarters = ts.MannKendallTest(seasonal=4).fit(np.arange(100) / 4, y)
    assert_matches(quarters, pymannkendall.seasonal_test(y, 4))


def test_ties_in_time_are_as_in_scipy():
    time, y = np.sort(np.random.default_rng(0).integers(0, 30, 96)), values(0, digits=1)
    test = ts.MannKendallTest().fit(time, y)
    assert test.statistic_ == np.sum(np.sign(time - time[:, None]) * np.sign(y - y[:, None])) / 2
    deviation = test.statistic_ / stats.norm.isf(stats.kendalltau(time, y).pvalue / 2)
    assert test.table_.loc["classical", "5%"] == pytest.approx(1.959964 * deviation + 1)


@given(seed=seeds)
def test_it_rejects_beyond_its_critical_value_and_as_sens_slope_does(seed):
    test = ts.MannKendallTest().fit(np.arange(96), values(seed))
    assert test.pvalue_ == ts.LinearTrend(method="sen").fit(np.arange(96), values(seed)).pvalue_
    for size in 10, 5, 1:
        is_beyond = abs(test.statistic_) > test.critical_values_[f"{size}%"]
        assert is_beyond == (test.pvalue_ < size / 100)


def test_the_alternatives():
    rise, fall, both = (
        ts.MannKendallTest(alternative=side).fit(np.arange(96), values(1))
        for side in ("increasing", "decreasing", "two-sided")
    )
    assert_allclose(rise.table_["pvalue"], both.table_["pvalue"] / 2)
    assert_allclose(fall.table_["pvalue"], 1 - rise.table_["pvalue"])
    assert fall.critical_values_["5%"] == pytest.approx(-both.critical_values_["10%"])
    assert fall.pointwise()["statistic"].iloc[-1] == -fall.statistic_


def test_autocorrelation_does_not_pass_for_trend():
    noise = [np.subtract(*ts.datasets.simulate(100, ar=0.6, random_state=k)) for k in range(200)]
    grid = xr.DataArray(noise, {"time": np.arange(1900, 2000)}, ["cell", "time"])
    rejected = (ts.MannKendallTest().fit(grid).table_["pvalue"] < 0.05).mean("cell")
    assert rejected.sel(variant="calibrated") < 0.09
    assert rejected.sel(variant="classical") > 0.2


def test_a_trend_in_mostly_zero_counts_is_found():
    counts = np.random.default_rng(0).poisson(np.linspace(0.05, 0.8, 400))
    test = ts.MannKendallTest().fit(np.arange(400), counts)
    assert test.slope_ == 0
    assert test.pvalue_ < 0.05


def test_four_values_in_order_are_no_evidence():
    assert ts.MannKendallTest().fit([1, 2, 3, 4], [1, 2, 3, 4]).pvalue_ == pytest.approx(2 / 24)


@pytest.mark.parametrize(
    ("seasonal", "cause"), [(True, "seasonal=12"), (96, "observed twice"), (1, "at least 2")]
)
def test_seasons_that_make_no_sense_are_refused(seasonal, cause):
    with pytest.raises(ValueError, match=cause):
        ts.MannKendallTest(seasonal=seasonal).fit(np.arange(96), values(0))
