"""`Harmonics(trend=True)`: the rates of amplitude and phase, and their intervals."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trendsk as ts

TIME = 1980 + (np.arange(480) + 0.5) / 12
AGE = TIME - TIME.mean()
NOISE = np.random.default_rng(1).normal(0, 0.2, 480)
RATES = ["amplitude_rate", "phase_rate"]


def cycle(amplitude=3 + 0.02 * AGE, phase=1 - 0.004 * AGE):
    return amplitude * np.cos(2 * np.pi * TIME - phase)


def fit(*arguments, kind=ts.LinearTrend, n=1, period=1.0):
    return kind(season=ts.Harmonics(n, period, trend=True), n_resamples=49).fit(*arguments)


def width(model, name):
    return np.ptp(model.season_.iloc[0][[f"{name}_rate_lower", f"{name}_rate_upper"]])


@pytest.mark.parametrize("kind", [ts.LinearTrend, ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend])
def test_every_estimator_finds_both_rates(kind):
    model = fit(TIME, cycle() + NOISE, kind=kind)
    row = model.season_.iloc[0]
    assert_allclose(row[["amplitude", "phase"]], [3, 1], atol=0.03)
    for name, truth in zip(RATES, [0.02, -0.004], strict=True):
        assert row[f"{name}_lower"] < truth < row[f"{name}_upper"]
    amplitude, phase = model.summary().findings[-2:]
    assert amplitude.startswith("The amplitude of the annual harmonic 1, half its range, rose")
    assert phase.startswith("Its peak came earlier by 2.")
    assert "days per decade" in phase


def test_the_fit_is_weighted_least_squares():
    rng, values = np.random.default_rng(0), cycle() + NOISE
    rows, weights = rng.random(480) < 0.7, rng.uniform(0.3, 3, 480)
    waves = np.column_stack([np.cos(2 * np.pi * TIME), np.sin(2 * np.pi * TIME)])
    design, roots = np.column_stack([AGE**0, AGE, waves, waves * AGE[:, None]]), weights**0.5
    twin = np.linalg.lstsq((design * roots[:, None])[rows], (values * roots)[rows])[0]
    model = fit(TIME, np.where(rows, values, np.nan), weights)
    assert_allclose(model.predict(TIME), design @ twin, atol=1e-8)
    wave, rate = twin[2::2] + 1j * twin[3::2]
    expected = [abs(wave) * (rate / wave).real, (rate / wave).imag]
    assert_allclose(model.season_[RATES].iloc[0], expected, rtol=0.02)
    assert_allclose(model.season_, fit(TIME[rows], values[rows], weights[rows]).season_)


def test_in_white_noise_the_interval_is_near_the_textbook_one():
    textbook = 2 * 1.96 * 0.2 * np.sqrt(2 / np.sum(AGE**2))
    model = fit(TIME, cycle() + NOISE)
    assert 0.8 < width(model, "amplitude") / textbook < 1.6
    assert 0.8 < 3 * width(model, "phase") / textbook < 1.6


@pytest.mark.parametrize("years", [15, 40])
def test_a_wandering_amplitude_widens_its_interval(years):
    wander, rows = np.random.default_rng(4).normal(0, 0.6, 40).repeat(12), slice(12 * years)
    steady, wandering = (fit(TIME[rows], (cycle(3 + w) + NOISE)[rows]) for w in (0, wander))
    assert width(wandering, "amplitude") > 4 * width(steady, "amplitude")
    assert width(wandering, "phase") < 2 * width(steady, "phase")


def test_a_bend_that_the_line_misses_is_no_change_of_the_season():
    straight, bent = (fit(TIME, cycle() + NOISE + bend * AGE**2).season_ for bend in (0, 0.03))
    assert_allclose(bent[RATES], straight[RATES], rtol=0.02)


@given(st.floats(-1e3, 1e3), st.floats(0.01, 100))
def test_the_rates_follow_the_units(shift, scale):
    values = cycle() + NOISE
    years, months = fit(TIME, values), fit(12 * TIME, shift + scale * values, period=12)
    factors = np.repeat([scale, 1], 3) / 12
    assert_allclose(months.season_.iloc[:, -6:], years.season_.iloc[:, -6:] * factors, rtol=1e-4)


def test_what_cannot_be_known_is_nan():
    with pytest.warns(ts.TrendWarning, match="fitted as fixed"):
        assert fit(TIME[:48], (cycle() + NOISE)[:48]).season_[RATES].isna().all(axis=None)
    assert fit(TIME, np.ones(480)).season_[RATES].isna().all(axis=None)
    twice_a_year = fit(TIME[::6], (20 + cycle() + NOISE)[::6]).season_
    assert twice_a_year[RATES].isna().to_numpy().tolist() == [[False, True]]
    with pytest.raises(ValueError, match="Harmonics' trend must be one of"):
        ts.LinearTrend(season=ts.Harmonics(trend="yes")).fit(TIME, NOISE)


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("is_lazy", [False, True])
def test_grids_pickles_and_files_keep_the_rates(is_lazy, tmp_path):
    values = [cycle() + NOISE, np.where(TIME < 1983, cycle() + NOISE, np.nan)]
    grid = xr.DataArray(values, {"time": TIME}, ("site", "time"), attrs={"units": "K"})
    model = pickle.loads(pickle.dumps(fit(grid.chunk(site=1) if is_lazy else grid, n=2)))
    ts.save(model.season_, tmp_path / "season.nc")
    rates = ts.load(tmp_path / "season.nc")["amplitude_rate_upper"]
    alone = pickle.loads(pickle.dumps(fit(TIME, values[0], n=2)))
    assert_allclose(rates[0], alone.season_["amplitude_rate_upper"])
    assert rates[1].isnull().all()
    assert rates.attrs["units"] == "K year-1"


def test_a_daily_cycle_shifts_by_minutes():
    hours = pd.date_range("2020", periods=24 * 200, freq="h")
    delay = np.arange(len(hours)) / len(hours) / 48  # Half an hour in 200 days.
    values = np.cos(2 * np.pi * (hours.hour / 24 - delay)) + np.resize(NOISE, len(hours)) / 10
    phase = fit(hours, values, period=pd.Timedelta(days=1)).summary().found[-1]
    assert phase.unit == "minutes per year"
    assert phase.estimate == pytest.approx(30 * 365.25 / 200, rel=0.03)


def test_the_cycle_of_carbon_dioxide_grows_and_comes_earlier():
    row = fit(ts.datasets.load_co2(), n=3).season_.iloc[0]
    assert row["amplitude_rate_lower"] > 0 > row["phase_rate_upper"]
