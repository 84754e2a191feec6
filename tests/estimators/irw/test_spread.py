"""Chances follow the season's variance, and are checked against the record's own counts."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import trendsk as ts
from trendsk.estimators.irw.spread import SeasonalSpread

DAYS = pd.date_range("2000", periods=3653)
WINTER = np.cos(2 * np.pi * DAYS.dayofyear.to_numpy() / 365.25)
NORMALS = np.random.default_rng(2).normal(size=len(DAYS))
SIZE = 3 * np.exp(0.4 * WINTER)


def fit(values):
    return ts.IRWTrend(variance_ratio=0, noise="white", n_resamples=199, random_state=0).fit(
        pd.Series(values, DAYS)
    )


def test_the_spread_is_a_gamma_regression_of_the_squares():
    residuals, family = SIZE * NORMALS, sm.families.Gamma(sm.families.links.Log())
    squares = residuals**2 / np.mean(residuals**2)
    expected = sm.GLM(squares, sm.add_constant(WINTER), family).fit().fittedvalues
    spread = SeasonalSpread.fit(residuals, WINTER[:, None])
    np.testing.assert_allclose(spread.at(WINTER[:, None]) ** 2, expected, rtol=1e-5)
    assert not SeasonalSpread.fit(NORMALS, WINTER[:, None]).varies


@pytest.mark.filterwarnings("error::trendsk.TrendWarning")
def test_chances_and_intervals_follow_the_season():
    model, days = fit(10 - 9 * WINTER + SIZE * NORMALS), DAYS[[1827, 2009]]
    chance = model.exceedance(-7, above=False, at=days[0])
    truth = stats.norm.cdf(-7, 1, SIZE.max())
    assert chance.estimate[0] == pytest.approx(truth, rel=0.25)
    assert chance.pointwise_lower[0] < truth < chance.pointwise_upper[0]
    sizes = [SIZE.max(), SIZE.min()]
    np.testing.assert_allclose(model.predict(days, return_std=True)[1], sizes, rtol=0.08)
    interval = model.prediction_interval(days)
    np.testing.assert_allclose((interval["upper"] - interval["lower"]) / 3.92, sizes, rtol=0.08)


def test_a_chance_that_the_record_contradicts_gets_the_count():
    rain = np.random.default_rng(0).gamma(0.25, 9, len(DAYS))
    model, count = fit(rain), np.count_nonzero(rain > 30)
    for question in model.exceedance, model.return_period:
        with pytest.warns(ts.TrendWarning, match=f"{count} of its 3653 observations lie above 30"):
            question(30, at=DAYS[0])
    with pytest.warns(ts.TrendWarning, match="their 95% interval"):
        model.prediction_interval(DAYS[:1])
