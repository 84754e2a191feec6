"""The Abelson-Tukey contrast, and Brillinger's estimate of the noise spectrum at frequency 0."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from trendsk.numerics.arrays import Floats, Integers, compiled, floats

_LONG, _FEW = 20_000, 200
"""From this length, up to this many terms of a transform are summed directly."""


def abelson_tukey(weights: Floats) -> Floats:
    """The contrast of ordered means that is most sensitive to the worst monotone trend.

    With equal weights it is √(t(1 − t/T)) − √((t + 1)(1 − (t + 1)/T)). Otherwise t counts weight.
    """
    before = np.r_[0.0, np.cumsum(weights)]
    return -np.diff(np.sqrt(before * (1 - before / before[-1])))


class LongRunVariance:
    """2π f(0), from the lowest frequencies of the residuals about a running mean.

    The values lie at whole `steps` from 0, which may skip and repeat. The transform has length
    `n_fft`. If that is above `most_cells`, neighbouring steps share a cell, and so a phase.
    """

    def __init__(
        self,
        steps: Integers,
        weights: Floats,
        half_window: int,
        n_frequencies: int,
        n_fft: int,
        most_cells: int,
    ) -> None:
        rows = np.flatnonzero((steps > half_window) & (steps <= steps[-1] - half_window))
        self.has_whole_windows = bool(len(rows))
        """If not, the windows are cut short at the ends, which biases the estimate."""
        rows = rows if len(rows) else np.arange(len(steps))
        self._n_cells, self._n_frequencies = min(n_fft, most_cells), n_frequencies
        self._geometry = (
            floats(weights),
            rows,
            np.searchsorted(steps, steps[rows] - half_window),
            np.searchsorted(steps, steps[rows] + half_window, side="right"),
            (steps[rows] * (self._n_cells / n_fft)).astype(np.int64),
        )
        frequencies, window = np.arange(1, n_frequencies + 1) / n_fft, 2 * half_window + 1
        transfer = np.sinc(frequencies * window) / np.sinc(frequencies)
        gains = (1 - transfer) ** 2
        self.total_weight = float(weights[rows].sum())
        self._divisor = self.total_weight * gains.sum()
        self.freedom = float(2 * len(rows) / n_fft * gains.sum() ** 2 / (gains @ gains))
        """The estimate's degrees of freedom, after Satterthwaite, if no step skips or repeats."""

    def __call__(self, batch: Floats) -> Floats:
        """The estimate for each column of a time × resample batch."""
        residuals = np.zeros((self._n_cells, batch.shape[1]))
        _add_residuals(*self._geometry, floats(batch), residuals)
        return _low_power(residuals, self._n_frequencies) / self._divisor


class LineVariance:
    """2π f(0), from the lowest frequencies of the residuals about a straight line.

    The arguments are those of `LongRunVariance`, but any `total` replaces the unbiased divisor of
    each periodogram ordinate.
    """

    def __init__(
        self,
        steps: Integers,
        weights: Floats,
        total: float | None,
        n_frequencies: int,
        n_fft: int,
        most_cells: int,
    ) -> None:
        roots = np.sqrt(weights)[:, None]
        self._line = np.linalg.qr(np.vander(steps / steps[-1], 2) * roots)[0] / roots
        self._to_line = self._line.T * weights
        n_cells = min(n_fft, most_cells)
        places = (steps * (n_cells / n_fft)).astype(np.int64), np.arange(len(steps))
        self._to_cells = sparse.csr_array((weights, places), (n_cells, len(steps)))
        # Unit white noise has this much power left at those frequencies, once the line is out.
        taken = _low_power(self._to_cells @ self._line, n_frequencies).sum()
        left = weights.sum() * n_frequencies - taken
        self._n_frequencies, self._divisor = n_frequencies, total * n_frequencies if total else left
        self.freedom = float(2 * left / n_fft)

    def __call__(self, batch: Floats) -> Floats:
        residuals = self._to_cells @ (batch - self._line @ (self._to_line @ batch))
        return _low_power(residuals, self._n_frequencies) / self._divisor


def lowest_frequencies(series: Floats, count: int) -> NDArray[np.complex128]:
    """Terms 1 to `count` of each column's Fourier transform.

    A long FFT of an awkward length takes many times the memory of the series, and scipy keeps
    much of that. So a few terms are summed directly: within blocks, and then over the blocks.
    """
    length = len(series)
    if length < _LONG or count > _FEW:
        return np.asarray(fft.rfft(series, axis=0)[1 : count + 1])
    width = math.isqrt(length)
    blocks = np.pad(series, ((0, -length % width), (0, 0))).reshape(-1, width, series.shape[1])
    rates = -2j * np.pi / length * np.arange(1, count + 1)
    waves, shifts = (np.exp(np.outer(t, rates)) for t in (range(width), range(0, length, width)))
    sums = np.tensordot(blocks, waves.view(np.float64), (1, 0)).view(np.complex128)
    return np.asarray(np.einsum("bcf,bf->fc", sums, shifts))


def _low_power(series: Floats, n_frequencies: int) -> Floats:
    lowest = lowest_frequencies(series, n_frequencies)
    return np.sum(lowest.real**2 + lowest.imag**2, axis=0)


@compiled
def _add_residuals(
    weights: Floats,
    rows: Integers,
    starts: Integers,
    stops: Integers,
    cells: Integers,
    batch: Floats,
    out: Floats,
) -> None:
    """Add the weighted residual of each of `rows`, about the mean of its window, to its cell."""
    sums, total = np.zeros(batch.shape[1]), 0.0
    start = stop = 0
    for j in range(len(rows)):
        while start < starts[j] or stop < stops[j]:
            if stop < stops[j]:
                i, weight, stop = stop, weights[stop], stop + 1
            else:
                i, weight, start = start, -weights[start], start + 1
            total += weight
            for b in range(len(sums)):
                sums[b] += weight * batch[i, b]
        i, cell, share = rows[j], cells[j], 1 / total
        for b in range(len(sums)):
            out[cell, b] += weights[i] * (batch[i, b] - share * sums[b])
