"""The direct calls of LAPACK, against numpy's wrappers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trendsk.numerics.algebra import least_squares, orthonormal_rows, pseudo_inverse

SHAPES = [(1, 1), (3, 20), (20, 3), (6, 6)]


@pytest.mark.parametrize("shape", SHAPES)
def test_orthonormal_rows_are_those_of_qr(shape):
    terms = np.random.default_rng(0).normal(size=shape)
    assert_allclose(orthonormal_rows(terms.copy()), np.linalg.qr(terms.T).Q.T, atol=1e-13)


@pytest.mark.parametrize("rank", [0, 2, 4])
@pytest.mark.parametrize("shape", [(20,), (20, 7)])
def test_least_squares_are_numpys(shape, rank):
    rng = np.random.default_rng(0)
    design, values = (
        rng.normal(size=(20, rank)) @ rng.normal(size=(rank, 4)),
        rng.normal(size=shape),
    )
    assert_allclose(least_squares(design, values), np.linalg.lstsq(design, values)[0], atol=1e-12)


@pytest.mark.parametrize("rank", [0, 2, 20])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_pseudo_inverse_is_numpys(shape, rank):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    assert_allclose(pseudo_inverse(matrix, 1e-9), np.linalg.pinv(matrix, 1e-9), atol=1e-12)
