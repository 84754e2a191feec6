"""Floors, zeros and drifting dates make no trend, and hide none."""

import numpy as np
import pandas as pd
import pytest

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")


def concentrations(step, floor, rise=0.0, count=80):
    dates = pd.date_range("2000", periods=120, freq=step)
    logs = 1.5 * np.cos(2 * np.pi * dates.day_of_year / 365.25) + rise * np.linspace(-0.5, 0.5, 120)
    noise = np.random.default_rng(1).normal(0, 0.5, (120, count))
    return pd.DataFrame(np.exp(logs.to_numpy()[:, None] + noise).clip(min=floor), dates)


@pytest.mark.parametrize(
    ("step", "floor", "seasonal"), [("30D", 1.5, False), ("28D", 1.5, True), ("28D", 0, True)]
)
def test_level_and_power(step, floor, seasonal):
    def share(rise):
        test = ts.MannKendallTest(seasonal=seasonal).fit(concentrations(step, floor, rise))
        return float((test.pvalue_ <= 0.05).mean())

    assert share(0) <= 0.05
    assert min(share(1.2), share(-1.2)) > 0.7


def test_a_floor_is_compared_within_months_and_its_neighbours_are_not():
    table = concentrations("30D", 0, 1, count=2)
    table[0] = table[0].clip(lower=1.5)
    together = ts.MannKendallTest().fit(table)
    floored, plain = ts.MannKendallTest(seasonal=True).fit(table[0]), ts.MannKendallTest()
    assert np.allclose(together.pvalue_, [floored.pvalue_, plain.fit(table[1]).pvalue_])
    assert ts.LinearTrend(method="sen").fit(table[0]).pvalue_ == pytest.approx(floored.pvalue_)


@pytest.mark.parametrize("alternative", ["two-sided", "increasing", "decreasing"])
def test_critical_values_agree_with_pvalues_when_dates_drift(alternative):
    table = concentrations("28D", 0, -0.5 if alternative == "decreasing" else 0.5, count=30)
    for _, series in table.items():
        test = ts.MannKendallTest(seasonal=True, alternative=alternative).fit(series)
        s, limit = test.statistic_, test.critical_values_["5%"]
        beyond = {"two-sided": abs(s) > limit, "increasing": s > limit, "decreasing": s < limit}
        assert beyond[alternative] == (test.pvalue_ < 0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_quantile_held_by_zeros_is_flat_and_says_why(seed):
    dates = pd.date_range("1980", periods=360, freq="MS")
    rain = np.random.default_rng(seed).gamma(2, 30, 360) * dates.month.isin([6, 7, 8, 9])
    with pytest.warns(ts.TrendWarning, match="many values are tied"):
        line = ts.LinearTrend(method="quantile", quantile=0.9).fit(dates, rain)
    assert line.conf_int().loc["slope"].tolist() == [0, 0, 0]
    assert line.pvalue_ > 0.05


def test_sparse_spikes_have_no_periods():
    spikes = np.maximum(np.random.default_rng(0).normal(size=(100, 200)) - 1.9, 0)[:, :40]
    test = ts.MultiscaleTest(n_resamples=199, random_state=0)
    assert sum(test.fit(np.arange(100), column).pvalue_ <= 0.05 for column in spikes.T) <= 3


@pytest.mark.parametrize("bounds", [(1.5, None), (None, 1), (0.3, 1.4)])
def test_a_rising_covariate_does_not_untie_a_floor_or_a_ceiling(bounds):
    rng, years = np.random.default_rng(2), pd.Index(np.arange(1921, 2021), name="year")
    X = pd.DataFrame({"flow": rng.normal(size=100) + np.arange(100) / 50}, years)
    values = X.to_numpy() + rng.normal(0, 0.5, (100, 30))

    def share(rise):
        table = pd.DataFrame(values + rise * np.linspace(-0.5, 0.5, 100)[:, None], years)
        return np.mean(
            [ts.MannKendallTest().fit(X, y).pvalue_ <= 0.05 for _, y in table.clip(*bounds).items()]
        )

    assert share(0) <= 0.1
    assert share(2) > 0.7


def test_values_of_only_two_kinds_cannot_be_adjusted_and_say_so():
    X = np.column_stack([np.arange(60), np.random.default_rng(0).normal(size=60)])
    with pytest.warns(ts.TrendWarning, match="Leave the covariates out"):
        ts.MannKendallTest().fit(X, 1.0 * (np.arange(60) % 3 == 0))


def test_a_cycle_makes_no_trend_of_a_falling_limit():
    table, limits = concentrations("30D", 0, count=40), np.geomspace(3, 0.3, 120)
    tests = [
        ts.MannKendallTest().fit(y.clip(lower=limits), censored=y < limits)
        for _, y in table.items()
    ]
    assert sum(test.pvalue_ <= 0.05 for test in tests) <= 3
    assert "compared with itself" in str(tests[0].summary())


def test_the_direction_is_named_where_ties_make_the_slope_zero():
    falling = np.random.default_rng(0).poisson(np.geomspace(1, 0.02, 300))
    test = ts.MannKendallTest().fit(np.arange(300), falling)
    assert test.slope_ == 0
    assert "It falls." in " ".join(test.summary().findings)


def test_dry_months_beside_a_covariate_leave_the_line_among_the_values():
    rng, dates = np.random.default_rng(1), pd.date_range("1990", periods=360, freq="MS")
    X = pd.DataFrame({"enso": rng.normal(size=360)}, dates)
    rain = (rng.gamma(2, 30, 360) + 20 * X["enso"]).clip(0) * dates.month.isin([6, 7, 8, 9])
    line = ts.LinearTrend(method="sen").fit(X, rain)
    assert line.components()[["trend", "season"]].abs().max(axis=None) < rain.max()
    assert 12 < line.conf_int().loc["enso", "estimate"] < 28
