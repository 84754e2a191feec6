"""How much of each month a series covers, at the sampling step in force then."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trendsk.data.spacing import is_new
from trendsk.data.yearly.calendar import DAY, HOUR, MONTH, Calendar
from trendsk.data.yearly.sampling import LATENESS, TOLERANCE, Steps, find_steps
from trendsk.numerics.arrays import Floats, Integers, Mask

_WEEK = 7 * DAY
_YEAR = 366 * DAY
_FEWEST_TIMES = 12
"""Fewer values do not show their step."""
_FEWEST_WEEKS = 8
"""Fewer weeks do not show a weekly schedule."""


class Coverage(NamedTuple):
    """Of one series. Times are in seconds."""

    covered: Floats
    """By month, the time that its values stand for."""
    missing: Floats
    """By month, the time that the values which were due, but are absent, would stand for."""
    n_times: Floats
    """By month, the distinct times that have a value."""
    step: Floats
    """By month, the longest step of its values."""
    weights: Floats
    """By row, the time that a value usually stands for then; 0 for a gap."""


class _Due(NamedTuple):
    """Values that were due and are absent."""

    clock: Integers
    duration: Floats
    step: Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """The times that a block of series share, each with gaps of its own."""

    calendar: Calendar

    @cached_property
    def order(self) -> Integers:
        return np.argsort(self.calendar.clock, kind="stable")

    @cached_property
    def months(self) -> Integers:
        return self.calendar.months(self.calendar.clock)

    @cached_property
    def steps(self) -> Steps:
        """Those of the rows themselves, gaps included."""
        return find_steps(self.calendar.clock[self._distinct], self.months[self._distinct])

    @cached_property
    def _distinct(self) -> Integers:
        return self.order[is_new(self.calendar.clock[self.order])]

    @property
    def n_repeats(self) -> int:
        """The hour that the end of summer time brings back is none."""
        return len(self.order) - len(np.unique(self.calendar.clock - self.calendar.utc_offset))

    def coverage(self, is_present: Mask) -> Coverage:
        """That of a series with a value in these rows, of which there is at least one."""
        calendar, present = self.calendar, self.order[is_present[self.order]]
        is_first = is_new(calendar.clock[present])
        rows = present[is_first]
        clock, months = calendar.clock[rows], self.months[rows]
        between = self._steps_between(clock, months)
        own = _own_steps(between, months)

        to_next = np.where(
            own.in_months, MONTH * np.diff(months, append=np.inf), np.diff(clock, append=np.inf)
        )
        longest, weights = np.zeros(calendar.n_months), np.zeros(len(is_present))
        np.maximum.at(longest, months, own.length)
        weights[present] = own.usual[is_first.cumsum() - 1]
        return Coverage(
            covered=_totals(months, np.minimum(to_next, own.length), calendar.n_months),
            missing=self._missing(rows, between, own),
            n_times=_totals(months, np.ones(len(months)), calendar.n_months),
            step=longest,
            weights=weights,
        )

    def _steps_between(self, clock: Integers, months: Integers) -> Steps:
        """The step before each time, and after the last."""
        starts = clock[:-1] if len(clock) > 1 else clock
        places = np.searchsorted(self.calendar.clock[self._distinct], starts)
        steps = self.steps.take(places.clip(max=len(self._distinct) - 2))
        if _FEWEST_TIMES <= len(clock) < len(self._distinct) and not steps.in_months.all():
            found = find_steps(clock, months)
            # Among monthly rows, a value each July is no yearly mean.
            is_credible = found.length <= (1 + TOLERANCE) * MONTH
            steps = Steps._make(
                np.where(is_credible, *pair) for pair in zip(found, steps, strict=True)
            )
        return steps.take(np.arange(-1, len(clock)).clip(0, len(steps.length) - 1))

    def _missing(self, rows: Integers, between: Steps, own: Steps) -> Floats:
        calendar, months = self.calendar, self.months[rows]
        places = np.arange(len(rows) + 1)
        before, after = own.take((places - 1).clip(0)), own.take(places.clip(max=len(rows) - 1))
        in_months = before.in_months & after.in_months
        # Between two eras the longer step holds, but between months and days it is the days.
        by_clock = np.maximum(before.length * ~before.in_months, after.length * ~after.in_months)
        step = np.where(in_months, between.length, by_clock)

        missing = _due_by_month(months, np.where(in_months, step, np.nan), calendar.n_months)
        if not in_months.all():
            clock = calendar.clock[rows]
            due = _due_by_clock(clock, calendar.utc_offset[rows], np.where(in_months, np.nan, step))
            duration = due.duration * _is_scheduled(due, clock, own.length, calendar)
            missing += _totals(calendar.months(due.clock), duration, calendar.n_months)
        # A quarterly value may be stamped at either end of its months.
        reach = np.rint(own.length[own.in_months] / MONTH).astype(np.int64) - 1
        value, count = _spread(2 * reach + 1)
        claimed = (months[own.in_months] - reach)[value] + count - 1
        missing[claimed.clip(0, calendar.n_months - 1)] = 0
        return missing


def _own_steps(between: Steps, months: Integers) -> Steps:
    """Each value's step. Where two eras meet, it is that of the values that share its month."""
    is_apart = np.diff(months, prepend=-1, append=-1) != 0
    opens, closes = is_apart[:-1], is_apart[1:]
    was_finer = between.length[:-1] < between.length[1:]
    was_monthly = between.in_months[:-1] & ~between.in_months[1:]
    looks_back = np.where(opens, closes & was_monthly, closes | was_finer)
    return between.take(np.arange(len(months)) + ~looks_back)


