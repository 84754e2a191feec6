"""Each row's place in its calendar, by the local clock."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import CFAxis, DateAxis, TimeAxis, axis_of
from trendsk.data.dates import is_dates, utc_offsets
from trendsk.numerics.arrays import Floats, Integers, Mask

HOUR = 3600
DAY = 24 * HOUR
MONTH = 365.25 / 12 * DAY

_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MARGIN = 2
"""Years before and after the rows, into which their first and last seasons may reach."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """Times as whole seconds on the local clock, and the months that they fall in."""

    first_year: int
    edges: Integers
    """When each month starts, from January of `first_year`; and when the last one ends."""
    clock: Integers
    utc_offset: Integers
    """By how much each row's clock is ahead. It changes with summer time."""

    @classmethod
    def of(cls, labels: pd.Index, given: np.ndarray | pd.Index) -> Self:
        """From dates of any kind, or decimal years. `labels` is `given`, parsed."""
        if not is_dates(labels):
            return cls._of_decimal_years(labels.to_numpy(np.float64))
        axis, offset = axis_of(labels), utc_offsets(given, labels)
        if isinstance(labels, pd.DatetimeIndex) and labels.tz:
            labels = labels.tz_convert(None) + offset.astype("timedelta64[s]")
        elif isinstance(labels, pd.PeriodIndex):
            labels = labels.asfreq("s", "start").asi8.astype("datetime64[s]")
        elif labels.dtype == object and not isinstance(labels, xr.CFTimeIndex):
            labels = labels.to_numpy().astype("datetime64[s]")
        dates = labels if isinstance(labels, xr.CFTimeIndex) else pd.DatetimeIndex(labels)
        year, month, day, hour, minute, second = (
            np.asarray(getattr(dates, field), np.int64)
            for field in ("year", "month", "day", "hour", "minute", "second")
        )
        first_year, edges = _month_edges(axis, year.min(), year.max())
        clock = edges[12 * (year - first_year) + month - 1]
        clock += (day - 1) * DAY + hour * HOUR + minute * 60 + second
        return cls(first_year, edges, clock, offset)

    @classmethod
    def _of_decimal_years(cls, time: Floats) -> Self:
        is_isolated = _is_isolated(time)
        axis, days = _read_days(time, ~is_isolated)
        first_year, edges = _month_edges(axis, int(time.min()), int(time.max()))
        clock = edges[12 * _MARGIN] + 60 * np.rint(days * 1440).astype(np.int64)
        # Monthly values are often written as twelfths, which miss the first day by up to two.
        twelfths = 12 * (time - first_year)
        is_first = is_isolated & (np.abs(twelfths - np.rint(twelfths)) < 0.1)
        are_dates = (np.abs(days - np.rint(days))[is_isolated] < 0.02).all()
        if is_first.sum() > 0.5 * is_isolated.sum() and not are_dates:
            clock[is_first] = edges[np.rint(twelfths[is_first]).astype(np.int64)]
        return cls(first_year, edges, clock, np.zeros_like(clock))

    @property
    def n_months(self) -> int:
        return len(self.edges) - 1

    def months(self, clock: Integers) -> Integers:
        """The month of each time, counted from January of `first_year`."""
        return np.searchsorted(self.edges, clock, side="right") - 1

    def day_of_year(self, rows: Integers, year: int) -> Integers:
        """Counted from 1 on 1 January of `year`, so that the day before is 0."""
        return (self.clock[rows] - self.edges[12 * (year - self.first_year)]) // DAY + 1


def _month_edges(axis: TimeAxis, first: int, last: int) -> tuple[int, Integers]:
    """The year in which a calendar for these years begins, and its edges."""
    lengths = np.rint(np.diff(axis.elapsed(np.arange(first, last + 2.0))))
    lengths = np.pad(lengths, _MARGIN, constant_values=min(lengths.min(), 365))[:, None]
    days = np.where(lengths == 360, 30, _DAYS + (lengths == 366) * (np.arange(12) == 1))
    return int(first) - _MARGIN, DAY * np.r_[0, days.cumsum()]


def _is_isolated(time: Floats) -> Mask:
    """Whether each decimal year is about a month or more from every other."""
    distinct, place = np.unique(time, return_inverse=True)
    is_far = np.diff(distinct, prepend=-np.inf, append=np.inf) > 0.069
    return (is_far[:-1] & is_far[1:])[place]


def _read_days(time: Floats, is_dense: Mask) -> tuple[TimeAxis, Floats]:
    """The calendar of decimal years, and their days from the start of the first year.

    Years have their true lengths, unless another convention plainly puts the times on whole days.
    """
    first, years, usual = np.floor([time.min()]), np.floor(time), DateAxis()
    readings: list[tuple[TimeAxis, Floats]] = [
        (axis, axis.elapsed(time) - axis.elapsed(first))
        for axis in (usual, CFAxis("noleap"), CFAxis("360_day"))
    ]
    new_years = usual.elapsed(years) - usual.elapsed(first)
    readings += [(usual, new_years + (time - years) * length) for length in (365.25, 366)]
    readings += [(usual, (time - first) * 365.25)]
    if is_dense.sum() < 30:
        return readings[0]
    # The mean time of day, as a point in the unit circle: near its edge if all times share one.
    points = np.array([np.exp(2j * np.pi * days[is_dense]).mean() for _, days in readings])
    best = int(np.argmax(np.abs(points) > np.abs(points).max() - 0.02))
    if abs(points[best]) < 0.7:
        return readings[0]
    axis, days = readings[best]
    if abs(points[best].imag) < 0.1:  # Midnight or noon, but for the rounding of the decimals.
        days = np.rint(2 * days) / 2
    return axis, days
