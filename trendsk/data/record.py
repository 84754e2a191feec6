"""The validated series that everything else works on: its sampling, and its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis
from trendsk.data.problems import RecordError, warn
from trendsk.data.sharing import Cache, shared
from trendsk.data.spacing import Spacing, is_new
from trendsk.data.types import Periods, Times
from trendsk.numerics.arrays import Floats, Integers, Mask

MOST_REPORTED = 5000
"""Above this many distinct times, curves are reported on an even grid."""


@dataclass(frozen=True)
class EvenGrid:
    """In place of the argument `at`: the default times, as fine as another fit would have them.

    A long record is reported on an even grid as fine as its own curve needs. Cells that each had
    their own could not be stacked along one time axis.
    """

    resolution: float
    period: float | None
    """Of that fit's season, for curves that follow it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling:
    """All of a record but its values: the observed rows' times, weights and covariates.

    The rows are sorted by time, and gaps survive only in `given_time`. The arrays are private
    copies, and nothing writes to them. A function of a sampling can be `shared` by all the series
    that have it.
    """

    axis: TimeAxis
    time: Floats
    labels: pd.Index
    """`time` as the user gave it."""
    spacing: Spacing
    weights: Floats
    """Relative precision, scaled to a mean of 1."""
    covariates: Floats
    covariate_names: tuple[str, ...]
    given_time: Floats
    """Every distinct time given, gaps included."""
    given_labels: pd.Index
    censored: Mask | None = None
    """Which values are upper limits. None if none is."""
    exposure: Floats | None = None
    """Of each count: the time or the effort that it was made in."""
    name: str | None = None
    units: str | None = None
    time_title: str = ""
    """What the user calls time: its name, and any long name and units."""
    cautions: tuple[str, ...] = ()
    """The warnings about rows that were left out."""
    cache: Cache | None = field(default=None, repr=False)
    """None where only one series has this sampling."""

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

    def with_values(self, values: Floats) -> "Record":
        """The record of a series that was sampled like this."""
        fields: dict[str, Any] = vars(self) | {"values": values}
        return Record(**fields)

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

    def report_time(
        self, at: Times | EvenGrid | None, resolution: float
    ) -> tuple[Floats, pd.Index]:
        """Where a curve is reported, as floats and as labels: `at`, or the given times."""
        if isinstance(at, EvenGrid):
            resolution, at = at.resolution, None
        if at is not None:
            time = self.axis.encode(at, "at")
            if not len(time):
                raise ValueError("at is empty. Give at least one time, or None for the record's.")
            return time, self.label(time)
        if len(self.given_time) > MOST_REPORTED:
            return self._even_grid(resolution)
        return self.given_time, self.given_labels.view()

    @shared
    def _even_grid(self, resolution: float) -> tuple[Floats, pd.Index]:
        time = self.even_time(self.given_time[0], self.given_time[-1], resolution)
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(Sampling):
    """One series: a sampling, with a value for each of its rows."""

    values: Floats

    def describe_rows(self, chosen: Mask) -> str:
        """Such as "3 value(s), the first -1 at 1970, that are", for an adjective to follow."""
        first = np.argmax(chosen)
        when = self.axis.format(self.time[first])
        return f"{chosen.sum()} value(s), the first {self.values[first]:g} at {when}, that are"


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
