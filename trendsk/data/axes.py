"""Time axes: the user's times as floats, and floats as the user's times again.

Dates become decimal years, the year plus the share of it that has passed. Numbers keep their unit.
"""

import datetime as dt
import functools
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates, parse_time
from trendsk.data.problems import check_number, require
from trendsk.numerics.arrays import Floats, Integers

_DAY = np.timedelta64(1, "D")
_EPOCH = np.datetime64("1970-01-01")
_EQUAL_YEARS = {"360_day": 360, "noleap": 365, "all_leap": 366}
_CF_EPOCH = "days since 1970-01-01"
_PLAUSIBLE_YEARS = (1500, 2500)
_ISO_DAY = re.compile(r"(\d{4})(?:-(\d\d?))?(?:-(\d\d?))?(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?")


class TimeAxis(ABC):
    """Converts between one record's own form of time and floats."""

    is_years: bool
    has_dates = False

    @abstractmethod
    def decode(self, time: Floats) -> pd.Index:
        """Floats as times of the form that the user gave."""

    @abstractmethod
    def _encode(self, labels: pd.Index, name: str) -> Floats: ...

    def encode(self, values: object, name: str) -> Floats:
        """One time or many, dates or numbers, as floats. Errors speak of the argument `name`."""
        return self._encode(self._parse(values, name), name)

    def instant(self, value: object, name: str) -> float:
        """Exactly one time, as a float."""
        time = self.encode(value, name)
        if len(time) != 1:
            raise ValueError(f"{name} must be one date or number; got {len(time)} of them.")
        return float(time[0])

    def duration(self, value: object, name: str) -> float:
        """A positive length of time, given as a number or a Timedelta, in the axis' unit."""
        if not isinstance(value, dt.timedelta | np.timedelta64):
            return check_number(name, value, 0)
        if not self.is_years:
            raise ValueError(
                f"{name} is a Timedelta, but time is plain numbers. Give {name} as a number."
            )
        # pandas' own arithmetic would go through nanoseconds, which end at 292 years.
        exact = value.to_timedelta64() if isinstance(value, pd.Timedelta) else np.timedelta64(value)
        return check_number(name, float(exact / _DAY) / self.days_in_year, 0)

    def numbers(self, time: Floats) -> Floats:
        """Floats as the numbers that users see: decimal years, or their own unit."""
        return time

    def elapsed(self, time: Floats) -> Floats:
        """Time on a scale of equal units. Decimal years are not: leap years are longer."""
        return time

    def months(self, time: Floats) -> Integers:
        """The calendar month of each time, from 0."""
        return np.asarray(self.decode(time).month, dtype=np.int64) - 1

    def format(self, time: float) -> str:
        """One time as text for a summary."""
        return str(self.decode(np.array([time]))[0])[:10] if np.isfinite(time) else "none"

    def format_duration(self, length: float) -> str:
        """A length of time as text for a summary."""
        unit = self.unit
        if self.is_years and length * self.days_in_year < 0.99:
            length, unit = length * self.days_in_year * 24, "hour"
        elif self.is_years and length < 0.16:
            length, unit = length * self.days_in_year, "day"
        elif self.is_years and length < 2:
            length, unit = length * 12, "month"
        number = f"{length:.0f}" if 100 < length < 1e9 else f"{length:.3g}"
        return f"{number} {unit}" if number == "1" else f"{number} {unit}s"

    @property
    def days_in_year(self) -> float:
        return 365.25

    @property
    def unit(self) -> str:
        """What slopes are 'per'."""
        return "year" if self.is_years else "time unit"

    def _parse(self, values: object, name: str) -> pd.Index:
        return parse_time(values, name)


