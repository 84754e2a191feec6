"""A record has one noise, whatever is fitted to it and however it was averaged."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import trendsk as ts
from tests.benchmarks.designs import NOISES
from trendsk.noise import fitting


def half_width(series, **parameters):
    _, lower, upper = ts.LinearTrend(**parameters).fit(series).conf_int().loc["slope"]
    return (upper - lower) / 2


def three_steps(daily):
    return daily, daily.resample("MS").mean(), ts.by_season(daily, "year")


@pytest.mark.parametrize("kind", ["AR 0.8", "two scales", "flicker"])
def test_days_months_and_years_agree(kind):
    days = pd.date_range("1970", "2009-12-31")
    daily = pd.Series(NOISES[kind](np.random.default_rng(0), len(days), 1)[:, 0], days)
    widths = [half_width(series) for series in three_steps(daily + np.cos(days.day_of_year / 58.1))]
    assert max(widths) < 1.05 * min(widths)


@pytest.mark.parametrize("station", ["000027", "000476"], ids=["Prague", "Hannover"])
def test_a_station_has_warmed_at_every_step(data_dir, station):
    records = three_steps(ts.read_series(data_dir / f"raw/TG_STAID{station}.txt"))
    widths = [half_width(series) for series in records]
    assert max(widths) < 1.25 * min(widths)
    assert all(ts.LinearTrend().fit(series).pvalue_ < 0.01 for series in records)
    assert (
        list(ts.MultiscaleTest(random_state=0).fit(records[0]).periods_["direction"])[-1] == "rise"
    )


@pytest.mark.parametrize("method", ["ols", "sen"])
def test_a_bend_is_not_taken_for_noise(method):
    time = np.linspace(0, 1, 120)
    noise = pd.DataFrame(
        np.random.default_rng(0).normal(size=(120, 60)), pd.Index(time, name="time")
    )
    straight, bent = (
        ts.LinearTrend(method=method).fit(noise.add(3 * trend, axis=0))
        for trend in (time, time.clip(0.5) * 2)
    )
    assert np.mean(bent.pvalue_ < 0.05) > 0.95
    widths = [m.conf_int().sel(parameter="slope") for m in (straight, bent)]
    straight, bent = ((limits["upper"] - limits["lower"]).median() for limits in widths)
    assert bent < 1.3 * straight


def test_a_line_a_broken_line_and_the_scan_give_one_interval():
    co2 = ts.datasets.load_co2()
    broken = ts.BrokenTrend(n_breaks=0, random_state=0).fit(co2).conf_int().loc["slope_0"]
    rate = ts.MultiscaleTest(random_state=0).fit(co2).rate()
    pointwise = rate["pointwise_upper"] - rate["pointwise_lower"]
    assert broken["upper"] - broken["lower"] == pytest.approx(2 * half_width(co2), rel=0.1)
    assert pointwise == pytest.approx(2 * half_width(co2), rel=0.1)
    assert rate["upper"] - rate["lower"] >= pointwise


@pytest.mark.parametrize(
    "model",
    [ts.LinearTrend(), ts.KernelTrend(), ts.MultiscaleTest(), ts.BreakTest(), ts.LinearityTest()],
    ids=lambda model: type(model).__name__,
)
def test_the_noise_is_fitted_once(model, monkeypatch):
    calls, fit_noise = [], fitting.fit_noise
    monkeypatch.setattr(fitting, "fit_noise", lambda *args: calls.append(1) or fit_noise(*args))
    model.set_params(n_resamples=99, random_state=0).fit(ts.datasets.load_nile()).summary()
    if isinstance(model, ts.LinearTrend):
        model.years_to_detect()
    assert len(calls) == 1


def test_the_keeling_curve_is_no_random_walk():
    assert not ts.LinearTrend().fit(ts.datasets.load_co2()).summary().warnings


def test_a_scenarios_area_mean_is_no_random_walk(data_dir):
    with xr.open_dataset(data_dir / "grids/A1B_north_america.nc") as grid:
        mean = grid["air_temperature"].mean(["latitude", "longitude"])
    assert not ts.LinearTrend().fit(mean).summary().warnings
