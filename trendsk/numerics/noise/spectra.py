"""The power of a series in bands of frequency, and what a noise process would put there.

Frequency is counted along the observations, so the cosine transform applies to any sampling. The
true times enter through the expected power instead. Time is the last axis of every array.
"""

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.noise.blends import Blends
from trendsk.numerics.noise.processes import Sampling

_BAND_GROWTH = 1.35
_HIGH_BANDS = 14
_RIDGE = 1e-10
_VALUES_AT_ONCE, _FEWEST_ROWS = 2**19, 4
_TIMES_AT_ONCE = 2**14
_UNIT = np.ones(1)


def band_edges(n: int, n_cycles: float = 0) -> Integers:
    """Edges of bands of the cosines 1 to n − 1: narrow at low frequency, where trends live.

    If the series spans `n_cycles` of a season, the third of all frequencies that lie nearest to
    its harmonics get bands of their own, since an echo shows there.
    """
    edges = [1]
    while edges[-1] < n:
        edges.append(edges[-1] + max(1, int(min(edges[-1] * (_BAND_GROWTH - 1), n / _HIGH_BANDS))))
    edges[-1] = n
    if not n_cycles:
        return np.array(edges)
    harmonics = np.arange(2 * n_cycles, n + n_cycles, 2 * n_cycles)  # A cycle is two half-waves.
    around = np.rint(np.r_[harmonics - n_cycles / 3, harmonics + n_cycles / 3]).astype(np.int64)
    return np.union1d(edges, around.clip(1, n))


def expected_powers(processes: Blends, sampling: Sampling, edges: Integers) -> Floats:
    """The mean variance of the cosines' coefficients in each band, as band × process.

    That is a trace, and is found from one vector a band: the sum of its cosines with random signs
    (Hutchinson 1989). The coefficients are nearly uncorrelated, so the signs hardly matter.
    A long record's bands are shared among the threads that `fft` may use.
    """
    n = len(sampling.which)

    def find(part: Integers) -> Floats:
        widths, columns = np.diff(part), np.arange(part[0], part[-1])
        rows = np.repeat(np.arange(len(widths)), widths)
        probes = np.zeros((len(widths), n))
        probes[rows, columns] = _signs(n)[columns] / np.sqrt(widths)[rows]
        return processes.variances(sampling, fft.idct(probes, norm="ortho", overwrite_x=True))

    size = _rows_at_once(n)
    parts = [edges[first : first + size + 1] for first in range(0, len(edges) - 1, size)]
    if len(parts) == 1:
        return find(edges)
    with ThreadPoolExecutor(fft.get_workers()) as pool:
        return np.vstack(list(pool.map(find, parts)))


def _rows_at_once(n: int) -> int:
    """How many temporary series of this length are held together."""
    return max(_FEWEST_ROWS, _VALUES_AT_ONCE // n)


@functools.lru_cache(maxsize=64)
def _signs(n: int) -> NDArray[np.int8]:
    return np.random.default_rng(0).choice(np.array([-1, 1], np.int8), n)


def orthonormalise(terms: Floats) -> Floats:
    """Gram-Schmidt on … × term × time, in place. A term that earlier ones explain fades to zero."""
    grams = terms @ terms.mT
    mixing = _inverse_roots(grams.reshape(-1, *grams.shape[-2:])).reshape(grams.shape)
    for start in range(0, terms.shape[-1], _TIMES_AT_ONCE):
        part = terms[..., start : start + _TIMES_AT_ONCE]
        part[:] = mixing @ part
    return terms


@compiled
def _inverse_roots(grams: Floats) -> Floats:
    """The inverse of each matrix's lower Cholesky factor, once a slight ridge has been added."""
    size = grams.shape[1]
    inverses, lower = np.zeros(grams.shape), np.zeros((size, size))
    for m in range(len(grams)):
        for i in range(size):
            for j in range(i + 1):
                rest = grams[m, i, j]
                for k in range(j):
                    rest -= lower[i, k] * lower[j, k]
                if j < i:
                    lower[i, j] = rest / lower[j, j]
                else:
                    lower[i, i] = np.sqrt(max(rest, 0) + _RIDGE * grams[m, i, i] + 1e-300)
            inverses[m, i, i] = 1 / lower[i, i]
            for k in range(i):
                factor = lower[i, k] / lower[i, i]
                for j in range(k + 1):
                    inverses[m, i, j] -= factor * inverses[m, k, j]
    return inverses


def project_out(values: Floats, terms: Floats, scales: Floats = _UNIT) -> tuple[Floats, Floats]:
    """Least-squares residuals on `terms` (term × time), of any rank, and the leverages.

    Values and terms are first divided by `scales`.
    """
    basis, rest = orthonormalise(terms / scales[..., None, :]), (values / scales)[..., None, :]
    for _ in range(2):  # The second pass recovers the digits that the normal equations lose.
        rest -= rest @ basis.mT @ basis
    return rest[..., 0, :], np.einsum("...jt,...jt->...t", basis, basis)


def nested_fits(
    values: Floats, terms: Floats, sizes: Integers, edges: Integers, scales: Floats = _UNIT
) -> tuple[Floats, Floats, Floats]:
    """Regress `values` (series × time) on the first so many `terms`, for each of `sizes`.

    Returns the orthonormal coefficients; then, as series × fit × band, the residuals' sums of
    squares and their degrees of freedom. Counting the freedom that the terms use in each band is
    what makes a likelihood built on these sums a restricted one. All is first divided by `scales`.
    """
    basis = orthonormalise(fft.dct(terms / scales[..., None, :], norm="ortho", overwrite_x=True))
    spectrum = fft.dct(values / scales, norm="ortho")[:, None, :]
    coefficients = spectrum @ basis.mT
    is_fitted = np.arange(basis.shape[-2]) < sizes[:, None]
    squares = np.empty((len(values), len(sizes), len(edges) - 1))
    at_once = _rows_at_once(values.shape[1])
    for first in range(0, len(sizes), at_once):
        fits = slice(first, first + at_once)
        rest = (is_fitted[fits] * coefficients) @ basis
        rest -= spectrum
        squares[:, fits] = np.add.reduceat(np.square(rest, out=rest), edges[:-1], axis=-1)
    used = is_fitted @ np.add.reduceat(np.square(basis, out=basis), edges[:-1], axis=-1)
    return coefficients[:, 0], squares, (np.diff(edges) - used).clip(min=0)
