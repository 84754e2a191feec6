"""The power of a series in bands of frequency, and what a noise process would put there.

Frequency is counted along the observations, so the cosine transform applies to any sampling. The
true times enter through the expected power instead: two observations k rows apart have the
process' covariance averaged over the lags that such pairs really span.
"""

import itertools

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers, floats

_BAND_GROWTH = 1.35
_HIGH_BANDS = 14


def band_edges(n: int) -> Integers:
    """Edges of bands of the cosines 1 to n − 1: narrow at low frequency, where trends live."""
    edges = [1]
    while edges[-1] < n:
        edges.append(edges[-1] + max(1, int(min(edges[-1] * (_BAND_GROWTH - 1), n / _HIGH_BANDS))))
    return np.array([*edges[:-1], n])


class BandRegression:
    """Least squares of `values` on nested sets of `terms` (term × time), seen band by band.

    Counting the freedom that the terms use in each band is what makes a likelihood built on these
    sums a restricted one. `terms` is overwritten.
    """

    def __init__(self, values: Floats, terms: Floats) -> None:
        self._terms = fft.dct(terms, norm="ortho", overwrite_x=True)
        self._values = fft.dct(values, norm="ortho")
        edges = np.r_[0, band_edges(len(values))]
        bands = [slice(*pair) for pair in itertools.pairwise(edges)]
        self._grams = np.array([self._terms[:, b] @ self._terms[:, b].T for b in bands])
        self._products = np.array([self._terms[:, b] @ self._values[b] for b in bands])
        self._squares = np.add.reduceat(self._values**2, edges[:-1])
        self._widths = np.diff(edges)

    def nested(self, rows: Integers) -> tuple[Floats, Floats, Floats]:
        """Fit the first one, two, … of the terms `rows`.

        Returns their orthonormal coefficients, then each fit's sum of squares and its degrees of
        freedom, as fit × band.
        """
        orthonormal, coefficients = self._orthonormal(rows)
        grams = orthonormal @ self._grams[:, rows[:, None], rows] @ orthonormal.T
        crossed = self._products[:, rows] @ orthonormal.T * coefficients
        fitted = (grams * coefficients * coefficients[:, None]).cumsum(axis=1).cumsum(axis=2)
        squares = self._squares[:, None] - 2 * crossed.cumsum(axis=1) + fitted.diagonal(0, 1, 2)
        freedom = self._widths[:, None] - grams.diagonal(0, 1, 2).cumsum(axis=1)
        return coefficients, squares[1:].T.clip(min=0), freedom[1:].T.clip(min=0)

    def residuals(self, rows: Integers) -> Floats:
        """What the terms `rows` leave of the values."""
        orthonormal, coefficients = self._orthonormal(rows)
        loadings = np.bincount(rows, coefficients @ orthonormal, len(self._terms))
        return floats(fft.idct(self._values - loadings @ self._terms, norm="ortho"))

    def _orthonormal(self, rows: Integers) -> tuple[Floats, Floats]:
        """Gram-Schmidt as a matrix, and the fit. A ridge lets redundant terms fade out."""
        gram = self._grams.sum(axis=0)[rows[:, None], rows]
        lower = np.linalg.cholesky(gram + np.diag(1e-10 * gram.diagonal() + 1e-300))
        orthonormal = np.linalg.inv(lower)
        return orthonormal, orthonormal @ self._products.sum(axis=0)[rows]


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
