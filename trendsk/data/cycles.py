"""Cycles as regression terms: those chosen for one record, and their fitted sizes."""

import calendar
import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis
from trendsk.numerics.arrays import Floats, Integers

Plain: TypeAlias = dict[str, Any]

_TABLE_COLUMNS = pd.Index(["period", "amplitude", "phase", "peak", "cosine", "sine"])


@dataclass(frozen=True)
class Period:
    """The length of a cycle, which says how far through it any time lies."""

    axis: TimeAxis
    length: float
    """In the axis' unit."""
    days: float | None = None
    """Set if the cycle keeps to the clock. In decimal years, leap years would shift it."""

    @classmethod
    def of_days(cls, axis: TimeAxis, days: float) -> Self:
        return cls(axis, days / axis.days_in_year, days)

    @property
    def name(self) -> str:
        """Either "annual" or "daily", or else empty."""
        if self.days == 1:
            return "daily"
        return "annual" if self.axis.is_years and self.length == 1 else ""

    def phase(self, time: Floats) -> Floats:
        """From 0 to 1. Years start on 1 January, and days at midnight UTC."""
        return self.turns(time) % 1

    def turns(self, time: Floats) -> Floats:
        """Time, counted in cycles."""
        return time / self.length if self.days is None else self.axis.elapsed(time) / self.days

    def waves(self, time: Floats, count: int) -> Floats:
        """Columns cos 1, sin 1, cos 2, sin 2, and so on."""
        first = np.exp(2j * np.pi * self.phase(time))
        return np.cumprod(np.repeat(first[:, None], count, axis=1), axis=1).view(np.float64)


@dataclass(frozen=True, eq=False)
class Cycle(ABC):
    """The terms of one cycle. Each averages zero over the part of the cycle that was sampled."""

    period: Period

    @property
    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def columns(self, time: Floats) -> Floats: ...

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def terms(self, coefficients: Floats) -> dict[str, list[float]]:
        """The rows of `season_`, given the coefficients of the columns."""


@dataclass(frozen=True, eq=False)
class Waves(Cycle):
    """Harmonics of one period."""

    loadings: Floats
    """Wave × column: the mixtures of waves that the sampling identifies."""
    means: Floats | None = None
    """The columns' means over the sampled part of the cycle, if that is not all of it."""
    ends: tuple[float, float] | None = None
    """Set if the waves change: the record's first and last time. Each then has a second column,
    which is the first times a line that runs from −1 to 1 between these."""

    @property
    def count(self) -> int:
        return self.loadings.shape[1] * (2 if self.ends else 1)

    @property
    def n_harmonics(self) -> int:
        return len(self.loadings) // 2

    def columns(self, time: Floats) -> Floats:
        columns = self.period.waves(time, self.n_harmonics) @ self.loadings
        columns = columns if self.means is None else columns - self.means
        if self.ends is None:
            return columns
        line = 2 * (time - self.ends[0]) / (self.ends[1] - self.ends[0]) - 1
        return np.hstack([columns, columns * line[:, None]])

    def to_harmonics(self, to_coefficients: Floats) -> np.ndarray:
        """From rows for the columns of waves that change, to harmonic × 2 × their other axis.

        The two are cosine + i sine in mid-record, and its change per unit of time.
        """
        assert self.ends is not None
        loadings = self.loadings[::2] + 1j * self.loadings[1::2]
        waves, changes = (loadings @ half for half in np.split(to_coefficients, 2))
        return np.stack([waves, 2 * changes / (self.ends[1] - self.ends[0])], axis=1)

    def has_phase(self, order: int) -> bool:
        """Whether the sampling shows both the cosine and the sine of this harmonic."""
        return bool(np.linalg.matrix_rank(self.loadings[2 * order - 2 : 2 * order]) == 2)

    def name_of(self, order: int) -> str:
        return self._name(f"harmonic {order}")

    def describe(self) -> str:
        text = self._name("harmonics" if self.n_harmonics > 1 else "harmonic")
        if self.ends is not None:
            text += ", changing linearly"
        if self.means is not None:
            text += " (the trend is at the level of the part of the cycle that was sampled)"
        return f"{self.n_harmonics} {text}"

    def terms(self, coefficients: Floats) -> dict[str, list[float]]:
        rows, waves = {}, self.loadings @ coefficients[: self.loadings.shape[1]]
        for order, (cosine, sine) in enumerate(waves.reshape(-1, 2), 1):
            length, phase = self.period.length / order, np.arctan2(sine, cosine) % (2 * np.pi)
            peak = length * phase / (2 * np.pi)
            rows[self.name_of(order)] = [length, np.hypot(cosine, sine), phase, peak, cosine, sine]
        return rows

    def _name(self, noun: str) -> str:
        if self.period.name:
            return f"{self.period.name} {noun}"
        return f"{noun} of period {self.period.axis.format_duration(self.period.length)}"


