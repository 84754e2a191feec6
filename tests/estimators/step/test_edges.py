"""Steps in a gap, and in a record without noise."""

import numpy as np

import trendsk as ts

YEARS = np.arange(1961, 2021)


def test_a_step_may_have_come_at_any_time_in_a_gap():
    values = np.random.default_rng(0).normal(size=60) + 9 * (YEARS > 1985)
    values[(YEARS > 1980) & (YEARS < 1992)] = np.nan
    table = ts.StepTrend(n_steps=1, n_resamples=99).fit(YEARS, values).conf_int()
    assert table.loc["step_0"].tolist() == [1992, 1980, 1992]


def test_rounding_is_no_slope():
    model = ts.StepTrend(n_resamples=99, random_state=0).fit(YEARS, 1.0 * (YEARS > 1981))
    assert model.conf_int().loc["slope"].tolist() == [0, 0, 0]
