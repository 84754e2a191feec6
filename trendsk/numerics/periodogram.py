"""Finding a strong, sharp cycle in noise of unknown colour."""

import statistics

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats

_PADDING = 2
_FEWEST_TIMES = 24
_FEWEST_CYCLES = 2.7
_LEAST_SHARE = 0.15
"""Of the variance."""
_LEAST_CONTRAST = 30
"""Over the median of 24 neighbours. An ordinate of a smooth spectrum gets there once in 10⁵."""
_NEIGHBOURS = _PADDING * np.r_[-13:-1, 2:14]


def find_cycles(steps: Floats, regular: bool, values: Floats) -> tuple[Floats, Floats]:
    """How often each column's strongest cycle fits into the span, and its amplitude; or zeros.

    `values` is time × series, free of trend. `steps` are sorted times from 0, whole if `regular`.
    """
    n, n_series = values.shape
    counts, amplitudes = np.zeros(n_series), np.zeros(n_series)
    if n < _FEWEST_TIMES:
        return counts, amplitudes
    # Uneven times are rounded to a lattice. Zeros stand in the gaps, and add nothing to the sums.
    stride = 1.0 if regular and steps[-1] < 8 * n else steps[-1] / (4 * n)
    places = np.rint(steps / stride).astype(np.int64)
    first = np.flatnonzero(np.concatenate([[True], places[1:] > places[:-1]]))
    lattice = np.zeros((n_series, places[-1] + 1))
    lattice[:, places[first]] = (np.add.reduceat(values, first) if len(first) < n else values).T
    size = 2 * fft.next_fast_len(_PADDING * lattice.shape[1] // 2, real=True)
    power = np.abs(fft.rfft(lattice, size)) ** 2
    squares = np.sum(values**2, axis=0)
    for k in np.flatnonzero(2 * power.max(axis=1) > _LEAST_SHARE * n * squares):
        lag_one = np.dot(values[1:, k], values[:-1, k]) / squares[k]
        memory = max(lag_one, 0) ** (n / lattice.shape[1])
        peak = _first_peak(power[k])
        count = peak / size * steps[-1] / stride
        if count > _FEWEST_CYCLES and _contrast(power[k], peak, memory) > _LEAST_CONTRAST:
            counts[k], amplitudes[k] = _refine(steps / steps[-1], values[:, k], count)
    return counts, amplitudes


def _first_peak(power: Floats) -> int:
    """The slowest of the highest peaks, since gaps echo slow changes at higher frequencies."""
    start = int(np.argmax(power > 0.5 * power.max()))
    return start + int(np.argmax(power[start : start + _PADDING + 1]))


def _contrast(power: Floats, peak: int, memory: float) -> float:
    """The peak over the spectrum around it, once the slope of an AR(1) spectrum is taken out."""
    around = peak + _NEIGHBOURS
    bins = np.concatenate([[peak], around[(around >= 2 * _PADDING) & (around < len(power))]])
    level = power[bins] * (1 + memory**2 - 2 * memory * np.cos(np.pi * bins / (len(power) - 1)))
    # The median of fewer neighbours is less sure.
    doubt = np.sqrt(len(_NEIGHBOURS) / (len(bins) - 1))
    return float(level[0] / (doubt * statistics.median(level[1:].tolist()) + 1e-9 * level[0]))


def _refine(fraction: Floats, values: Floats, count: float) -> tuple[float, float]:
    """The frequency near `count` whose sinusoid fits best, and that sinusoid's amplitude."""
    from scipy.optimize import minimize_scalar  # Slow to import.

    def fit(offset: float) -> tuple[float, float]:
        wave = np.exp(2j * np.pi * (count + offset) * fraction)[:, None].view(np.float64)
        coefficients = np.linalg.lstsq(wave, values, rcond=0.1)[0]
        return float(np.sum((values - wave @ coefficients) ** 2)), float(np.hypot(*coefficients))

    best = minimize_scalar(lambda x: fit(x)[0], bounds=(-0.4, 0.4), options={"xatol": 0.005}).x
    return count + best, fit(best)[1]
