import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts
from trendsk.data.inputs import read_inputs


def dates(freq, periods):
    return pd.date_range("2000", periods=periods, freq=freq)


def fit(time, values=None, **parameters):
    values = np.random.default_rng(0).random(len(time)) if values is None else values
    return ts.KernelTrend(bandwidth=0.3, n_resamples=99, **parameters).fit(time, values)


@pytest.mark.parametrize(
    ("time", "chosen"),
    [
        (dates("MS", 60), "3 annual harmonics"),
        (1990 + np.arange(60) / 12, "3 annual harmonics"),
        (dates("QS", 60), "2 annual harmonics"),
        (dates("YS", 60), "none"),
        (dates("D", 400), "none"),
        (np.arange(60) / 12, "none"),
    ],
)
def test_auto_takes_what_the_sampling_identifies(time, chosen):
    assert fit(time).summary().facts["Season"].startswith(chosen)


def test_harmonics_of_another_period():
    hours = np.arange(240)
    cycle = np.cos(2 * np.pi * hours / 24)
    parts = fit(hours, hours + cycle, season=ts.Harmonics(1, period=24)).components()
    assert_allclose(parts["season"], cycle, atol=1e-9)


def test_too_many_harmonics_are_dropped_with_a_warning():
    with pytest.warns(ts.TrendWarning, match="identifies only 2"):
        fit(2000 + np.arange(60) / 4, season=ts.Harmonics(5))


def test_monthly_means():
    time, levels = dates("MS", 96), np.arange(12.0) ** 2
    parts = fit(time, np.tile(levels, 8), season=ts.MonthlyMeans()).components()
    assert_allclose(parts["season"][:12], levels - levels.mean())
    assert_allclose(parts["trend"], levels.mean())


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS", "ME", "QS", "YS"])
def test_a_calendar_step_is_one_base_step(freq):
    kept = np.delete(np.arange(90), [3, 4, 50])
    spacing = read_inputs(dates(freq, 90)[kept], kept, None).record().spacing
    assert spacing.regular
    assert_allclose(spacing.steps, kept)


@pytest.mark.parametrize("freq", ["MS", "D"])
@pytest.mark.parametrize("months", [(6, 7, 8), (12, 1, 2), range(3, 11)])
def test_the_trend_lies_at_the_level_of_the_sampled_seasons(freq, months):
    time = pd.date_range("2000", "2009-12-31", freq=freq)
    time = time[time.month.isin(months)]
    values = 9 - 8 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365.25)
    model = fit(time, values)
    assert_allclose(model.trend(), values.mean(), atol=0.05)
    with pytest.warns(ts.TrendWarning, match="never sampled"):
        model.predict(dates("MS", 12))


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_the_daily_cycle_keeps_to_the_clock_through_leap_years(calendar):
    time = xr.date_range("1999", periods=4000, freq="6h", calendar=calendar)
    cycle = 2 * np.cos(2 * np.pi * (np.asarray(time.hour) - 15) / 24)
    for season in "auto", [ts.Harmonics(), ts.Harmonics(1, pd.Timedelta(days=1))]:
        model = fit(time, cycle, season=season)
        assert_allclose(model.components()["season"], cycle, atol=1e-6)
        daily = model.season_.loc["daily harmonic 1"]
        assert_allclose([daily.amplitude, 24 * daily.peak / daily.period], [2, 15], atol=1e-6)


def test_replicates_minutes_apart_show_no_daily_cycle():
    weeks = dates("W", 150) + pd.to_timedelta(np.random.default_rng(0).uniform(8, 18, 150), "h")
    pairs = weeks.append(weeks + pd.Timedelta(minutes=5))
    assert fit(pairs).summary().facts["Season"] == "3 annual harmonics"


@pytest.mark.parametrize("kind", [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend])
def test_the_seasonal_terms_add_up_to_the_season(kind):
    time = 2000 + np.arange(96) / 12
    values = 3 * np.cos(2 * np.pi * time - 1) + np.random.default_rng(0).normal(0, 0.1, 96)
    model = kind(n_resamples=99).fit(time, values)
    terms = model.season_
    assert_allclose(terms.iloc[0][["amplitude", "phase"]], [3, 1], atol=0.05)
    waves = [
        t.amplitude * np.cos(2 * np.pi * time / t.period - t.phase) for t in terms.itertuples()
    ]
    assert_allclose(sum(waves), model.components()["season"], atol=1e-8)
    assert kind(season=None).fit(time[::12], values[::12]).season_.empty


def test_the_seasonal_terms_of_a_lazy_grid():
    time, levels = dates("MS", 96), np.arange(12.0) - 5.5
    data = xr.DataArray(np.outer([1, 2], np.tile(levels, 8)), {"site": [1, 2], "time": time})
    model = ts.BrokenTrend(n_breaks=0, season=[ts.MonthlyMeans()]).fit(data.chunk(site=1))
    assert_allclose(model.season_["amplitude"], np.outer([1, 2], levels), atol=1e-9)


@pytest.mark.parametrize(
    ("season", "message"),
    [
        (ts.Harmonics(10**5), "at most 1000"),
        ([ts.Harmonics(), ts.MonthlyMeans()], "cannot be told apart"),
        ([ts.Harmonics(2), ts.Harmonics(1, 0.5)], "cannot be told apart"),
        ([ts.Harmonics(), 12], "or a list of these"),
    ],
)
def test_a_bad_season_is_named(season, message):
    with pytest.raises(ValueError, match=message):
        fit(dates("MS", 60), season=season)


@pytest.mark.filterwarnings("error")
def test_two_months_a_year_have_their_difference_fitted():
    time = pd.date_range("1980", periods=480, freq="MS")
    time = time[time.month.isin([4, 5])]
    values = 8 + 4 * (time.month == 5) + np.random.default_rng(0).normal(0, 0.3, 80)
    parts = ts.LinearTrend().fit(time, values).components()
    assert parts["trend"].mean() == pytest.approx(10, abs=0.1)
    assert parts["season"].iloc[:2].tolist() == pytest.approx([-2, 2], abs=0.1)
