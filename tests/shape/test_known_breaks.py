"""Did the rate change at this date, and by how much?"""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import trendsk as ts

YEARS = np.arange(1961, 2021)


def record(change, seed=0):
    noise = np.random.default_rng(seed).standard_normal(len(YEARS))
    return pd.Series(
        100 + 0.1 * (YEARS - 1961) + change * (YEARS - 2000).clip(min=0) + noise, YEARS
    )


@pytest.mark.parametrize("dates", [[2000], [1975.5, 2000]])
def test_the_statistic_is_the_fall_in_the_sum_of_squares(dates):
    series, line = record(0.5), np.vander(YEARS, 2)
    hinges = (YEARS[:, None] - np.array(dates)).clip(min=0)
    fewer, more = (sm.OLS(series, design).fit().ssr for design in (line, np.c_[line, hinges]))
    test = ts.BreakTest(breaks=dates, random_state=0).fit(series)
    assert test.statistic_ == pytest.approx(fewer - more)
    assert test.pvalue_ < 0.01
    assert test.breaks_.tolist() == dates
    assert pickle.loads(pickle.dumps(test)).summary().findings == test.summary().findings


@pytest.mark.parametrize("quantile", [None, 0.5])
def test_the_change_agrees_with_the_pvalue_and_with_the_broken_line(quantile):
    verdicts, given = set(), {"breaks": 2000, "quantile": quantile, "random_state": 0}
    for change in np.linspace(0, 0.3, 7):
        test, change_found, *_ = ts.BreakTest(**given).fit(record(change)).summary().found
        assert test.is_significant == change_found.is_significant
        verdicts.add(test.is_significant)
    assert verdicts == {True, False}
    model = ts.BrokenTrend(**given).fit(record(0.3))
    row = model.conf_int(per="decade").loc["slope_change_0"]
    assert_allclose(change_found.size, row, atol=0.1 * np.ptp(row))
    assert model.summary().findings[1].startswith("In 2000 the rate changed by +")


def test_rates_of_a_broken_line_per_decade_and_in_percent():
    model = ts.BrokenTrend(random_state=0).fit(record(0.5))
    plain, percent = model.conf_int(), model.conf_int(per="decade", percent=True)
    assert_allclose(model.conf_int(per="decade"), plain * np.c_[[1, 10, 10, 10, 1]])
    (date,) = model.breaks_
    levels = model.predict([(1961 + date) / 2, (date + 2020) / 2, date])
    assert_allclose(percent["estimate"][1:4], 1000 * plain["estimate"][1:4] / levels)
    assert "There the rate changed by +" in model.summary().findings[1]
    with pytest.raises(ValueError, match="true zero"):
        model.fit(record(0.5) - 105).conf_int(percent=True)


@pytest.mark.parametrize(
    "given", [{"breaks": 2030}, {"breaks": []}, {"breaks": 2000, "n_breaks": 1}]
)
def test_bad_dates_are_refused(given):
    with pytest.raises(ValueError, match="breaks="):
        ts.BreakTest(**given).fit(record(0))
