"""Factorisations straight from LAPACK, and other routines without their wrappers.

A short record's matrices are so small that numpy's and scipy's wrappers take longer than the work.
"""

import numpy as np
from scipy.linalg import lapack

from trendsk.numerics.arrays import Floats

_EPSILON = np.finfo(np.float64).eps
_BLOCK = 64
"""Columns that LAPACK is given the workspace to treat at once."""


def orthonormal_rows(terms: Floats) -> Floats:
    """Rows of which the first k span the first k `terms`, for every k. It overwrites `terms`."""
    size = _BLOCK * len(terms)
    reflectors, factors, *_ = lapack.dgeqrf(terms.T, size, overwrite_a=True)
    return lapack.dorgqr(reflectors[:, : len(factors)], factors, size, overwrite_a=True)[0].T


def least_squares(design: Floats, values: Floats) -> Floats:
    """The coefficients that `np.linalg.lstsq` gives, for a design with no more terms than rows."""
    cutoff = _EPSILON * len(design)
    _, solution, *_, failure = lapack.dgelss(design, values, cutoff)
    if failure:
        raise np.linalg.LinAlgError("SVD did not converge in Linear Least Squares")
    return solution[: design.shape[1]]


def pseudo_inverse(matrix: Floats, cutoff: float = 1e-15) -> Floats:
    """As `np.linalg.pinv`: singular values up to `cutoff` times the largest count as 0."""
    left, singular, right, failure = lapack.dgesdd(matrix, full_matrices=False)
    if failure:
        raise np.linalg.LinAlgError("SVD did not converge")
    rank = np.count_nonzero(singular > cutoff * singular[0])
    return (right[:rank].T / singular[:rank]) @ left[:, :rank].T


def softmax(logs: Floats) -> Floats:
    """Probabilities in proportion to exp(`logs`), along the last axis."""
    odds = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)
