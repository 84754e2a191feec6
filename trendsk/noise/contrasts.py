"""The contrasts of the bins' means: combinations that are blind to the terms that were fitted.

They are orthonormal, and in order of frequency: a parabola, a cubic, and then cosines. Stationary
noise makes them nearly independent, so a likelihood is a product over them.
"""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from trendsk.noise.bins import Bins
from trendsk.numerics.arrays import Floats, Integers

_DEGREE = 3
_DEPENDENT = 1e-7
_SLOW_SHARE = 0.5
"""A term costs the means a degree of freedom if they hold this share of its variance. The others,
such as the season in yearly means, are known from the scatter within the bins."""


@dataclass(frozen=True, eq=False)
class Contrasts:
    vectors: Floats
    """Contrast × bin, for means that have been divided by their `sizes`."""
    frequencies: Integers
    """Of each, in half-waves over the record."""

    @classmethod
    def of(cls, bins: Bins, time: Floats, terms: Floats, lowest: int = 2) -> Self:
        """`terms` is term × row, and orthonormal under the rows' weights.

        They hold the polynomials of a degree below `lowest`, which is the first frequency.
        """
        n, totals = len(bins), bins.sums(bins.weights)
        fixed = bins.means(terms)
        if bins.averages:
            _, shares, directions = np.linalg.svd(fixed * np.sqrt(totals), full_matrices=False)
            fixed = directions[shares**2 > _SLOW_SHARE] / np.sqrt(totals)
        smooth = np.vstack([fixed, polynomials(bins, time)[lowest - 1 :]]) / bins.sizes
        vectors, kept = _orthonormalise(np.vstack([smooth, _cosines(n)[_DEGREE + 1 :]]))
        labels = np.r_[np.zeros(len(fixed), np.int64), lowest : max(n, _DEGREE + 1)]
        is_contrast = labels[kept] > 0
        return cls(vectors[is_contrast], labels[kept][is_contrast])

    def __len__(self) -> int:
        return len(self.vectors)


def orthonormal_terms(terms: Floats, weights: Floats) -> Floats:
    """A basis of `terms` (term × row), of any rank, that is orthonormal under the weights."""
    roots = np.sqrt(weights)
    norms = np.linalg.norm(terms * roots, axis=1, keepdims=True).clip(min=1e-300)
    _, singular, basis = np.linalg.svd(terms * roots / norms, full_matrices=False)
    return basis[singular > _DEPENDENT] / roots


def polynomials(bins: Bins, time: Floats) -> Floats:
    """Legendre's line, parabola and cubic, at the middle of each bin."""
    middles = bins.means(time - time[0])
    return legendre.legvander(2 * (middles - middles[0]) / np.ptp(middles) - 1, _DEGREE).T[1:]


@functools.lru_cache(maxsize=32)
def _cosines(n: int) -> Floats:
    """Frequency × bin."""
    return fft.idct(np.eye(n), norm="ortho")


def _orthonormalise(vectors: Floats) -> tuple[Floats, Integers]:
    """Gram-Schmidt, up to a full basis. Returns it, and which of the vectors added to it."""
    n, norms = vectors.shape[1], np.linalg.norm(vectors, axis=1)
    kept = np.arange(len(vectors))
    while True:
        basis, triangle = np.linalg.qr(vectors[kept[:n]].T)
        repeats = np.abs(triangle.diagonal()) <= _DEPENDENT * norms[kept[:n]]
        if not repeats.any():
            return basis.T, kept[:n]
        kept = np.delete(kept, np.argmax(repeats))
