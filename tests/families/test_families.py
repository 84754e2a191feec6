"""Counts, positive values, censored values and extremes, against peers and reference values."""

import os
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import trendsk as ts
from trendsk.estimators.linear.censored_sen import CensoredPairs

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
YEARS = pd.Index(np.arange(1961, 2021), name="year")
TIME = np.arange(60.0)


def maxima(shape=-0.1, seed=1):
    return pd.Series(
        20 + TIME / 20 + stats.genextreme.rvs(-shape, size=60, random_state=seed), YEARS
    )


def non_detects(seed=1):
    values = np.exp(np.random.default_rng(seed).standard_normal(60) - TIME / 50)
    limits = np.where(TIME < 30, 0.8, 0.2)
    return pd.Series(np.maximum(values, limits), YEARS), pd.Series(values < limits, YEARS)


def real(name):
    if not (folder := os.environ.get("TRENDSK_DATA")):
        pytest.skip("TRENDSK_DATA is not set")
    return pd.read_csv(f"{folder}/records/{name}.csv")


@pytest.mark.parametrize("shape", [-0.2, 0, 0.2])
def test_the_gev_is_scipys_maximum_in_any_unit_and_for_minima(shape):
    y = maxima(shape)
    best = optimize.minimize(
        lambda p: -stats.genextreme.logpdf(y, -p[3], p[0] + p[1] * TIME, p[2]).sum(),
        [20, 0.05, 1, shape],
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-9},
    ).x
    for unit in 1, 1e-9, -1e9:
        fit = ts.ExtremeTrend(minima=unit < 0).fit(y * unit)
        found = [fit.intercept_ / unit, fit.slope_ / unit, fit.scale_ / abs(unit), fit.shape_]
        assert_allclose(found, best, atol=1e-4)


def test_levels_periods_and_ratios_agree():
    fit = ts.ExtremeTrend(n_resamples=199, random_state=0).fit(maxima())
    level = fit.return_level(50, at=[2020])
    (value,) = level.estimate
    assert level.pointwise_upper - value > value - level.pointwise_lower > 0
    assert_allclose(fit.return_period(value, at=[2020]).estimate, 50)
    before, after = fit.exceedance(23, at=[1961, 2020]).estimate
    assert_allclose(fit.risk_ratio(23, 1961, 2020)["estimate"], [after / before, 59 * fit.slope_])
    assert np.isinf(fit.return_period(60, at=[2020]).upper).all()


def test_a_band_is_drawn_where_its_upper_limit_is_infinite():
    periods = ts.ExtremeTrend(n_resamples=199, random_state=0).fit(maxima(-0.3)).return_period(24)
    is_open = np.isinf(periods.upper) & np.isfinite(periods.lower)
    (band,) = periods.plot().collections[0].get_paths()
    assert is_open.any()
    assert set(YEARS[is_open]) <= set(band.vertices[:, 0])


def test_counts_with_exposure_are_statsmodels_poisson():
    import statsmodels.api as sm

    rng = np.random.default_rng(0)
    exposure = rng.uniform(0.5, 2, 60)
    y = pd.Series(rng.poisson(exposure * np.exp(1 - TIME / 20)), YEARS)
    peer = sm.GLM(y.to_numpy(), sm.add_constant(TIME), sm.families.Poisson(), exposure=exposure)
    fit = ts.LinearTrend(family="count", random_state=0).fit(y, exposure=exposure)
    assert_allclose([np.log(fit.intercept_), fit.slope_], peer.fit().params, rtol=1e-6)
    percent = fit.conf_int(per="decade", percent=True).loc["slope"]
    assert_allclose(percent, 100 * np.expm1(10 * fit.conf_int().loc["slope"]))
    assert (fit.bands().lower > 0).all()
    assert_allclose(fit.components()["observed"], y / exposure)
    assert_allclose(pickle.loads(pickle.dumps(fit)).conf_int(), fit.conf_int())


