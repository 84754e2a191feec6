"""The one validated series that everything else works on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis
from trendsk.data.problems import RecordError
from trendsk.data.spacing import Spacing
from trendsk.numerics.arrays import Floats, Integers, Mask

Built = TypeVar("Built")

MOST_REPORTED = 5000
"""Above this many distinct times, curves are reported on an even grid."""


@dataclass(frozen=True, eq=False)
class Record:
    """The observed rows of one series, sorted by time. Gaps survive only in `given_time`.

    The arrays are private copies. Nothing writes to them.
    """

    axis: TimeAxis
    time: Floats
    labels: pd.Index
    """`time` as the user gave it."""
    spacing: Spacing
    values: Floats
    weights: Floats
    """Relative precision, scaled to a mean of 1."""
    covariates: Floats
    covariate_names: tuple[str, ...]
    given_time: Floats
    """Every distinct time given, gaps included."""
    given_labels: pd.Index
    name: str | None = None
    units: str | None = None
    _shared: dict[Hashable, Any] | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.time)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_shared": None}

    @property
    def span(self) -> float:
        """The time from the first observation to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def distinct_time(self) -> Floats:
        return self.time[np.r_[True, np.diff(self.time) > 0]]

    def fraction(self, time: Floats) -> Floats:
        """Times as fractions of the span: 0 at the first observation, 1 at the last."""
        return (time - self.time[0]) / self.span

    def with_values(self, values: Floats) -> Self:
        """Other values at the same rows. Such records share their set-up: see `shared`."""
        if self._shared is None:
            return replace(self, values=values, _shared={})
        return replace(self, values=values)

    def shared(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """`build()`, which must not depend on the values, made once for all sibling records.

        A record without siblings keeps nothing, so that a long one does not hoard memory.
        """
        if self._shared is None:
            return build()
        if key not in self._shared:
            self._shared[key] = build()
        return self._shared[key]

    def periods(self, over: Any) -> list[tuple[float, float]]:
        """The argument `over` as (start, end) pairs of floats, infinite where open."""
        periods = read_periods(over, self.axis)
        for start, end in periods:
            if end < self.time[0] or start > self.time[-1]:
                raise RecordError(
                    f"over={over!r} lies outside the record, which runs {self.describe_span()}. "
                    "Choose a period inside it."
                )
        return periods

    def describe_span(self) -> str:
        return f"from {self.axis.format(self.time[0])} to {self.axis.format(self.time[-1])}"

    def curve_time(self, resolution: float) -> Floats:
        """Times that trace a curve whose finest detail is `resolution` long.

        They follow from the observations alone, so a band calibrated on them is the same whether
        gaps came as NaN or were left out.
        """
        observed = self.distinct_time
        if len(observed) > MOST_REPORTED:
            return self.even_time(observed[0], observed[-1], resolution)
        gaps = np.diff(observed)
        finest = max(resolution, self.spacing.step, self.span / MOST_REPORTED)
        infill = [
            np.linspace(observed[i], observed[i + 1], int(gaps[i] / finest + 0.3) + 1)[1:-1]
            for i in np.flatnonzero(gaps > 1.7 * finest)
        ]
        return np.sort(np.concatenate([observed, *infill]))

    def report_time(self, at: Any, resolution: float) -> tuple[Floats, pd.Index]:
        """Where a curve is reported, as floats and as labels: `at`, or the given times."""
        if at is not None:
            time = self.axis.encode(at, "at")
            if not len(time):
                raise ValueError("at is empty. Give at least one time, or None for the record's.")
        elif len(self.given_time) > MOST_REPORTED:
            time = self.even_time(self.given_time[0], self.given_time[-1], resolution)
        else:
            time = self.given_time
        return time, self.label(time)

    def even_time(self, start: float, end: float, resolution: float) -> Floats:
        count = np.clip(np.ceil((end - start) / resolution) + 1, 500, 4 * MOST_REPORTED)
        return np.linspace(start, end, int(count))

    def label(self, time: Floats) -> pd.Index:
        """Floats in the user's form of time: their very own labels, where these exist."""
        place = np.searchsorted(self.given_time, time).clip(max=len(self.given_time) - 1)
        if np.array_equal(self.given_time[place], time):
            return self.given_labels[place]
        return self.axis.decode(time).rename(self.given_labels.name)


def read_periods(over: Any, axis: TimeAxis) -> list[tuple[float, float]]:
    """`over` is None, a (start, end) pair with None for open, or a list of such pairs."""
    if over is None:
        return [(-np.inf, np.inf)]
    is_list = isinstance(over, list | tuple) and len(over) and isinstance(over[0], list | tuple)
    periods = []
    for pair in over if is_list else [over]:
        if not isinstance(pair, list | tuple | np.ndarray | pd.Index) or len(pair) != 2:
            raise ValueError(
                f"over must be (start, end), with None for an open end, or a list of such pairs; "
                f"got {over!r}."
            )
        start = -np.inf if pair[0] is None else axis.instant(pair[0], "over")
        end = np.inf if pair[1] is None else axis.instant(pair[1], "over")
        if start >= end:
            cause = "is empty" if start == end else "is reversed"
            raise ValueError(f"over={pair!r} {cause}: its start must come before its end.")
        periods.append((start, end))
    return periods


def within(time: Floats, periods: list[tuple[float, float]]) -> Mask:
    """Which times lie in any of the periods, ends included."""
    return np.logical_or.reduce([(start <= time) & (time <= end) for start, end in periods])


def stretches(time: Floats, periods: list[tuple[float, float]]) -> Integers | None:
    """For each time, how many separate periods have ended before it; None if there is just one."""
    ends = [end for _, end in periods if not any(a <= end < b for a, b in periods)]
    return np.searchsorted(np.unique(ends), time) if len(set(ends)) > 1 else None