def _totals(months: Integers, amounts: Floats, n_months: int) -> Floats:
    """By month. What lies beyond the calendar goes to its first or last, which no season has."""
    return np.bincount(months.clip(0, n_months - 1), amounts, n_months).astype(np.float64)


def _spread(counts: Integers) -> tuple[Integers, Integers]:
    """Each place as often as it has counts, and beside it the numbers from 1 to its count."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(1, len(places) + 1) - (counts.cumsum() - counts)[places]


def _due_by_month(months: Integers, step: Floats, n_months: int) -> Floats:
    """The time missing in each month. `step` is before each value and after the last, or NaN."""
    lag = np.nan_to_num(np.rint(step / MONTH), nan=1).astype(np.int64)
    ends = np.r_[months[0] - 13 * lag[0], months, months[-1] + 13 * lag[-1]]
    hole, count = _spread(np.where(np.isnan(step), 0, (np.diff(ends) // lag - 1).clip(0)))
    return _totals(ends[hole] + count * lag[hole], step[hole], n_months)


def _due_by_clock(clock: Integers, utc_offset: Integers, step: Floats) -> _Due:
    """The absent values, to a year beyond each end. `step` is as for `_due_by_month`."""
    spacings, step = np.diff(clock), step.copy()
    for end, near in (0, spacings[:12]), (-1, spacings[-12:]):
        # The ten days from 21 December are eleven.
        step[end] = near[near < (1 + TOLERANCE) * step[end]].max(initial=0) or step[end]
    margins = np.nan_to_num(np.ceil(_YEAR / step[[0, -1]]) * step[[0, -1]])
    ends = np.r_[clock[0] - margins[0], clock, clock[-1] + margins[1]]
    holes = np.diff(ends)
    skipped = np.r_[0, np.diff(utc_offset).clip(0), 0]  # By summer time.
    n_absent = np.nan_to_num((holes - skipped) / step - LATENESS).clip(0).astype(np.int64)
    n_marks = np.minimum(n_absent, np.ceil(holes / HOUR).astype(np.int64))  # To bound the memory.
    hole, count = _spread(n_marks)
    due = np.rint(ends[hole] + holes[hole] * count / (n_marks[hole] + 1)).astype(np.int64)
    return _Due(due, step[hole] * n_absent[hole] / n_marks[hole], step[hole])


def _is_scheduled(due: _Due, clock: Integers, step: Floats, calendar: Calendar) -> Mask:
    """Whether its time of the week is sampled in that year, as Sunday is not on working days."""
    is_scheduled = np.ones(len(due.clock), bool)
    for length in np.unique(step[step < (1 + TOLERANCE) * DAY]):
        n_slots = round(_WEEK / max(length, HOUR))
        width = _WEEK / n_slots
        sampled = clock[step == length]
        sampled = sampled[is_new(sampled // width)]
        is_alike = np.abs(due.step / length - 1) < TOLERANCE
        seen, asked = (
            (calendar.months(times) // 12, week_slot(times, n_slots))
            for times in (sampled, due.clock[is_alike])
        )
        weeks = np.zeros((calendar.n_months // 12, n_slots))
        np.add.at(weeks, seen, 1)
        is_scheduled[is_alike] &= is_sampled(weeks)[asked]
    return is_scheduled


def is_sampled(weeks: Floats) -> Mask:
    """From the weeks in which each time of the week (the last axis) has a value in a year."""
    most = weeks.max(axis=-1, keepdims=True)
    return (weeks > 0.1 * most) | (most < _FEWEST_WEEKS)


def week_slot(clock: Integers, n_slots: int) -> Integers:
    return clock % _WEEK * n_slots // _WEEK
