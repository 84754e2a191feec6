"""Cycles that are not fitted, drifting phases and detection limits are named."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import trendsk as ts
from trendsk.data.cautions import check_block
from trendsk.data.inputs import read_inputs
from trendsk.data.problems import holding_warnings
from trendsk.data.regressors import choose_regressors
from trendsk.numerics.periodogram import find_cycles


def cautions(time, values, season="auto"):
    record = read_inputs(time, values).record()
    with holding_warnings() as held:
        regressors = choose_regressors(record, season)
    return " ".join(held + check_block(record, regressors, record.values[None])[0])


def noise(n, ar=0.0):
    return signal.lfilter([1], [1, -ar], np.random.default_rng(n).standard_normal(n))


def wave(time, period):
    return 3 * np.cos(2 * np.pi * np.asarray(time) / period + 1)


UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 3000, 400))


@pytest.mark.parametrize(
    ("time", "period", "named"),
    [
        (np.arange(720), 24, "period=24)"),
        (np.arange(1826), 365.25, "period=365.25)"),
        (np.arange(1096), 365.25, "period=365.25)"),
        (UNEVEN, 365.25, "period=365.25)"),
        (np.arange(1800, 2000), 11, "period=11)"),
        (np.arange(100), 2, "period=2)"),
    ],
)
def test_a_remaining_cycle_is_named_and_the_cure_works(time, period, named):
    values = 0.01 * time + wave(time, period) + noise(len(time), 0.5)
    assert named in cautions(time, values)
    assert not cautions(time, values, ts.Harmonics(1, period))


def test_a_weekly_cycle_beside_the_annual_one():
    days = pd.date_range("2000", periods=1500)
    values = wave(range(1500), 7) + wave(range(1500), 365.25) + noise(1500)
    assert "['auto', ts.Harmonics(period=pd.Timedelta(days=7))]" in cautions(days, values)
    assert not cautions(days, values, ["auto", ts.Harmonics(period=pd.Timedelta(days=7))])


def test_an_annual_cycle_in_too_short_a_record():
    days = pd.date_range("2000", periods=500)
    assert "period 12 months explains" in cautions(days, wave(range(500), 365.25) + noise(500, 0.5))
    assert "period=365.25" in cautions(range(730), wave(range(730), 365.25) + noise(730, 0.5))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(5, 60), st.floats(1e-6, 1e6))
def test_the_cycle_found_is_the_peak_of_the_lomb_scargle_periodogram(count, scale):
    steps = UNEVEN - UNEVEN[0]
    values = scale * (wave(steps, steps[-1] / count) + noise(400))
    values -= values.mean()
    trials = np.linspace(count - 1, count + 1, 201)
    best = trials[signal.lombscargle(steps / steps[-1], values, 2 * np.pi * trials).argmax()]
    found, amplitude = find_cycles(steps, False, values[:, None])
    assert found[0] == pytest.approx(best, abs=0.02)
    assert amplitude[0] == pytest.approx(3 * scale, rel=0.1)


def test_drifting_phases():
    yearly = pd.date_range("1970-05-01", periods=40, freq="366D")
    assert "day of the year of the samples drifts later by 29" in cautions(yearly, noise(40))
    daily = pd.date_range("2000-01-01 14:00", periods=900, freq="86384s")
    assert "hour of the day of the samples drifts earlier by 4" in cautions(daily, noise(900))
    anywhen = 1970 + np.arange(40) + np.random.default_rng(1).random(40)
    assert "period 12 months explains" in cautions(anywhen, wave(anywhen, 1) + noise(40))


@pytest.mark.parametrize(
    "time",
    [
        pd.date_range("2000", periods=900, tz="Europe/Paris"),
        pd.date_range("1900", periods=120, freq="YE"),
        pd.date_range("2000", periods=200, freq="MS")[np.arange(200) % 12 < 3],
        1970.4 + np.arange(50) + 0.05 * noise(51)[:0:-1],
        np.linspace(1960, 2020, 60),
        UNEVEN,
    ],
)
def test_clean_records_get_no_caution(time):
    n = len(time)
    for values in noise(n), noise(n, 0.9), np.round(noise(n) + np.linspace(0, 9, n)), np.ones(n):
        assert not cautions(time, values)


@pytest.mark.parametrize("substitute", [1, 0.5])
@pytest.mark.parametrize("limits", [(1.0, 0.3), (0.01, 1.0)])
def test_a_floor_that_changes(limits, substitute):
    limit, true = np.repeat(limits, 60), np.exp(noise(120)).round(2)
    values = np.where(true < limit, substitute * limit, true)
    assert f"exactly {substitute:g} and none is lower" in cautions(np.arange(120), values)
    assert not cautions(np.arange(120), true.clip(min=1))


def test_a_floor_with_nothing_above_it():
    values = np.exp(noise(40)).clip(min=np.repeat([50, 0], 20))
    assert "20 values of y are exactly 50" in cautions(np.arange(40), values)


def test_a_ceiling_is_no_floor():
    assert "none is lower" not in cautions(
        np.arange(120), (noise(120) + np.arange(120) / 30).clip(max=2)
    )


def unwrapped(values, message):
    """The values after the cure that the warning gives."""
    period, cut = re.search(r"y \+ (\S+) \* \(y < (\S+)\)", message).groups()
    return values + float(period) * (values < float(cut))


def test_freeze_up_days_that_pass_the_new_year():
    years = np.arange(1970, 2020)
    true = np.round(352 + 0.5 * np.arange(50) + np.random.default_rng(3).normal(0, 6, 50))
    days = (true - 1) % 365 + 1
    with pytest.warns(ts.TrendWarning, match="both ends of a circle of 365 days") as heard:
        ts.LinearTrend().fit(years, days)
    message = next(str(item.message) for item in heard if "circle" in str(item.message))
    np.testing.assert_array_equal(unwrapped(days, message), true)
    assert not cautions(years, true)


@given(
    st.sampled_from([(0, 24), (0, 360), (-180, 360), (0, 2 * np.pi), (-np.pi, 2 * np.pi)]),
    st.floats(0.01, 0.1),
    st.floats(-1, 1),
)
def test_any_known_circle_is_named_and_the_cure_works(circle, spread, centre):
    (low, period), time = circle, np.arange(80)
    true = low + period * (1 + spread * (centre + noise(80)))
    values = (true - low) % period + low
    np.testing.assert_allclose(unwrapped(values, cautions(time, values)), true, rtol=1e-5)


def test_values_that_only_span_a_circle_do_not_wrap():
    time, rng = np.arange(240), np.random.default_rng(0)
    rain = np.r_[rng.exponential(15, 239), 355]
    for values in rain, 12 + 11.9 * np.cos(time * np.pi / 6), rng.uniform(0, 360, 240), time * 1.5:
        assert "circle" not in cautions(time, values)
    wrapped = pd.Series(20 * noise(240) % 360)
    for units, is_warned in ("mm", False), ("degC", False), ("degrees", True), ("day", True):
        wrapped.attrs["units"] = units
        assert ("circle" in cautions(time, wrapped)) == is_warned


@pytest.mark.parametrize("cell", ["<1.0", "< 0.5", ">200", "ND", "<LOD", "1.0 U", "below 2"])
def test_censored_text_is_not_to_be_dropped(cell):
    with pytest.raises(ValueError, match=r"1 censored value.*Do not drop") as raised:
        ts.KernelTrend().fit(range(4), ["2", cell, "3.5", None])
    assert "coerce" not in str(raised.value)
    with pytest.raises(ValueError, match="1 censored value"):
        ts.KernelTrend().fit(xr.DataArray([["2", cell, "3.5"]], dims=("site", "time")))


def test_each_cell_and_each_test_hears_of_its_own_cycle():
    time = pd.RangeIndex(1, 241, name="time")
    table = pd.DataFrame({"a": noise(240), "b": noise(240) + wave(time, 12)}, time)
    with pytest.warns(ts.TrendWarning, match="1 of 2 cells"):
        heard = ts.BrokenTrend(n_breaks=0).fit(table).cautions_.values
    assert ["period=12" in text for text in heard] == [False, True]
    with pytest.warns(ts.TrendWarning, match="period=12"):
        ts.BreakTest(n_resamples=99).fit(table["b"])
