"""The power of a series in bands of frequency, and what a noise process would put there.

Frequency is counted along the observations, so the cosine transform applies to any sampling. The
true times enter through the expected power instead. Time is the last axis of every array.
"""

import itertools

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.noise.processes import Processes, Sampling

_BAND_GROWTH = 1.35
_HIGH_BANDS = 14
_RIDGE = 1e-10
_MOST_PROBE_VALUES = 2**22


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


def expected_powers(processes: Processes, sampling: Sampling, edges: Integers) -> Floats:
    """The mean variance of the cosines' coefficients in each band, as band × process.

    That is a trace, and is found from one vector a band: the sum of its cosines with random signs
    (Hutchinson 1989). The coefficients are nearly uncorrelated, so the signs hardly matter.
    """
    n, bands = len(sampling.which), list(itertools.pairwise(edges))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], n)
    powers, at_once = [], max(1, _MOST_PROBE_VALUES // n)
    for first in range(0, len(bands), at_once):
        probes = np.zeros((min(at_once, len(bands) - first), n))
        for probe, (start, stop) in zip(probes, bands[first:], strict=False):
            probe[start:stop] = signs[start:stop] / (stop - start) ** 0.5
        powers.append(processes.variances(sampling, fft.idct(probes, norm="ortho")))
    return np.vstack(powers)


def orthonormalise(terms: Floats) -> Floats:
    """Gram-Schmidt on … × term × time. A term that the earlier ones explain fades to zero."""
    gram = terms @ terms.mT
    ridge = (_RIDGE * gram + 1e-300) * np.eye(gram.shape[-1])
    return np.linalg.inv(np.linalg.cholesky(gram + ridge)) @ terms


def project_out(values: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Least-squares residuals on `terms` (… × term × time), of any rank, and the leverages."""
    basis, rest = orthonormalise(terms), values[..., None, :]
    for _ in range(2):  # The second pass recovers the digits that the normal equations lose.
        rest = rest - rest @ basis.mT @ basis
    return rest[..., 0, :], np.einsum("...jt,...jt->...t", basis, basis)


def nested_fits(
    values: Floats, terms: Floats, sizes: Integers, edges: Integers
) -> tuple[Floats, Floats, Floats]:
    """Regress `values` (series × time) on the first so many `terms`, for each of `sizes`.

    Returns the orthonormal coefficients; then, as series × fit × band, the residuals' sums of
    squares and their degrees of freedom. Counting the freedom that the terms use in each band is
    what makes a likelihood built on these sums a restricted one.
    """
    basis = orthonormalise(fft.dct(terms, norm="ortho"))
    spectrum = fft.dct(values, norm="ortho")[:, None, :]
    coefficients = spectrum @ basis.mT
    is_fitted = np.arange(basis.shape[-2]) < sizes[:, None]
    rest = spectrum - (is_fitted * coefficients) @ basis
    squares = np.add.reduceat(np.square(rest, out=rest), edges[:-1], axis=-1)
    used = is_fitted @ np.add.reduceat(np.square(basis, out=basis), edges[:-1], axis=-1)
    return coefficients[:, 0], squares, (np.diff(edges) - used).clip(min=0)