def test_reference_values():
    sea = real("fremantle_annual_max").set_index("year")["max_sea_level_m"]
    fit = ts.ExtremeTrend(n_resamples=99).fit(sea)
    found = [fit.slope_, fit.scale_, fit.shape_, *fit.return_level(100, at=[1989]).estimate]
    assert_allclose(found, [0.0020322, 0.12433, -0.1253, 2.0039], rtol=1e-3)
    coal = real("coal_mine_disasters").set_index("year")["count"]
    assert_allclose(ts.LinearTrend(family="count").fit(coal).slope_, -0.0183715, rtol=1e-4)
    creek, model = real("gales_creek_chromium"), ts.LinearTrend(family="lognormal", season=None)
    model.fit(creek["decimal_year"], creek["chromium_ug_l"], censored=creek["censored"])
    assert_allclose(model.slope_, -0.095658, rtol=1e-4)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("kind", ["gev", "count", "censored"])
def test_a_grid_equals_its_cells_and_marks_a_bad_one(kind, lazy):
    y, below = non_detects()
    model = ts.LinearTrend(family="count" if kind == "count" else "lognormal")
    model = ts.ExtremeTrend(scale="linear") if kind == "gev" else model
    y, extra = (y, {"censored": below}) if kind == "censored" else (maxima().round(1), {})
    grid = pd.DataFrame({"a": y, "b": 0 * y, "c": 2 * y}).to_xarray().to_dataarray("site")
    expected = model.fit(y, **extra).conf_int()
    assert_allclose(pickle.loads(pickle.dumps(model)).conf_int(), expected)
    model.fit(grid.chunk(site=2) if lazy else grid, **extra)
    assert_allclose(model.conf_int()["lower"].sel(site="a"), expected["lower"], rtol=1e-5)
    assert list(model.status_.to_numpy() == "ok") == [True, False, True]


