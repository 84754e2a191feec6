"""Each value lands in its own month, in whatever form its time is given."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("error::trendsk.TrendWarning")

MONTHS = pd.period_range("1999-01", "2008-12", freq="M")
DAYS = pd.date_range("1999", "2008-12-31")
LENGTHS = 365 + DAYS.is_leap_year


def assert_own_months(time, dates):
    """Each month's least and greatest value is its own number, and all ten years are complete."""
    numbers = pd.Series(np.asarray(100.0 * dates.year + dates.month), time)
    for how in "min", "max":
        found = ts.by_season(numbers, "months", how=how, min_share=1)
        assert_array_equal(found, 100 * np.arange(1999, 2009)[:, None] + np.arange(1, 13))


def decimal(dates):
    return dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year)


@pytest.mark.parametrize(
    "time",
    [
        MONTHS,
        MONTHS.to_timestamp(how="end"),
        MONTHS.to_timestamp(how="end").tz_localize("America/Denver"),
        MONTHS.to_timestamp().tz_localize("Australia/Sydney"),
        MONTHS.to_timestamp().as_unit("s"),
        MONTHS.to_timestamp().date,
        MONTHS.to_timestamp().astype(str),
        MONTHS.to_timestamp().tz_localize("Australia/Sydney").astype(str),
        1999 + np.arange(120) / 12,
        np.round(1999 + np.arange(120) / 12, 2),
        np.round(1999 + np.arange(0.5, 120) / 12, 2),
        decimal(MONTHS.to_timestamp()),
        np.round(decimal(MONTHS.to_timestamp()), 3),
        decimal(MONTHS.to_timestamp(how="end")),
    ],
)
def test_monthly_stamps(time):
    assert_own_months(time, MONTHS)


@pytest.mark.parametrize(
    "time",
    [
        DAYS.to_period().to_timestamp(how="end"),
        DAYS.tz_localize("Australia/Sydney"),
        decimal(DAYS),
        np.round(decimal(DAYS), 3),
        decimal(DAYS).to_numpy(np.float32),
        np.round(decimal(DAYS) + 0.5 / LENGTHS, 4),
        DAYS.year + (DAYS.day_of_year - 1) / 365.25,
        DAYS.year + (DAYS.day_of_year - 1) / 366,
        1999 + np.arange(len(DAYS)) / 365.25,
    ],
)
def test_daily_stamps(time):
    assert_own_months(time, DAYS)


def test_hours_in_decimal_years():
    hours = pd.date_range("1999", "2009", freq="6h", inclusive="left")
    assert_own_months(decimal(hours) + hours.hour / 24 / (365 + hours.is_leap_year), hours)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian"])
def test_model_calendars(calendar):
    days = xr.date_range("1999", "2009", calendar=calendar, inclusive="left")
    assert_own_months(days, days)
    if calendar in ("noleap", "360_day"):
        assert_own_months(1999 + 10 * np.arange(len(days)) / len(days), days)


def stamped_at_the_end(calendar, freq="MS"):
    edges = xr.date_range("1999", "2009", freq=freq, calendar=calendar)
    return xr.Dataset(
        {
            "month": ("time", np.asarray(edges[:-1].month)),
            "time_bnds": (("time", "nb"), np.column_stack([edges[:-1], edges[1:]])),
        },
        {"time": ("time", edges[1:], {"bounds": "time_bnds"})},
    )


@pytest.mark.parametrize("freq", ["MS", "D"])
@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_time_bounds_place_the_values(calendar, freq):
    data = stamped_at_the_end(calendar, freq)
    for same in (
        data,
        data.chunk(time=50),
        data.set_coords("time_bnds"),
        xr.concat([data] * 2, "run"),
    ):
        found = ts.by_season(same, "months", min_share=1)["month"]
        assert found.year.values.tolist() == list(range(1999, 2009))
        assert (found == xr.DataArray(np.arange(1, 13), dims="season")).all()


def test_bounds_that_are_absent_or_unusable_are_named():
    data = stamped_at_the_end("noleap")
    for without in data["month"], data[["month"]]:
        with pytest.warns(ts.TrendWarning, match="Pass a Dataset that holds 'time_bnds'"):
            ts.by_season(without)
    with pytest.raises(ValueError, match="'time_bnds' must hold one start and one end"):
        ts.by_season(data.assign(time_bnds=(("time", "nb"), np.zeros((120, 2)))))