@dataclass(frozen=True, eq=False)
class Months(Cycle):
    """A level for each calendar month that was observed."""

    present: Integers

    @property
    def count(self) -> int:
        return len(self.present) - 1

    def columns(self, time: Floats) -> Floats:
        return self._contrasts()[self.period.axis.months(time)]

    def describe(self) -> str:
        return f"means of {len(self.present)} months"

    def terms(self, coefficients: Floats) -> dict[str, list[float]]:
        levels, middles = self._contrasts() @ coefficients, (np.arange(12) + 0.5) / 12
        return {
            name: [1.0, level, 2 * np.pi * middle, middle, np.nan, np.nan]
            for name, level, middle in zip(calendar.month_name[1:], levels, middles, strict=True)
        }

    def _contrasts(self) -> Floats:
        contrasts = np.full((12, self.count), np.nan)
        contrasts[self.present] = np.eye(len(self.present))[:, :-1] - 1 / len(self.present)
        return contrasts


@dataclass(frozen=True, eq=False)
class SeasonTerms:
    """All the cycles that are fitted to one record."""

    cycles: tuple[Cycle, ...] = ()
    why_none: str = "none"

    @property
    def description(self) -> str:
        return " and ".join(cycle.describe() for cycle in self.cycles) or self.why_none

    @property
    def count(self) -> int:
        return sum(cycle.count for cycle in self.cycles)

    @property
    def period(self) -> float | None:
        """That of the longest cycle."""
        return max((cycle.period.length for cycle in self.cycles), default=None)

    def plain(self) -> Plain:
        """These terms for a pickle, which keeps them whatever later rules would choose."""
        cycles = [vars(c) | {"period": (c.period.length, c.period.days)} for c in self.cycles]
        return {"cycles": cycles, "why_none": self.why_none}

    @classmethod
    def from_plain(cls, plain: Plain, axis: TimeAxis) -> Self:
        cycles: list[Cycle] = []
        for fields in plain["cycles"]:
            kind = Months if "present" in fields else Waves
            cycles.append(kind(**fields | {"period": Period(axis, *fields["period"])}))
        return cls(tuple(cycles), plain["why_none"])

    def has(self, period: Period) -> bool:
        return any(cycle.period == period for cycle in self.cycles)

    def columns(self, time: Floats) -> Floats:
        return np.hstack([np.empty((len(time), 0)), *(c.columns(time) for c in self.cycles)])

    def changing(self) -> list[tuple[Waves, slice]]:
        """The cycles that change, each with the places of its columns."""
        return [(c, place) for c, place in self._places() if isinstance(c, Waves) and c.ends]

    def table(self, coefficients: Floats) -> pd.DataFrame:
        """The attribute `season_`, given coefficients that start with those of the columns."""
        rows: dict[str, list[float]] = {}
        for cycle, place in self._places():
            rows |= cycle.terms(coefficients[place])
        numbers = np.reshape(list(rows.values()), (-1, len(_TABLE_COLUMNS)))
        return pd.DataFrame(numbers, pd.Index(list(rows), object, name="term"), _TABLE_COLUMNS)

    def _places(self) -> list[tuple[Cycle, slice]]:
        ends = itertools.accumulate(cycle.count for cycle in self.cycles)
        return [(c, slice(end - c.count, end)) for c, end in zip(self.cycles, ends, strict=True)]
