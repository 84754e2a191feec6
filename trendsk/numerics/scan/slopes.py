"""Least-squares slopes over many periods at once, and how large chance alone makes them.

Rows are summed into bins, and a period is a run of bins. Running sums then give every slope, so a
resample costs O(n) plus a constant. The calibration is that of Dümbgen and Spokoiny (2001).
"""

import numpy as np
from scipy import sparse

from trendsk.numerics.arrays import Floats, Integers, compiled


class Bins:
    """Sorted points `x` in [0, 1]. Bin j holds the rows from `edges[j]` up to `edges[j + 1]`."""

    def __init__(self, x: Floats, weights: Floats, edges: Integers) -> None:
        self.edges, rows = edges, np.arange(len(x))
        totals = sparse.csr_array((weights, rows, edges), shape=(len(edges) - 1, len(x)))
        products = sparse.csr_array((weights * x, rows, edges), shape=totals.shape)
        self._to_sums = sparse.vstack([totals, products], format="csr")
        self.moments = self.running_sums(np.column_stack([np.ones(len(x)), x]))

    def running_sums(self, batch: Floats) -> Floats:
        """Σ w y and Σ w x y before each edge, for a time × resample batch: 2 × edge × resample."""
        sums = (self._to_sums @ batch).reshape(2, len(self.edges) - 1, -1)
        running = np.zeros((2, len(self.edges), sums.shape[2]))
        np.cumsum(sums, axis=1, out=running[:, 1:])
        return running


class Lines:
    """Fits a weighted line to each period. Period p runs from edge `start[p]` to `stop[p]`."""

    def __init__(self, bins: Bins, start: Integers, stop: Integers) -> None:
        self.bins, self.start, self.stop = bins, start, stop
        sums = bins.moments[:, stop] - bins.moments[:, start]
        self.weight = sums[0, :, 0]
        self.centre = sums[0, :, 1] / self.weight
        squares = sums[1, :, 1] - self.weight * self.centre**2
        # A period of one time has no slope, though rounding may leave it a trace of spread.
        self.squares = np.where(squares > 1e-14 * bins.moments[1, -1, 1], squares, np.inf)
        """Σ w (x − centre)²."""

    def fit(self, running: Floats) -> tuple[Floats, Floats]:
        """The means and the slopes, period × resample, from `Bins.running_sums`."""
        totals, products = running[:, self.stop] - running[:, self.start]
        slopes = (products - self.centre[:, None] * totals) / self.squares[:, None]
        return totals / self.weight[:, None], slopes

    def explained(self, running: Floats, steepest: Floats) -> Floats:
        """How far each period's line, if no steeper than `steepest`, lowers one series' Σ w y²."""
        means, slopes = (part[:, 0] for part in self.fit(running))
        allowed = slopes.clip(-steepest, steepest)
        squares = np.nan_to_num(self.squares, posinf=0)
        return self.weight * means**2 + squares * allowed * (2 * slopes - allowed)

    def calibrate(self, running: Floats, allowance: Floats) -> tuple[Floats, Floats]:
        """Each slope's standard error, and each resample's largest |slope| / error − allowance."""
        spreads, largest = _scan(running, self.start, self.stop, self.centre, allowance)
        return spreads / self.squares, largest


def length_allowance(share: Floats) -> Floats:
    """How large the largest standardised slope is by chance, in periods this share of the whole.

    A record holds about 1/`share` separate periods of each length. Without this allowance the many
    short periods would set the critical value, and the few long ones would lose their power. The
    last term favours the whole record a little more, since a steady trend is the commonest.
    """
    return np.sqrt(2 * np.log(1 / share)) + np.interp(share, [0.9, 1], [0.7, 0])


@compiled
def _scan(
    running: Floats, start: Integers, stop: Integers, centre: Floats, allowance: Floats
) -> tuple[Floats, Floats]:
    """The spread of Σ w (x − centre) y in each period, and the largest excess in each resample.

    The spread comes from the mean absolute value, which a few wild resamples cannot inflate.
    """
    count = running.shape[2]
    spreads, largest = np.empty(len(start)), np.full(count, -np.inf)
    sizes, to_spread = np.empty(count), np.full(count, np.sqrt(np.pi / 2) / count)
    for p in range(len(start)):
        totals, totals_before = running[0, stop[p]], running[0, start[p]]
        products, products_before = running[1, stop[p]], running[1, start[p]]
        middle, allowed = centre[p], allowance[p]
        for b in range(count):
            total = totals[b] - totals_before[b]
            sizes[b] = abs(products[b] - products_before[b] - middle * total)
        spreads[p] = np.dot(sizes, to_spread)
        factor = 1 / spreads[p] if spreads[p] > 0 else 0.0
        for b in range(count):
            largest[b] = max(largest[b], sizes[b] * factor - allowed)
    return spreads, largest
