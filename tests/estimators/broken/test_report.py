import numpy as np
import pandas as pd
import pytest

import trendsk as ts

DATES = pd.date_range("2000", periods=240, freq="MS")
YEARS = np.arange(240) / 12
NOISE = np.random.default_rng(1).normal(0, 0.3, 240) + np.cos(2 * np.pi * YEARS)
TURN = 50 + np.abs(YEARS - 12)


def fit(trend, units=None, **parameters):
    series = pd.Series(trend + NOISE, DATES)
    series.attrs["units"] = units
    return ts.BrokenTrend(n_resamples=199, random_state=0, **parameters).fit(series)


def tables(model):
    return {table.index.name: table for table in model.summary().tables}


def warnings_in(model):
    return " ".join(note for note in model.summary().notes if note.startswith("Warning"))


def test_summary_has_dates_slopes_percentages_and_the_test():
    model = fit(TURN, "ppb")
    found = tables(model)
    assert found["Date"].iloc[0, 0] == str(model.break_dates_[0].date())
    assert found["Slope, ppb per year"].iloc[1].tolist() == model.conf_int().loc["slope_1"].tolist()
    percents = found["Slope, % per year"]["estimate"].tolist()
    assert percents == pytest.approx([-100 / 56, 100 / 54], rel=0.02)
    assert found["Break test"]["p-value"].tolist() == [1 / 200]
    assert not warnings_in(model)


@pytest.mark.parametrize(
    ("offset", "units"), [(-55, "ppb"), (0, None), (0, "degC"), (0, "°F"), (0, "K"), (0, "mm")]
)
def test_no_percentages_without_a_true_zero(offset, units):
    assert "Slope, % per year" not in tables(fit(TURN + offset, units))


@pytest.mark.parametrize("units", ["m3/s", "10^6 km2", "nmol mol-1", "mm/day", "µg m-3", "DU"])
def test_amounts_get_percentages(units):
    assert "Slope, % per year" in tables(fit(TURN, units, n_breaks=0))


def test_percentages_come_and_go_on_request():
    assert "% per year" in str(fit(TURN).summary(percent=True))
    assert "% per year" not in str(fit(TURN, "ppb").summary(percent=False))


@pytest.mark.parametrize("count", [1, 2])
def test_summary_reports_the_same_test_as_break_test(count):
    test = ts.BreakTest(n_breaks=count - 1, n_resamples=199, random_state=0)
    test.fit(DATES, YEARS + NOISE)
    row = tables(fit(YEARS, n_breaks=count))["Break test"].iloc[0].tolist()
    assert row == [test.statistic_, test.critical_values_["5%"], test.pvalue_]


@pytest.mark.parametrize(
    ("trend", "parameters", "message"),
    [
        (YEARS, {}, "the break is not significant"),
        (TURN, {"n_breaks": 2}, "one of the 2 breaks is not significant"),
        (YEARS, {"breaks": "2010"}, "the break at 2010-01-01 is not significant"),
        (9 * np.abs(YEARS - 19), {}, "edge of the trimmed range"),
        (TURN, {"n_breaks": 0}, "the test finds a break"),
        (9.0 * (YEARS > 10), {"n_breaks": 2}, "may stand for a jump"),
        (YEARS**2, {"n_breaks": "auto", "max_breaks": 2}, "stopped at 2 breaks"),
    ],
)
def test_summary_warns(trend, parameters, message):
    assert message in warnings_in(fit(trend, **parameters))


def test_names_stay_text_in_every_format():
    X = pd.DataFrame({"time": DATES, "=a_b<i>": np.sin(YEARS)})
    summary = ts.BrokenTrend(n_resamples=99).fit(X, TURN + NOISE).summary(percent=True)
    assert "=a_b&lt;i&gt;" in summary.as_html()
    assert r"=a\_b\textless{}i" in summary.as_latex()
    assert r"\% per year" in summary.as_latex()
    assert "\n'=a_b<i>," in summary.as_csv()


def test_plot_shows_data_season_line_and_interval():
    ax = fit(TURN).plot()
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"data", "trend + season", "trend", "break", "its 95% interval"} <= labels
    assert ax.lines[0].get_ydata() == pytest.approx(TURN + NOISE)
