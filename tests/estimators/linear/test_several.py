"""A list of quantiles in one LinearTrend."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts

QUANTILES = [0.9, 0.1, 0.5]
DATES = pd.date_range("1990", periods=400, freq="MS")


def record(growth, seed=0):
    noise = np.random.default_rng(seed).standard_normal(400)
    return pd.Series(40 + np.linspace(0, 2, 400) + np.linspace(1, growth, 400) * noise, DATES)


def lines(quantile=QUANTILES, **more):
    return ts.LinearTrend(method="quantile", quantile=quantile, random_state=0, **more)


def test_each_line_is_as_it_would_be_alone():
    X = pd.DataFrame({"wind": np.random.default_rng(5).standard_normal(400)}, DATES)
    model = lines().fit(X, record(3))
    table = model.conf_int(per="decade", percent=True)
    for quantile in QUANTILES:
        alone = lines(quantile).fit(X, record(3))
        assert (model.slope_[quantile], model.pvalue_[quantile]) == (alone.slope_, alone.pvalue_)
        rows = [f"{name}_{quantile}" for name in ("intercept", "slope", "wind")]
        assert_allclose(table.loc[rows], alone.conf_int(per="decade", percent=True))
    assert_allclose(model.trend(), alone.trend())  # The median's.


@pytest.mark.parametrize("bootstrap", [None, "awb"])
def test_slopes_differ_only_if_the_spread_changes(bootstrap):
    steady, widening = (lines(bootstrap=bootstrap).fit(record(growth)) for growth in (1, 8))
    assert widening.homogeneity_pvalue_ < 0.05 < steady.homogeneity_pvalue_
    *rates, verdict = widening.summary().findings
    assert [rate.split()[1] for rate in rates] == ["90th", "10th", "median"]
    assert verdict.startswith("There is evidence that the quantiles' slopes differ")


def test_the_test_ignores_a_common_line_and_the_unit():
    moved = 1e3 * (record(1.3) + np.linspace(0, 50, 400))
    pvalues = [lines(season=None).fit(np.arange(400), y.array) for y in (record(1.3), moved)]
    assert pvalues[0].homogeneity_pvalue_ == pytest.approx(pvalues[1].homogeneity_pvalue_, rel=1e-3)


def test_grids_pickles_and_files(tmp_path):
    table = pd.DataFrame({"a": record(1), "b": record(3, seed=1)})
    grid, alone = lines().fit(table), lines().fit(table["b"])
    assert_allclose(grid.slope_.sel(station="b", quantile=QUANTILES), alone.slope_)
    assert_allclose(grid.summary().to_frame()["homogeneity_pvalue"], grid.homogeneity_pvalue_)
    assert_allclose(pickle.loads(pickle.dumps(alone)).conf_int(), alone.conf_int())
    ts.save(grid.conf_int(), tmp_path / "slopes.nc")
    assert ts.load(tmp_path / "slopes.nc").equals(grid.conf_int())


@pytest.mark.parametrize("quantile", [[], [0.5, 0.5], [5, 95], [[0.1, 0.9]], [0.1, "a"]])
def test_bad_lists_are_refused(quantile):
    with pytest.raises(ValueError, match="quantile"):
        lines(quantile).fit(record(1))


def test_a_list_needs_the_quantile_method():
    with pytest.raises(ValueError, match="needs method='quantile'"):
        ts.LinearTrend(quantile=[0.5]).fit(record(1))
