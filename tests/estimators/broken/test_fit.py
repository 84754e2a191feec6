import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import trendsk as ts
from trendsk.data.problems import RecordError

TIME = np.arange(100.0)
KINK = 5 - 0.2 * TIME + 0.5 * np.maximum(TIME - 60, 0)
NOISE = np.random.default_rng(0).normal(0, 0.5, 100)


def squares(time, values, breaks, weights=1.0, others=()):
    columns = [time**0, time - time[0], *(np.maximum(time - date, 0) for date in breaks), *others]
    design = (np.sqrt(weights) * np.array(columns)).T
    target = np.sqrt(weights) * values
    return np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2)


def admissible(time, count, trim=0.1):
    least = trim * np.ptp(time) - 1e-9
    inside = np.unique(time[(time - time[0] >= least) & (time[-1] - time >= least)])
    return [s for s in itertools.combinations(inside, count) if (np.diff(s) >= least).all()]


@pytest.mark.parametrize(("count", "n"), [(1, 200), (2, 45)])
@pytest.mark.parametrize("seed", range(3))
def test_equals_brute_force_with_season_covariate_and_weights(count, n, seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(2000, 2008, n))
    index, weights = rng.normal(size=n), rng.uniform(0.2, 2, n)
    others = [index, np.cos(2 * np.pi * time), np.sin(2 * np.pi * time)]
    values = rng.normal(size=n).cumsum() + sum(others)
    model = ts.BrokenTrend(n_breaks=count, season=ts.Harmonics(1))
    model.fit(np.c_[time, index], values, weights)
    best = min(admissible(time, count), key=lambda s: squares(time, values, s, weights, others))
    assert_array_equal(model.breaks_, best)
    left = weights @ (values - model.predict(np.c_[time, index])) ** 2
    assert left == pytest.approx(squares(time, values, best, weights, others))


@pytest.mark.parametrize(
    ("site", "date", "slopes", "gain"),
    [("MHD", 2011.678, [19.67, 42.47], 2.7056e5), ("BRW", 2011.317, [-32.26, 39.91], 2.994e6)],
)
def test_ethane_reference_values(data_dir, site, date, slopes, gain):
    table = pd.read_csv(data_dir / "series/ethane_flask_sites.csv", parse_dates=["time"])
    ethane = table[table["site"] == site].set_index("time")["ethane_ppt"]
    model = ts.BrokenTrend().fit(ethane)
    assert_allclose(model.breaks_, [date], atol=5e-4, rtol=0)
    assert_allclose(model.slopes_, slopes, atol=5e-3)
    assert model.break_dates_[0] in ethane.index
    assert ts.BreakTest(bootstrap="awb").fit(ethane).statistic_ == pytest.approx(gain, rel=1e-4)


@pytest.mark.parametrize(("count", "n"), [(3, 80), (3, 600), (4, 150)])
def test_never_worse_than_pwlf(count, n):
    pwlf = pytest.importorskip("pwlf")
    time, rng = np.arange(float(n)), np.random.default_rng(n)
    corners = np.linspace(0, n, count + 2)
    values = np.interp(time, corners, 3 * (np.arange(count + 2) % 2)) + rng.normal(size=n)
    theirs = np.rint(pwlf.PiecewiseLinFit(time, values, seed=1).fit(count + 1, popsize=15))
    assert np.diff(theirs).min() >= 0.1 * n
    ours = ts.BrokenTrend(n_breaks=count).fit(time, values).breaks_
    assert squares(time, values, ours) <= squares(time, values, theirs[1:-1]) * (1 + 1e-12)


@pytest.mark.parametrize("n_breaks", [3, "auto"])
@pytest.mark.parametrize("corners", [[0, 5, 10, 15, 19], [0, 2, 4, 17, 19], [0, 4, 9, 14, 19]])
def test_noiseless_zigzag_is_recovered(corners, n_breaks):
    values = np.interp(np.arange(20), corners, [0, 5, 0, 5, 0])
    model = ts.BrokenTrend(n_breaks=n_breaks, random_state=0).fit(np.arange(20), values)
    assert_array_equal(model.breaks_, corners[1:-1])
    assert_allclose(model.predict(np.arange(20)), values, atol=1e-12)
    table = model.conf_int()
    assert_allclose(table["lower"], table["upper"], atol=1e-9)


def test_no_break_is_the_least_squares_line():
    model = ts.BrokenTrend(n_breaks=0).fit(TIME, KINK)
    assert_allclose(model.slopes_, np.polyfit(TIME, KINK, 1)[:1])
    assert model.n_breaks_ == len(model.breaks_) == len(model.break_dates_) == 0


def test_known_breaks_need_not_be_observed_or_sorted():
    time = pd.date_range("2000", periods=100, freq="YS")
    values = np.interp(TIME, [0, 4.5, 60, 99], [0, 9, 1, 5])
    model = ts.BrokenTrend(breaks=["2060", "2004-07-02"]).fit(time, values)
    assert list(model.break_dates_) == [pd.Timestamp("2004-07-02"), pd.Timestamp("2060")]
    assert_allclose(model.slopes_, [2, -8 / 55.5, 4 / 39])
    assert ts.BrokenTrend(breaks=2060).fit(time, values).n_breaks_ == 1
    assert ts.BrokenTrend(breaks=[]).fit(time, values).n_breaks_ == 0