@dataclass(frozen=True)
class NumberAxis(TimeAxis):
    """Time as numbers. Integers too large for a float are counted from `origin`."""

    is_years: bool = False
    origin: int = 0

    def decode(self, time: Floats) -> pd.Index:
        if self.origin and np.isfinite(time).all():
            return pd.Index(np.rint(time).astype(np.int64) + self.origin)
        return pd.Index(self.numbers(time))

    def numbers(self, time: Floats) -> Floats:
        return time + self.origin

    def months(self, time: Floats) -> Integers:
        # A month's first day may fall up to two days short of its twelfth of the year.
        return np.floor(time % 1 * 12 + 0.1).astype(np.int64) % 12

    def format(self, time: float) -> str:
        if self.is_years:
            return f"{round(time, 3):.7g}"
        return str(self.decode(np.array([time]))[0]) if self.origin else f"{time:.10g}"

    def _encode(self, labels: pd.Index, name: str) -> Floats:
        if not is_dates(labels):
            exact = labels.to_numpy(np.int64 if labels.dtype.kind in "iu" else np.float64)
            return (exact - self.origin).astype(np.float64)
        if not self.is_years:
            raise ValueError(
                f"{name} holds dates, but the record's time is plain numbers. Give {name} as "
                "numbers, or fit with dates."
            )
        return axis_of(labels).encode(labels, name)


class CalendarAxis(TimeAxis):
    """Time as dates. A calendar need only say on which day each year starts."""

    is_years = True
    has_dates = True

    @abstractmethod
    def _year_starts(self, years: Integers) -> Floats:
        """Days from 1970 to the start of each year."""

    def elapsed(self, time: Floats) -> Floats:
        years = np.floor(np.where(np.isnan(time), 1970, time)).astype(np.int64)
        start = self._year_starts(years)
        return start + (time - years) * (self._year_starts(years + 1) - start)

    def _decimal_years(self, years: Integers, days: Floats) -> Floats:
        start = self._year_starts(years)
        return years + (days - start) / (self._year_starts(years + 1) - start)


@dataclass(frozen=True)
class DateAxis(CalendarAxis):
    """Ordinary dates, remembering whether they came as datetimes, Periods or `date` objects."""

    resolution: str = "us"
    zone: dt.tzinfo | None = None
    frequency: pd.DateOffset | None = None
    as_date: bool = False

    def decode(self, time: Floats) -> pd.Index:
        tick, per_day = ("s", 86_400) if self.resolution == "s" else ("ms", 86_400_000)
        ticks = np.rint(np.nan_to_num(self.elapsed(time)) * per_day).astype(np.int64)
        dates = pd.DatetimeIndex(ticks.astype(f"datetime64[{tick}]")).where(np.isfinite(time))
        if self.resolution != "ns" or not (np.abs(time - 1970) > 291).any():
            dates = dates.as_unit(self.resolution)
        if self.frequency is not None:
            return dates.to_period(self.frequency)
        if self.as_date:
            return pd.Index(dates.date)
        return dates.tz_localize("UTC").tz_convert(self.zone) if self.zone else dates

    def months(self, time: Floats) -> Integers:
        return TimeAxis.months(DateAxis(zone=self.zone), time)

    def _year_starts(self, years: Integers) -> Floats:
        return ((years - 1970).astype("datetime64[Y]") - _EPOCH) / _DAY

    def _encode(self, labels: pd.Index, name: str) -> Floats:
        if isinstance(labels, xr.CFTimeIndex):
            return axis_of(labels).encode(labels, name)
        if not is_dates(labels):
            return labels.to_numpy(np.float64)
        dates = self._universal(labels)
        years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
        return self._decimal_years(years, (dates - _EPOCH) / _DAY)

    def _universal(self, labels: pd.Index) -> np.ndarray:
        """Dates as UTC microseconds. Those without a time zone are read in the record's."""
        if isinstance(labels, pd.PeriodIndex):
            labels = labels.asfreq("us", "start").asi8.astype("datetime64[us]")
        elif labels.dtype == object:
            labels = labels.to_numpy().astype("datetime64[us]")
        dates = pd.DatetimeIndex(labels)
        if dates.tz is None and self.zone:
            summer = np.ones(len(dates), dtype=bool)
            dates = dates.tz_localize(self.zone, ambiguous=summer, nonexistent="shift_forward")
        return (dates.tz_convert(None) if dates.tz else dates).to_numpy().astype("datetime64[us]")


