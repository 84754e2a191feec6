"""Continuous broken lines, one or many, in the record's own units."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trendsk.numerics.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class BrokenLines:
    """One column for each line, so that an estimate and its resamples are read the same way."""

    start: float
    dates: Floats
    changes: Floats
    """Of slope, at each of `dates`."""
    intercept: Floats
    """The trend at `start`."""
    first_slope: Floats
    coefficients: Floats
    """Of the regressors."""

    @classmethod
    def unstack(cls, start: float, rows: Floats, n_breaks: int) -> Self:
        """The inverse of `stack`."""
        ends = np.cumsum([n_breaks, n_breaks, 1, 1])
        dates, changes, (intercept,), (first_slope,), coefficients = np.split(rows, ends)
        return cls(start, dates, changes, intercept, first_slope, coefficients)

    def stack(self) -> Floats:
        """Parameter × line."""
        line = self.intercept, self.first_slope
        return np.concatenate([self.dates, self.changes, line, self.coefficients])

    @property
    def slopes(self) -> Floats:
        return np.cumsum(np.concatenate([self.first_slope[None], self.changes]), axis=0)

    @property
    def is_idle(self) -> Mask:
        """Which breaks change the slope by no more than rounding."""
        return np.abs(self.changes) <= 1e-9 * np.abs(self.slopes).max(axis=0)

    def at(self, time: Floats, derivative: int = 0) -> Floats:
        """Time × line. A break's own date belongs to the segment before it.

        `time` is one column for all the lines, or a column for each.
        """
        if derivative > 1:
            return np.zeros((len(time), len(self.intercept)))
        curves = self.first_slope * (np.ones_like(time) if derivative else time - self.start)
        for date, change in zip(self.dates, self.changes, strict=True):
            curves += change * (time > date if derivative else np.maximum(time - date, 0))
        if not derivative:
            curves += self.intercept
        return curves
