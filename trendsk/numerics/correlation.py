"""Autocovariances from the pairs that were observed. Gaps are never closed up."""

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers


def lattice_slots(steps: Floats, longest_gap: int) -> Integers:
    """The nearest whole step of each time, with gaps shortened to `longest_gap`.

    Whatever reaches less far than that cannot tell, and the lattice stays O(n) long.
    """
    gaps = np.diff(np.rint(steps)).clip(max=longest_gap)
    return np.r_[0, np.cumsum(gaps)].astype(np.int64)


def pair_covariances(values: Floats, steps: Floats, most: int) -> tuple[Floats, Floats]:
    """For lags 0 to `most`, the mean product of the values that far apart, and how many pairs.

    Values in one slot are averaged first. A lag with no pairs gets 0.
    """
    slots = lattice_slots(steps, most + 1)
    counts = np.bincount(slots)
    series = np.stack([np.bincount(slots, values) / counts.clip(min=1), counts > 0])
    length = fft.next_fast_len(len(counts) + most, real=True)
    sums, pairs = fft.irfft(np.abs(fft.rfft(series, length)) ** 2, length)[:, : most + 1]
    pairs = np.rint(pairs)
    return np.where(pairs > 0, sums / pairs.clip(min=1), 0.0), pairs
