import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.nonparametric.kernel_regression import KernelReg

from tests.twins import KERNELS, smoother_matrix
from trendsk.numerics.smoothing.smoother import Smoother


@pytest.fixture
def points():
    """Uneven times with ties, weights, and a batch of three series."""
    rng = np.random.default_rng(0)
    x = np.sort(np.r_[0, rng.random(250).round(3), 1])
    return x, rng.uniform(0.2, 3, len(x)), rng.standard_normal((len(x), 3))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bandwidth", [0.05, 0.3, 1.2])
@pytest.mark.parametrize(("degree", "derivative"), [(0, 0), (1, 0), (1, 1), (2, 2)])
def test_equals_the_dense_formula(points, kernel, bandwidth, degree, derivative):
    x, weights, values = points
    at = np.linspace(0, 1, 37)
    options = {"kernel": kernel, "degree": degree, "derivative": derivative}
    expected = smoother_matrix(x, at, bandwidth, weights=weights, **options) @ values
    found = Smoother(x, weights, at, bandwidth, **options)(values)
    assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("kernel", KERNELS)
def test_keeps_its_digits_with_a_tiny_bandwidth_and_huge_values(kernel):
    rng = np.random.default_rng(1)
    x = np.sort(np.r_[0, rng.random(99_998), 1])
    values = 1e16 * (2 + x + 0.1 * rng.standard_normal(len(x)))
    spots = np.r_[0, rng.integers(0, len(x), 8), -1]
    found = Smoother(x, np.ones(len(x)), x, 0.002, kernel=kernel)(values)[spots]
    assert_allclose(found, smoother_matrix(x, x[spots], 0.002, kernel) @ values, rtol=1e-9)


@pytest.mark.parametrize(("degree", "name"), [(0, "lc"), (1, "ll")])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_equals_statsmodels(points, degree, name):
    x, _, values = points
    expected = KernelReg(values[:, 0], x, "c", reg_type=name, bw=[0.07]).fit(x)[0]
    smoother = Smoother(x, np.ones(len(x)), x, 0.07, kernel="gaussian", degree=degree)
    assert_allclose(smoother(values[:, 0]), expected, atol=1e-9)


@pytest.mark.parametrize("kernel", KERNELS)
def test_transpose(points, kernel):
    x, weights, values = points
    dense = smoother_matrix(x, x, 0.1, kernel, weights=weights)
    found = Smoother(x, weights, x, 0.1, kernel=kernel).transposed(values)
    assert_allclose(found, dense.T @ values, atol=1e-9)


@pytest.mark.parametrize("kernel", KERNELS)
def test_holes_leave_rows_out(points, kernel):
    x, weights, values = points
    rows = np.arange(len(x))
    holes = (rows - 2).clip(min=0), (rows + 3).clip(max=len(x))
    found = Smoother(x, weights, x, 0.15, kernel=kernel, holes=holes)(values)
    for row in 0, 100, len(x) - 1:
        kept = weights * (np.abs(rows - row) > 2)
        expected = smoother_matrix(x, x[[row]], 0.15, kernel, weights=kept) @ values
        assert_allclose(found[row], expected[0], atol=1e-9)


@pytest.mark.parametrize("kernel", KERNELS)
def test_is_nan_where_no_data_lie_within_a_bandwidth(kernel):
    x = np.r_[np.linspace(0, 0.2, 20), np.linspace(0.8, 1, 20)]
    found = Smoother(x, np.ones(40), np.array([0.1, 0.5, 0.9]), 0.1, kernel=kernel)(x)
    assert_allclose(found, [0.1, np.nan, 0.9])
