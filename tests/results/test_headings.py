"""Values that are stored in tenths stay so, and so every table must say it."""

import numpy as np
import pandas as pd
import pytest

import trendsk as ts

UNITS = "0.1 °C"


@pytest.fixture
def tenths():
    months = pd.date_range("1980", periods=240, freq="MS")
    values = np.arange(240) / 4 + np.random.default_rng(0).normal(100, 3, 240)
    series = pd.Series(values + 50 * np.cos(np.pi * months.month / 6), months, name="TG")
    series.attrs["units"] = UNITS
    return series


def test_intervals_show_their_units_and_keep_their_names_and_numbers(tenths):
    line = ts.LinearTrend().fit(tenths)
    table = line.conf_int(per="decade")
    assert "intercept in 0.1 °C; slope in 0.1 °C (10 year)-1" in repr(table)
    assert "slope in % year-1" in repr(line.conf_int(percent=True))
    tenths.attrs.clear()
    plain = ts.LinearTrend().fit(tenths).conf_int(per="decade")
    pd.testing.assert_frame_equal(table.rename_axis(columns=None), plain)


@pytest.mark.parametrize("model", [ts.LinearTrend(), ts.BrokenTrend(n_breaks=1), ts.KernelTrend()])
def test_the_tables_of_a_trend(tenths, model):
    model.set_params(n_resamples=99).fit(tenths)
    for table in model.components(), model.season_, model.bands().to_frame(), model.bands("slope"):
        assert UNITS in repr(table)
    assert model.trend().attrs["units"] == UNITS
    headings = [table.index.name for table in model.summary().tables]
    assert [name for name in headings if "°C" not in name] in ([], ["Date", "Break test"])


def test_periods_and_breaks(tenths):
    assert "slope in 0.1 °C year-1" in repr(ts.MultiscaleTest().fit(tenths).periods_)
    table = ts.BrokenTrend(n_breaks=1, n_resamples=99).fit(tenths).conf_int()
    assert table.columns.name == "intercept in 0.1 °C; slope in 0.1 °C year-1; break in year"
