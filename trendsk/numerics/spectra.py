"""The power of a series in bands of frequency, and what a noise process would put there.

Frequency is counted along the observations, so the cosine transform applies to any sampling. The
true times enter through the expected power instead: two observations k rows apart have the
process' covariance averaged over the lags that such pairs really span.
"""

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers

_BAND_GROWTH = 1.35
_HIGH_BANDS = 14


def band_edges(n: int) -> Integers:
    """Edges of bands of the cosines 1 to n − 1: narrow at low frequency, where trends live."""
    edges = [1]
    while edges[-1] < n:
        edges.append(edges[-1] + max(1, int(min(edges[-1] * (_BAND_GROWTH - 1), n / _HIGH_BANDS))))
    return np.array([*edges[:-1], n])


def band_powers(values: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Each band's sum of squares once `terms` (term × time) are fitted, and its degrees of freedom.

    Counting the freedom that the terms use, band by band, is what makes the likelihood a
    restricted one. `terms` is overwritten.
    """
    terms = fft.dct(terms, norm="ortho", overwrite_x=True)
    residuals, leverages = project_out(fft.dct(values, norm="ortho"), terms)
    starts = band_edges(len(values))[:-1]
    return np.add.reduceat(residuals**2, starts), np.add.reduceat(1 - leverages, starts).clip(min=0)


def project_out(values: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Least-squares residuals on `terms` (term × time), of any rank, and the leverages."""
    sizes = np.sqrt(np.einsum("ij,ij->i", terms, terms)).clip(min=1e-300)
    power, directions = np.linalg.eigh(terms @ terms.T / sizes / sizes[:, None])
    kept = power > 1e-11 * power[-1]
    whitening = (directions[:, kept] / np.sqrt(power[kept])).T / sizes
    for _ in range(2):  # The second pass recovers the digits that the normal equations lose.
        values = values - whitening.T @ (whitening @ (terms @ values)) @ terms
    pieces = np.array_split(terms, 1 + len(values) // 2048, axis=1)
    return values, np.concatenate([((whitening @ piece) ** 2).sum(axis=0) for piece in pieces])


def expected_power_map(steps: Floats, regular: bool) -> tuple[Floats, Floats]:
    """Lags, and the lag × band matrix M for which 1 + covariances(lags) @ M is the mean power."""
    n = len(steps)
    apart = _whole_knots(n - 1)
    if regular:
        lags = _whole_knots(int(steps[-1] - steps[0])).astype(np.float64)
    else:
        shortest, longest = np.diff(steps).min(), steps[-1] - steps[0]
        lags = np.geomspace(shortest, longest, 2 + int(12 * np.log(longest / shortest)))

    # How the pairs that are so many rows apart fall among the lags, by linear interpolation.
    share = np.linspace(0, 1, min(n, 1024))
    first = np.rint(share * (n - 1 - apart[:, None])).astype(np.int64)
    place = np.interp(steps[first + apart[:, None]] - steps[first], lags, np.arange(len(lags)))
    below = np.minimum(place.astype(np.int64), len(lags) - 2)
    cells = (below + len(lags) * np.arange(len(apart))[:, None]).ravel()
    upper, size = (place - below).ravel(), len(apart) * len(lags)
    spread = np.bincount(cells, 1 - upper, size) + np.bincount(cells + 1, upper, size)
    spread = spread.reshape(len(apart), len(lags)) / len(share)

    # A covariance that is linear between knots is a sum of triangles, whose transforms are known.
    edges = band_edges(n)
    inside = edges[:-1, None] + (np.diff(edges)[:, None] * (np.arange(8) + 0.5) / 8).astype(int)
    half = np.pi * inside[:, :, None] / (2 * n)
    knots = np.r_[0, apart, 2 * n]
    ramps = (np.sin(knots * half) ** 2 / np.sin(half) ** 2).mean(axis=1)
    hats = np.diff(np.diff(ramps, axis=1) / np.diff(knots), axis=1)
    return lags, spread.T @ hats.T


def _whole_knots(last: int) -> Integers:
    """Every whole number up to 24, then about 7% apart, up to `last`."""
    sparse = np.geomspace(1, last, 2 + int(15 * np.log(last)))
    return np.union1d(np.arange(1, min(last, 24) + 1), np.rint(sparse)).astype(np.int64)
