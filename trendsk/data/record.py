"""The one validated series that everything else works on."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis
from trendsk.data.problems import RecordError, holding_warnings, warn
from trendsk.data.spacing import Spacing, is_new
from trendsk.data.types import Periods, Times
from trendsk.numerics.arrays import Floats, Integers, Mask

Built = TypeVar("Built")

MOST_REPORTED = 5000
"""Above this many distinct times, curves are reported on an even grid."""
_MOST_SHARED = 256
"""Set-up that depends on a fitted number is seldom asked for twice, and must not pile up."""


class SetUp(dict[Hashable, tuple[Any, list[str]]]):
    """What records with the same rows share, each item with the warnings that making it raised.

    It pickles empty, but they still share it afterwards.
    """

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()

    def share(self, key: Hashable, build: Callable[[], Built]) -> Built:
        if (entry := self.get(key)) is None:
            with holding_warnings() as held:
                entry = build(), held
            if len(self) < _MOST_SHARED:
                self[key] = entry
        for message in entry[1]:
            warn(message)
        return entry[0]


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
    time_title: str = ""
    """What the user calls time: its name, and any long name and units."""
    set_up: SetUp | None = field(default=None, repr=False)
    """What it shares with its siblings, the records that differ from it only in their values."""

    def __len__(self) -> int:
        return len(self.time)

    @property
    def span(self) -> float:
        """The time from the first observation to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def distinct_time(self) -> Floats:
        return self.time[is_new(self.time)]

    def fraction(self, time: Floats) -> Floats:
        """Times as fractions of the span: 0 at the first observation, 1 at the last."""
        return (time - self.time[0]) / self.span

    def with_values(self, values: Floats) -> Self:
        """Other values at the same rows. Such records share their set-up: see `shared`."""
        return replace(self, values=values, set_up=SetUp() if self.set_up is None else self.set_up)

    def shared(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """`build()`, which must not depend on the values, made once for all sibling records.

        Each of them hears its warnings. A record without siblings keeps nothing, so that a long
        one does not hoard memory.
        """
        return build() if self.set_up is None else self.set_up.share(key, build)

    def together(self, key: Hashable, build: Callable[[Floats], Built]) -> tuple[Built, int]:
        """`build(values)`, time × cells, made once for a batch of siblings; and its own column."""
        return build(self.values[:, None]), 0

    def periods(self, over: Periods | None) -> list[tuple[float, float]]:
        """The argument `over` as (start, end) pairs of floats, infinite where open."""
        periods = read_periods(over, self.axis)
        for start, end in periods:
            if end < self.time[0] or start > self.time[-1]:
                raise RecordError(
                    f"over={over!r} lies outside the record, which runs {self.describe_span()}. "
                    "Choose a period inside it."
                )
        return periods

    def check_reach(self, time: Floats) -> None:
        """Warn if any time lies further from the record than the record is long."""
        beyond = np.maximum(self.time[0] - time, time - self.time[-1])
        if beyond.max(initial=0) > self.span + 2 * self.spacing.step:
            warn(
                f"The forecast for {self.axis.format(time[np.argmax(beyond)])} is too far out to "
                f"mean anything: it lies further from the record, which runs {self.describe_span()}"
                ", than the record is long. Ask for nearer times, in the form that fit was given."
            )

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

    def report_time(self, at: Times | None, resolution: float) -> tuple[Floats, pd.Index]:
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


def read_periods(over: Periods | None, axis: TimeAxis) -> list[tuple[float, float]]:
    """`over` is None, a (start, end) pair with None for open, or a list of such pairs."""
    if over is None:
        return [(-np.inf, np.inf)]
    is_list = isinstance(over, list | tuple) and len(over) and isinstance(over[0], list | tuple)
    pairs: Sequence[object] = over if is_list else [over]
    periods = []
    for pair in pairs:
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
