"""The base step of a record, in which all lags are counted."""

from dataclasses import dataclass

import numpy as np

from trendsk.data.axes import TimeAxis
from trendsk.numerics.arrays import Floats, Integers, Mask

_TOLERANCE = 0.12  # February is 8% short of a mean month.


@dataclass(frozen=True, eq=False)
class Spacing:
    """Where each observation lies, in base steps from the first.

    The base step is the calendar step of regular data, whose `steps` are whole numbers even
    though months differ in length. For other data it is the median positive spacing.
    """

    steps: Floats
    step: float
    regular: bool


def is_new(time: Floats | Integers) -> Mask:
    """Whether each time is later than the one before. The first is."""
    return np.concatenate([[True], time[1:] > time[:-1]])


def find_spacing(time: Floats, axis: TimeAxis) -> Spacing:
    """Find the base step of sorted times, which may repeat."""
    is_first = is_new(time)
    distinct = time[is_first]
    lags = _whole_months(distinct) if axis.is_years else None
    if lags is None:
        gaps = np.diff(axis.elapsed(distinct))
        lags = _whole_lags(gaps, gaps[gaps < gaps.min() * (1 + _TOLERANCE)].mean())
    steps = np.zeros(len(distinct))
    steps[1:] = (gaps / np.median(gaps) if lags is None else lags).cumsum()
    step = float((distinct[-1] - distinct[0]) / steps[-1])
    if len(distinct) < len(time):
        steps = steps[is_first.cumsum() - 1]
    return Spacing(steps, step, regular=lags is not None)


def _whole_months(years: Floats) -> Floats | None:
    months = np.diff(years) * 12
    whole, least = np.rint(months), months.min()
    step = np.rint(least)
    if step < 1 or np.abs(months - whole).max() > _TOLERANCE:
        return None
    if abs(least - step) > 0.01 and np.ptp(months[months < step + 0.5]) < 1e-6:
        return None  # Every 28 or 30 days, which only looks monthly.
    return _whole_lags(whole, step)


def _whole_lags(gaps: Floats, step: float) -> Floats | None:
    """The gaps as whole multiples of `step`, or None if they are not."""
    lags = np.rint(gaps / step)
    # A very long gap magnifies any error in the step, so a few may miss.
    on_lattice = np.count_nonzero(np.abs(gaps / step - lags) < _TOLERANCE) / len(lags) >= 0.98
    # Time stamps always share some tiny unit; it is a step only if it is often taken.
    return lags if on_lattice and np.count_nonzero(lags == 1) / len(lags) >= 0.1 else None