def test_errors_name_the_cause():
    y, below = non_detects()
    daily = pd.Series(np.arange(400.0) % 7, pd.date_range("2000", periods=400))
    for model, data, extra, cause in [
        (ts.LinearTrend(family="count"), y - 1, {}, "negative"),
        (ts.LinearTrend(family="count"), 1.0 * (y.index.to_series() == 2020), {}, "converge"),
        (ts.LinearTrend(family="lognormal"), y * ~below, {}, "positive values"),
        (ts.LinearTrend(), y, {"censored": True}, "Every value"),
        (ts.LinearTrend(), y, {"censored": below.map({True: "<", False: ""})}, "Pass True"),
        (ts.KernelTrend(), y, {"censored": below}, "Those that can"),
        (ts.LinearTrend(), y, {"exposure": 2}, "family='count'"),
        (ts.ExtremeTrend(), daily, {}, "maxima first"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.fit(data, **extra)


def test_censored_ranks_count_only_the_pairs_that_can_be_decided():
    y, below = non_detects()
    y, is_limit = y.round(1), below.to_numpy()

    def slow_s(v):
        is_lower = (v[:, None] < v) | ((v[:, None] == v) & is_limit[:, None])
        return np.sum((is_lower & ~is_limit) * np.sign(TIME - TIME[:, None]))

    assert ts.MannKendallTest().fit(y, censored=below).statistic_ == slow_s(y.to_numpy())
    line = ts.LinearTrend(method="sen").fit(y, censored=below)
    less, more = (slow_s(y.to_numpy() - (line.slope_ + d) * TIME) for d in (-1e-7, 1e-7))
    assert less >= 0 >= more
    assert "Akritas" in str(line.summary())


@pytest.mark.parametrize("n", [100, 500])  # Few pairs are listed, and many are sorted.
def test_a_falling_limit_is_no_trend_in_the_ranks(n):
    values, limits = np.random.default_rng(0).lognormal(size=n), np.geomspace(3, 0.3, n)
    y = pd.Series(np.maximum(values, limits))
    assert ts.MannKendallTest().fit(y).pvalue_ < 0.05
    assert ts.MannKendallTest().fit(y, censored=values < limits).pvalue_ > 0.05


def test_decided_pairs_with_limits_on_both_sides_weights_seasons_and_repeated_times():
    rng = np.random.default_rng(0)
    time, values = np.sort(rng.integers(20, size=50)) * 1.0, rng.normal(size=50)
    weights, seasons = rng.uniform(1, 2, 50), rng.integers(3, size=50)
    sides = rng.integers(-1, 2, size=50) * 1.0
    is_lower = (values[:, None] < values) & (sides[:, None] <= 0) & (sides >= 0)
    signs = is_lower * np.sign(time - time[:, None]) * (seasons[:, None] == seasons)
    pairs = CensoredPairs(time, weights, seasons, sides)
    assert_allclose(pairs.kendall_s(values), weights @ signs @ weights)
    assert_allclose(pairs.count_decided(values), weights @ np.abs(signs) @ weights)


def test_the_censored_slope_has_finite_limits_that_agree_with_its_pvalue():
    limits = np.geomspace(3, 0.3, 40)
    for seed in range(30):
        shocks = np.random.default_rng(seed).standard_normal(41)
        values = np.exp((shocks[1:] + shocks[:-1]) / np.sqrt(2) + np.linspace(-1, 1, 40))
        line = ts.LinearTrend(method="sen", family="lognormal")
        line.fit(TIME[:40], np.maximum(values, limits), censored=values < limits)
        _, lower, upper = line.conf_int().loc["slope"]
        assert np.isfinite([lower, upper]).all()
        assert (lower > 0 or upper < 0) == (line.pvalue_ < 0.05)


def test_short_bounded_maxima_seldom_have_a_false_trend():
    values = stats.genextreme.rvs(0.2, size=(30, 1500), random_state=3)
    assert (
        0.03
        < (ts.ExtremeTrend().fit(pd.DataFrame(values, YEARS[:30])).pvalue_ <= 0.05).mean()
        < 0.07
    )


def test_the_censored_ranks_of_gales_creek():
    creek = real("gales_creek_chromium")
    data, below = (creek["decimal_year"], creek["chromium_ug_l"]), creek["censored"]
    assert ts.MannKendallTest(season=None).fit(*data, censored=below).statistic_ == -457
    line = ts.LinearTrend(method="sen", season=None).fit(*data, censored=below)
    assert_allclose(line.slope_, -0.0896, atol=5e-5)


def test_the_kalman_trend_names_its_normal_assumption(tmp_path):
    periods = ts.IRWTrend(n_resamples=99).fit(maxima()).return_period(24)
    ts.save(periods, tmp_path / "periods.nc")
    assert "normal noise" in repr(periods)
    assert repr(ts.load(tmp_path / "periods.nc")) == repr(periods)


def test_monthly_maxima_compare_return_levels_in_one_month():
    dates = pd.date_range("2000", periods=240, freq="MS")
    y = np.random.default_rng(0).gumbel(size=240) + 3 * np.sin(np.arange(240) * np.pi / 6)
    levels = ts.ExtremeTrend(n_resamples=99).fit(dates, y).summary().tables[-1]
    assert list(levels.index) == ["At 2000-01-01", "At 2019-01-01"]


def test_a_handful_of_events_gets_a_warning():
    with pytest.warns(ts.TrendWarning, match="Only 3 of the counts"):
        ts.LinearTrend(family="count").fit(YEARS, np.isin(TIME, [40, 55, 58]))


def test_a_change_of_limit_is_no_jump():
    values, limits = np.random.default_rng(0).lognormal(size=60), np.where(TIME < 30, 20, 0.1)
    test = ts.MannKendallTest().fit(YEARS, np.maximum(values, limits), censored=values < limits)
    assert "jumps" not in str(test.summary())


def test_a_season_that_is_all_censored_leaves_no_level_and_says_so():
    dates = pd.date_range("1990", periods=360, freq="MS")
    y = np.random.default_rng(0).normal(3, 1, 360)
    assert "mean little" not in str(
        ts.LinearTrend().fit(dates, y.clip(3), censored=y < 3).summary()
    )
    y *= dates.month.isin([5, 6, 7, 8, 9])
    with pytest.warns(ts.TrendWarning, match="mean little"):
        ts.LinearTrend().fit(dates, y.clip(1), censored=y < 1)
