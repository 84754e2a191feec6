"""Averaging a record over equal periods, so that its noise is modelled at one resolution.

Only the low frequencies decide a trend, and the means of the bins keep them. A long record's bins
are whole years, so that its daily, monthly and yearly values give the same means.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from trendsk.data.record import Sampling
from trendsk.data.seasons import samples_the_year
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.numerics.caching import cached

MOST_BINS, _MOST_YEARS = 160, 256
"""More yearly bins are allowed, since they alone show El Niño, which tells of slower noise."""
_FEWEST_YEARS = 29
"""The span from which bins are whole years. Fewer yearly means would show too little noise."""
_LONGEST_GAP = 1024
"""In bins. A longer gap counts as this long, which bounds the work."""


@dataclass(frozen=True, eq=False)
class Bins:
    """Equal periods that hold observations. Arrays have time as their last axis."""

    first_rows: Integers
    steps: Integers
    """The bins' times from the first, in widths."""
    step: float
    width: float
    """The record's usual step and a bin's width, in its unit of time."""
    weights: Floats
    """Of the rows."""
    is_yearly: bool
    sizes: Floats
    """The standard deviation of each bin's mean in white noise, over that of a full bin."""

    @classmethod
    def of(cls, sampling: Sampling) -> Self:
        spacing = sampling.spacing
        is_new = _is_new_occasion(spacing.steps, spacing.regular)
        unit = 1.0 if spacing.regular else float(np.median(np.diff(spacing.steps[is_new])))
        step, steps = unit * spacing.step, spacing.steps[is_new] / unit
        is_yearly = sampling.axis.is_years and abs(step - 1) < 0.01
        if samples_the_year(sampling) and sampling.span >= _FEWEST_YEARS:
            # No usual time stamp, at the start, middle or end of its step, then lies on an edge.
            years = sampling.time[is_new] - np.floor(sampling.time[0] + step / 4) - step / 4
            size, steps, is_yearly = 1 / step, years / step, True
        else:
            size = 1.0
        most = _MOST_YEARS if is_yearly else MOST_BINS
        count = 1.0 if len(steps) <= most else np.ceil(_count_bins(steps, size) / most)
        while len(steps) > most and _count_bins(steps, count * size) > most:
            count = np.ceil(1.05 * count)
        return cls.regular(steps, step, count * size, sampling.weights, is_new, is_yearly)

    @classmethod
    def regular(
        cls,
        steps: Floats,
        step: float,
        size: float,
        weights: Floats,
        is_new: Mask,
        is_yearly: bool = False,
    ) -> Self:
        """Bins of `size` steps, each `step` long. `is_new` marks the rows that are at `steps`."""
        occasions = np.flatnonzero(is_new)
        places = np.floor((steps + 0.5) / size)
        first = np.flatnonzero(np.concatenate([[True], places[1:] != places[:-1]]))
        gaps = np.zeros(len(first), np.int64)
        gaps[1:] = np.minimum(np.diff(places[first]), _LONGEST_GAP)
        # Rows that share a time are not independent, so together they count as one.
        precisions = np.add.reduceat(weights, occasions) / _lengths(occasions, len(weights))
        sizes = np.sqrt(size / np.add.reduceat(precisions, first))
        return cls(occasions[first], gaps.cumsum(), step, size * step, weights, is_yearly, sizes)

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def length(self) -> int:
        """The count of bins, with the empty ones."""
        return int(self.steps[-1]) + 1

    @cached
    def averages(self) -> bool:
        """Whether any bin holds several rows."""
        return len(self) < len(self.weights)

    @property
    def are_natural(self) -> bool:
        """Whether they are years or the record's own steps, rather than shares of its length."""
        return self.is_yearly or self.width == self.step

    @cached
    def counts(self) -> Integers:
        return _lengths(self.first_rows, len(self.weights))

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first_rows, axis=-1) if self.averages else values

    def means(self, values: Floats) -> Floats:
        if not self.averages:
            return values
        return self.sums(values * self.weights) / self.sums(self.weights)

    def scatter(self, values: Floats, time: Floats) -> Floats:
        """The rows less their bin's mean, and less the slope from the bin before to the next."""
        means, middles = self.means(values), self.means(time)
        slopes = np.gradient(means, middles, axis=-1)
        offsets = time - middles.repeat(self.counts)
        return values - means.repeat(self.counts, -1) - slopes.repeat(self.counts, -1) * offsets

    def to_rows(self, scatter: Floats) -> sparse.csr_array:
        """The matrix from a mean for each bin, then a sign for each one's scatter, to rows."""
        n, of_row = len(scatter), np.arange(len(self)).repeat(self.counts)
        entries = np.column_stack([np.ones(n), scatter]).ravel()
        columns = np.column_stack([of_row, of_row + len(self)]).ravel()
        return sparse.csr_array((entries, columns, np.arange(0, 2 * n + 1, 2)))


def _lengths(starts: Integers, stop: int) -> Integers:
    return np.concatenate([starts[1:], [stop]]) - starts


def _count_bins(steps: Floats, size: float) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.floor((steps + 0.5) / size))))


def _is_new_occasion(steps: Floats, regular: bool) -> Mask:
    """Rows at one time go together, as do those far closer than is usual, like paired flasks."""
    gaps = np.diff(steps)
    is_apart = gaps > (0 if regular else np.quantile(gaps[gaps > 0], 0.8) / 50)
    return np.append(True, is_apart if is_apart.sum() > 1 else gaps > 0)
