"""The contrasts of the bins' means: combinations that are blind to the terms that were fitted.

They are in order of frequency: a parabola, a cubic, and then cosines. Stationary noise makes them
nearly independent, so a likelihood is a product over them. The slow ones, which decide a trend, are
made exactly orthonormal. The others are the cosine transform of what those leave, taken in bands.
"""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from trendsk.noise.bins import Bins
from trendsk.numerics.algebra import orthonormal_rows
from trendsk.numerics.arrays import Floats, Integers

_DEGREE = 3
_SLOW = 32
"""The count of contrasts and terms that are made orthonormal, unless the terms need more."""
_BAND = 6
_DEPENDENT = 1e-7
_SLOW_SHARE = 0.5
"""A term costs the means a degree of freedom if they hold this share of its variance. The others,
such as the season in yearly means, are known from the scatter within the bins."""


@dataclass(frozen=True, eq=False)
class Contrasts:
    """They apply to means that have been divided by their `sizes`, with bins on the last axis."""

    basis: Floats
    """Orthonormal rows: `n_terms` for the terms, then the slow contrasts."""
    n_terms: int
    frequencies: Integers
    """Of each contrast, in half-waves over the record."""
    starts: Integers
    """The first contrast of each band. A slow one is a band by itself."""
    dof: Floats
    """Of each band: its count of contrasts, less what the terms take from them."""

    @classmethod
    def of(cls, bins: Bins, time: Floats, terms: Floats, lowest: int = 2) -> Self:
        """`terms` is term × row, and orthonormal under the rows' weights.

        They hold the polynomials of a degree below `lowest`, which is the first frequency.
        """
        n, fixed = len(bins), bins.means(terms)
        if bins.averages:
            roots = np.sqrt(bins.sums(bins.weights))
            _, shares, directions = np.linalg.svd(fixed * roots, full_matrices=False)
            fixed = directions[shares**2 > _SLOW_SHARE] / roots
        first_fast = n if n < _SLOW + len(fixed) + _BAND else _SLOW
        slow = np.arange(lowest, max(first_fast, _DEGREE + 1))
        smooth = np.vstack([fixed, polynomials(bins, time)[lowest - 1 :]]) / bins.sizes
        basis, kept = _orthonormalise(np.vstack([smooth, _cosines(n)[slow[slow > _DEGREE]]]))
        slow = slow[kept[kept >= len(fixed)] - len(fixed)]
        fast = np.arange(first_fast, n)
        bands = len(slow) + fast[: 1 - _BAND // 2 : _BAND] - first_fast
        starts = np.concatenate([np.arange(len(slow)), bands])
        taken = basis @ _cosines(n)[first_fast:].T
        shares = np.concatenate([np.ones(len(slow)), 1 - np.sum(taken**2, axis=0)])
        dof = np.add.reduceat(shares, starts) if len(starts) else shares
        return cls(basis, len(basis) - len(slow), np.concatenate([slow, fast]), starts, dof)

    def __len__(self) -> int:
        return len(self.frequencies)

    def __call__(self, means: Floats) -> Floats:
        """The contrasts of each row of `means`."""
        coordinates = means @ self.basis.T
        fast = (means - coordinates @ self.basis) @ self._fast.T
        return np.hstack([coordinates[:, self.n_terms :], fast])

    def to_bins(self, contrasts: Floats) -> Floats:
        """The means that have these contrasts, and nothing of the terms."""
        n_slow = len(self.basis) - self.n_terms
        slow, rest = contrasts[:, :n_slow], contrasts[:, n_slow:] @ self._fast
        return slow @ self.basis[self.n_terms :] + rest - rest @ self.basis.T @ self.basis

    def band_sums(self, values: Floats) -> Floats:
        """Of values for each contrast, on the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def band_vectors(self) -> Floats:
        """Band × bin: the middle contrast of each band, whose power stands for the band's."""
        slow = self.basis[self.n_terms :]
        middles = (self.starts + np.append(self.starts[1:], len(self)))[len(slow) :] // 2
        return np.vstack([slow, self._fast[middles - len(slow)]])

    def leverages(self) -> Floats:
        return np.sum(self.basis[: self.n_terms] ** 2, axis=0)

    @property
    def _fast(self) -> Floats:
        """Frequency × bin: the cosines that follow the slow contrasts."""
        n_fast = len(self) + self.n_terms - len(self.basis)
        return _cosines(self.basis.shape[1])[self.basis.shape[1] - n_fast :]


def orthonormal_terms(terms: Floats, weights: Floats) -> Floats:
    """A basis of `terms` (term × row), of any rank, that is orthonormal under the weights."""
    roots = np.sqrt(weights)
    return _orthonormalise(terms * roots)[0] / roots


def polynomials(bins: Bins, time: Floats) -> Floats:
    """Legendre's line, parabola and cubic, at the middle of each bin."""
    middles = bins.means(time - time[0])
    x = 2 * (middles - middles[0]) / np.ptp(middles) - 1
    return np.array([x, 1.5 * x * x - 0.5, (2.5 * x * x - 1.5) * x])


@functools.lru_cache(maxsize=48)  # Cells with gaps of their own have many counts of bins.
def _cosines(n: int) -> Floats:
    """Frequency × bin: the cosine transform. For so few bins a matrix is quicker than an FFT."""
    return fft.idct(np.eye(n), norm="ortho")


def _orthonormalise(vectors: Floats) -> tuple[Floats, Integers]:
    """Gram-Schmidt, up to a full basis. Returns it, and which of the vectors added to it."""
    n, kept = vectors.shape[1], np.arange(len(vectors))
    while True:
        used = vectors[:n]
        basis = orthonormal_rows(used.copy())
        repeats = np.vecdot(basis, used) ** 2 <= _DEPENDENT**2 * np.vecdot(used, used)
        if not repeats.any():
            return basis, kept[:n]
        first = np.argmax(repeats)
        vectors, kept = np.delete(vectors, first, axis=0), np.delete(kept, first)