@pytest.mark.parametrize("min_segment", [0.25, pd.Timedelta(days=365.25 * 24.75)])
def test_every_segment_is_at_least_min_segment(min_segment):
    values = np.interp(TIME, [0, 12, 20, 99], [0, 0, 9, 9])
    model = ts.BrokenTrend(n_breaks=2, min_segment=min_segment).fit(1900 + TIME, values)
    best = min(admissible(TIME, 2, 0.25), key=lambda s: squares(TIME, values, s))
    assert_array_equal(model.breaks_ - 1900, best)


def test_the_line_continues_beyond_the_record():
    assert_allclose(ts.BrokenTrend().fit(TIME, KINK).trend([-10, 160]), [7, 23])


@pytest.mark.parametrize("scale", [1e16, 1e-12])
@pytest.mark.parametrize("count", [1, 2])
def test_extreme_times_and_values(scale, count):
    model = ts.BrokenTrend(n_breaks=count, random_state=0)
    plain = model.fit(TIME, KINK + NOISE).conf_int().filter(like="slope", axis=0)
    dates = model.breaks_.astype(int)
    model.fit(10**18 + np.arange(100), scale * (KINK + NOISE))
    assert list(model.break_dates_) == list(10**18 + dates)
    assert_allclose(model.conf_int().loc[plain.index] / scale, plain, rtol=1e-6)


def test_a_large_offset_costs_no_digits():
    values = 2 * np.rint(50 * (KINK + NOISE))
    plain, raised = (ts.BrokenTrend().fit(1e18 + 1024 * TIME, values + x) for x in (0, 1e16))
    assert_allclose(raised.slopes_, plain.slopes_, rtol=1e-12)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_straight_record_has_a_break_that_could_be_anywhere(slope, count):
    with pytest.warns(ts.TrendWarning, match="date is arbitrary"):
        model = ts.BrokenTrend(n_breaks=count).fit(TIME, 0.7 + slope * TIME)
    table = model.conf_int()
    assert_allclose(table.filter(regex=r"slope_\d", axis=0), slope, rtol=1e-12)
    assert table.loc["break_0", ["lower", "upper"]].tolist() == [10, 89]
    assert "not significant (p = 1)" in " ".join(model.summary().notes)


@pytest.mark.parametrize(
    ("corners", "levels"),
    [([0, 99], [0, 9]), ([0, 60, 99], [5, 0, 9]), ([0, 33, 66, 99], [0, 6, 0, 6])],
)
@pytest.mark.filterwarnings("error::trendsk.TrendWarning")
def test_auto_counts_clear_breaks(corners, levels):
    values = np.interp(TIME, corners, levels) + NOISE
    model = ts.BrokenTrend(n_breaks="auto", random_state=0).fit(TIME, values)
    assert_allclose(model.breaks_, corners[1:-1], atol=3)


def test_auto_warns_when_it_has_too_few_resamples():
    with pytest.warns(ts.TrendWarning, match="too few for n_breaks='auto'"):
        ts.BrokenTrend(n_breaks="auto", n_resamples=50).fit(TIME, KINK + NOISE)


@pytest.mark.parametrize("n_breaks", [1, "auto"])
def test_too_short_for_one_break_gives_a_line(n_breaks):
    with pytest.warns(ts.TrendWarning, match="needs at least 5 points.*straight line"):
        model = ts.BrokenTrend(n_breaks=n_breaks).fit([0, 1, 2, 3], [0, 1, 0, 2])
    assert model.n_breaks_ == 0
    assert model.summary().title == "Linear trend"


def test_the_points_that_the_message_asks_for_are_enough():
    with pytest.raises(RecordError, match="3 breaks needs at least 9 points"):
        ts.BrokenTrend(n_breaks=3).fit(TIME[:8], NOISE[:8])
    assert ts.BrokenTrend(n_breaks=3).fit(TIME[:9], NOISE[:9]).conf_int().notna().all(axis=None)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_breaks": -1}, "n_breaks"),
        ({"n_breaks": 1.5}, "n_breaks"),
        ({"n_breaks": "many"}, "n_breaks"),
        ({"n_breaks": 12}, "no room for 12 breaks"),
        ({"trim": 0.5}, "trim"),
        ({"min_segment": 10}, "min_segment.*fraction"),
        ({"max_breaks": 0}, "max_breaks"),
        ({"breaks": [99]}, "strictly inside"),
        ({"breaks": [5, 5]}, "twice"),
        ({"breaks": [5, np.nan]}, "breaks"),
        ({"breaks": [5.1, 5.2, 5.3]}, "slope cannot be estimated"),
        ({"breaks": [5], "n_breaks": 2}, "contradicts"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        ts.BrokenTrend(**parameters).fit(TIME, KINK)
