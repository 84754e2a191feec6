"""Seasons for the rank methods, which may compare each only with itself in other cycles."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.numerics.arrays import Floats, Integers, Mask

_PARTS = 12
"""The seasons of a cycle that is not the year."""
_SAME_PHASE = 0.01
"""In cycles. Leap years move a calendar date by less."""
_PILE_SHARE, _PILE_COUNT = 0.1, 5


@dataclass(frozen=True, eq=False)
class Cycles:
    """For each row, its season, and the time at which its cycle starts."""

    seasons: Integers
    starts: Floats
    period: float

    @classmethod
    def of(cls, record: Sampling, seasonal: bool | int) -> Self:
        """Calendar months, or else cycles of `seasonal` steps."""
        if seasonal > 1:
            cycles, seasons = np.divmod(np.rint(record.spacing.steps), seasonal)
            period = seasonal * record.spacing.step
            return cls(seasons.astype(np.int64), record.time[0] + cycles * period, period)
        if not record.axis.is_years:
            raise RecordError(
                "seasonal=True compares calendar months, but time is plain numbers. Pass dates, "
                "or the number of steps in a cycle, as in seasonal=12."
            )
        months = record.axis.months(record.time)
        return cls(months, np.rint(record.time - (months + 0.5) / 12), 1.0)

    @classmethod
    def of_period(cls, record: Sampling, period: float) -> Self:
        if record.axis.is_years and period == 1:
            return cls.of(record, True)
        # The margin keeps evenly spaced times off the seasons' edges.
        parts = np.floor(_PARTS * (record.time - record.time[0]) / period + 0.01)
        cycles, seasons = np.divmod(parts, _PARTS)
        return cls(seasons.astype(np.int64), record.time[0] + cycles * period, period)

    def within(self, column: Floats) -> Floats:
        """A value for each row, less its season's mean."""
        sums, counts = np.bincount(self.seasons, column), np.bincount(self.seasons)
        return column - sums[self.seasons] / counts[self.seasons]

    def drift_terms(self, time: Floats) -> Floats:
        """Row × term: two harmonics less each season's mean; none if a season has one phase."""
        phases = (time - self.starts) / self.period
        if np.abs(self.within(phases)).max() < _SAME_PHASE:
            return np.empty((len(time), 0))
        waves = [wave(2 * np.pi * k * phases) for k in (1, 2) for wave in (np.cos, np.sin)]
        return np.column_stack([self.within(wave) for wave in waves])


def find_piles(values: Floats) -> list[Mask]:
    """The rows at a floor and those at a ceiling, where many are: as with non-detects or zeros."""
    ends = values == values.min(), values == values.max()
    return [rows for rows in ends if is_pile(rows)]


def is_pile(rows: Mask) -> bool:
    return bool(rows.sum() >= max(_PILE_SHARE * len(rows), _PILE_COUNT))
