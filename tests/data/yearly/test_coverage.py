"""A season is complete by the time that its values cover, at the step in force then."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("error::trendsk.TrendWarning")


def every(freq, start="2000", end="2004", **options):
    time = pd.date_range(start, end, freq=freq, **options)
    return time[time < end]


DAYS = every("D")
HOURS = every("h")
SCHEDULES = {
    "hours": HOURS,
    "ten minutes": every("10min", end="2002"),
    "days": DAYS,
    "second days": every("2D"),
    "sixth days": every("6D"),
    "weeks": every("W"),
    "months": every("MS", end="2012"),
    "month ends": every("ME", end="2012"),
    "working days": every("B"),
    "working hours": HOURS[(HOURS.day_of_week < 5) & (HOURS.hour >= 9) & (HOURS.hour < 17)],
    "hours in Paris": every("h", tz="Europe/Paris"),
}
OTHERS = {
    "three days a week": DAYS[DAYS.day_of_week.isin([0, 2, 4])],
    "two days a week": DAYS[DAYS.day_of_week.isin([1, 3])],
    "dekads": DAYS[DAYS.day.isin([1, 11, 21])],
    "half months": DAYS[DAYS.day.isin([1, 15])],
    "eight days from each new year": DAYS[DAYS.day_of_year % 8 == 1],
    "thrice a day": HOURS[HOURS.hour.isin([7, 14, 21])],
    "28 days": every("28D"),
    "30 days": every("30D"),
    "weekly pairs": every("W").union(every("W") + pd.Timedelta(minutes=1)),
}


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TrendWarning)
        return ts.by_season(*arguments, **options)


def with_holes(time, seed):
    """Values with one in twenty missing, and three longer holes."""
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(len(time)) < 0.05, np.nan, rng.random(len(time)))
    for start in rng.integers(len(time), size=3):
        values[start : start + len(time) // 50] = np.nan
    return pd.Series(values, time)


@pytest.mark.parametrize("name", [*SCHEDULES, *OTHERS])
def test_a_schedule_that_is_kept_leaves_every_season_complete(name):
    ones = pd.Series(1.0, (SCHEDULES | OTHERS)[name])
    assert_allclose(ts.by_season(ones, "year", how="sum", min_share=1), ones.resample("YS").sum())
    assert (ts.by_season(ones, min_share=1).to_numpy().ravel()[1:-4] == 1).all()


@pytest.mark.parametrize("min_share", [0.8, 0.95, 1])
@pytest.mark.parametrize("name", SCHEDULES)
def test_the_share_is_that_of_a_known_schedule(name, min_share):
    series = with_holes(SCHEDULES[name], 0)
    months = series.groupby([series.index.year, series.index.month])
    expected = months.mean().where(months.count() / months.size() >= min_share).unstack()
    assert_allclose(quietly(series.dropna(), "months", min_share=min_share), expected)


@given(
    st.sampled_from(["days", "second days", "weeks", "months", "working days"]),
    st.sampled_from(["mean", "sum", 0.3, "argmax"]),
    st.integers(0, 999),
)
def test_order_absent_rows_time_unit_and_neighbours_do_not_count(name, how, seed):
    series = with_holes(SCHEDULES[name], seed)
    time, years = series.index, range(2001, 2004)
    expected = quietly(series, how=how).reindex(years)
    for same in (
        series.sample(frac=1, random_state=seed),
        series.dropna(),
        series.asfreq("D"),
        series.set_axis(time.as_unit("s")),
        series.set_axis(time.year + (time.day_of_year - 1) / (365 + time.is_leap_year)),
    ):
        assert_allclose(quietly(same, how=how).reindex(years), expected)
    table = pd.concat({"a": series, "b": with_holes(DAYS, seed)}, axis=1, sort=True)
    assert_allclose(quietly(table, how=how)["a"].reindex(years), expected)


@pytest.mark.parametrize("change", ["2005-01", "2004-07"])
@pytest.mark.parametrize("day", ["MS", "ME", "middle"])
@pytest.mark.parametrize("is_monthly_first", [True, False])
def test_monthly_and_daily_values_in_one_record(change, day, is_monthly_first):
    months, days = every(day.replace("middle", "MS"), "1990", "2020"), every("D", "1990", "2020")
    months += pd.Timedelta(days=14 * (day == "middle"))
    time = months[(months < change) == is_monthly_first]
    time = time.union(days[(days < change) != is_monthly_first])
    series = pd.Series(time.month, time)
    assert_allclose(ts.by_season(series, "year", min_share=1), np.full(30, 6.5), atol=0.03)
    assert ts.by_season(series, "months", min_share=1).notna().all(axis=None)
    with pytest.warns(ts.TrendWarning, match="step varies from 1 day to 30.4 days"):
        ts.by_season(series, how="max")


@pytest.mark.parametrize(("early", "late"), [("2D", "D"), ("D", "h"), ("h", "W"), ("B", "D")])
def test_a_hole_is_judged_by_the_step_of_its_own_era(early, late):
    ones = pd.Series(1.0, every(early).union(every(late, "2004", "2008")))
    assert ts.by_season(ones, "months", min_share=1).notna().all(axis=None)
    is_lost = ones.index.year.isin([2001, 2006]) & (ones.index.month == 3) & (ones.index.day > 15)
    with pytest.warns(ts.TrendWarning, match="^2 season"):
        found = ts.by_season(ones[~is_lost], "months")
    assert found.index[found["Mar"].isna()].tolist() == [2001, 2006]


def test_a_stray_row_does_not_change_the_step():
    ones = pd.Series(1.0, DAYS).drop(pd.date_range("2001-03-03", "2001-03-31"))
    ones[pd.Timestamp("2003-06-05 07:13")] = 1
    with pytest.warns(ts.TrendWarning, match="^1 season"):
        sums = ts.by_season(ones, "months", how="sum", min_share=1)
    assert np.isnan(sums.loc[2001, "Mar"])
    assert sums.isna().sum().sum() == 1


@pytest.mark.parametrize("share_moved", [0.02, 0.2, 1])
def test_daily_values_at_uneven_hours_cover_their_days(share_moved):
    rng = np.random.default_rng(0)
    minutes = rng.integers(600, size=len(DAYS)) * (rng.random(len(DAYS)) < share_moved)
    ones = pd.Series(1.0, DAYS + pd.to_timedelta(minutes, "min"))
    ones["2001-03-03":"2001-03-31"] = np.nan
    with pytest.warns(ts.TrendWarning, match="^1 season"):
        sums = ts.by_season(ones, "months", how="sum", min_share=1)
    assert np.isnan(sums.loc[2001, "Mar"])


def test_sparse_values_for_a_while_or_at_random_are_missing_data():
    ones = pd.Series(1.0, DAYS)
    summer = ones.drop(pd.date_range("2001-06-01", "2001-08-31", freq="2D"))
    with pytest.warns(ts.TrendWarning, match="^1 season"):
        assert np.isnan(ts.by_season(summer).loc[2001, "JJA"])
    with pytest.warns(ts.TrendWarning, match="^2 season"):
        assert ts.by_season(ones.sample(frac=0.4, random_state=0), "year").isna().all()


def test_visits_that_are_only_roughly_weekly_cover_their_months():
    rng, weeks = np.random.default_rng(0), every("W-WED")
    visits = weeks + pd.to_timedelta(rng.choice([-1, 0, 0, 0, 1], len(weeks)), "D")
    series = pd.Series(rng.random(len(visits)), visits)[np.arange(len(visits)) % 4 > 0]
    assert_allclose(ts.by_season(series, "year", min_share=1), series.resample("YS").mean())


def test_one_month_a_year_is_not_the_year():
    months = SCHEDULES["months"]
    julys = pd.Series(1.0, months).where(months.month == 7)
    assert (ts.by_season(julys, [7]) == 1).all()
    with pytest.warns(ts.TrendWarning, match="^10 season"):
        assert ts.by_season(julys, "year").isna().all()


def test_yearly_values_are_no_seasons():
    ones = pd.Series(1.0, every("YS", "1980", "2000").union(SCHEDULES["months"]))
    assert (ts.by_season(ones, "year") == 1).all()
    with pytest.warns(ts.TrendWarning, match="^19 season"):
        assert ts.by_season(ones, [1]).dropna().index[0] == 2000


def test_sums_over_regularly_empty_rows_are_questioned():
    with pytest.warns(ts.TrendWarning, match="4 of the sums pass over empty rows"):
        ts.by_season(pd.Series(1.0, every("2D")).reindex(DAYS), "year", how="sum")


def test_series_with_next_to_no_values():
    table = pd.DataFrame(np.nan, DAYS, ["none", "one", "two"])
    table.iloc[500, 1:], table.iloc[520, 2] = 1, 1
    assert ts.by_season(table, "months").isna().all(axis=None)
    assert ts.by_season(table, "year", min_share=0).count().tolist() == [0, 1, 1]


def test_september_sea_ice(data_dir):
    ice = ts.read_series(data_dir / "raw/N_seaice_extent_daily_v3.0.csv", value="Extent")
    september = ts.by_season(ice, [9]).dropna()
    assert len(september) == 43
    assert_allclose(september, ice[ice.index.month == 9].resample("YS").mean())