@dataclass(frozen=True)
class CFAxis(CalendarAxis):
    """Dates of a climate model's calendar, such as noleap or 360_day."""

    calendar: str

    @property
    def days_in_year(self) -> float:
        return (_new_year(self, 2004) - _new_year(self, 2000)) / 4

    def elapsed(self, time: Floats) -> Floats:
        if self.calendar in _EQUAL_YEARS:
            return (time - 1970) * _EQUAL_YEARS[self.calendar]
        return super().elapsed(time)

    def decode(self, time: Floats) -> pd.Index:
        known = np.isfinite(time)
        seconds = np.rint(self.elapsed(time[known]) * 86_400).astype(np.int64)
        dates = np.full(len(time), np.nan, dtype=object)
        if known.any():
            dates[known] = _cftime().num2date(seconds, "seconds since 1970-01-01", self.calendar)
        return xr.CFTimeIndex(dates) if known.all() else pd.Index(dates)

    def _year_starts(self, years: Integers) -> Floats:
        if self.calendar in _EQUAL_YEARS:
            return ((years - 1970) * _EQUAL_YEARS[self.calendar]).astype(np.float64)
        distinct, position = np.unique(years, return_inverse=True)
        return np.array([_new_year(self, year) for year in distinct.tolist()])[position]

    def days(self, dates: Sequence[object]) -> Floats:
        """Days from 1970 to each date of this calendar."""
        days = _cftime().date2num(dates, _CF_EPOCH, self.calendar) if dates else []
        return np.asarray(days, dtype=np.float64)

    def date(self, *fields: int) -> object:
        return _cftime().datetime(*fields, calendar=self.calendar)

    def _parse(self, values: object, name: str) -> pd.Index:
        # Text is read in this calendar, where 30 February may well exist.
        if isinstance(values, str) and (match := _ISO_DAY.fullmatch(values)):
            fields = [int(part or (place < 3)) for place, part in enumerate(match.groups())]
            return self._in_calendar([fields], name)
        return parse_time(values, name)

    def _in_calendar(self, dates: Sequence[Sequence[int]], name: str) -> pd.Index:
        try:
            days = self.days([self.date(*fields) for fields in dates])
        except ValueError as error:
            raise ValueError(
                f"{name} holds a date that the {self.calendar} calendar lacks ({error}). Give a "
                "date of that calendar, or a decimal year."
            ) from None
        return pd.Index(self._decimal_years(np.array([fields[0] for fields in dates]), days))

    def _encode(self, labels: pd.Index, name: str) -> Floats:
        if isinstance(labels, xr.CFTimeIndex):
            if labels.calendar != self.calendar:
                return axis_of(labels).encode(labels, name)
            dates = list(labels)
            return self._decimal_years(np.array([date.year for date in dates]), self.days(dates))
        if is_dates(labels):
            dates = labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels
            labels = self._in_calendar([date.timetuple()[:6] for date in dates], name)
        return labels.to_numpy(np.float64)


def axis_of(labels: pd.Index) -> TimeAxis:
    """The axis that gives time back in the form of `labels`, which come from `parse_time`."""
    if isinstance(labels, pd.DatetimeIndex):
        return DateAxis(resolution=labels.unit, zone=labels.tz)
    if isinstance(labels, pd.PeriodIndex):
        return DateAxis(frequency=labels.freq)
    if isinstance(labels, xr.CFTimeIndex):
        return CFAxis(labels.calendar)
    if is_dates(labels):
        return DateAxis(as_date=True)
    if labels.empty:
        return NumberAxis()
    low, high = labels.min(), labels.max()
    too_large = labels.dtype.kind in "iu" and max(-int(low), int(high)) > 2**53
    is_years = bool(_PLAUSIBLE_YEARS[0] <= low and high <= _PLAUSIBLE_YEARS[1])
    if str(labels.name).lower() in ("year", "years", "yr") and high < 100_000:
        is_years = is_years or not (labels.to_numpy() % 1).any()  # As in a model run from year 1.
    return NumberAxis(is_years, origin=int(low) if too_large else 0)


@functools.lru_cache(maxsize=20_000)  # cftime is slow, and every fit asks for the same years.
def _new_year(axis: CFAxis, year: int) -> float:
    return float(axis.days([axis.date(year, 1, 1)])[0])


def _cftime() -> ModuleType:
    return require("cftime", extra="grid", purpose="A model calendar")
