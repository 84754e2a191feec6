import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acf

from trendsk.numerics.noise.processes import POOL_SIZE, Lags, Processes

ROOT = 0.8 * np.exp(0.9j)
PROCESSES = {
    "AR(1)": ([0.6, 1e-4], [1, 0]),
    "negative AR(1)": ([-0.6, 1e-4], [1, 0]),
    "two scales and a nugget": ([0.3, 1e-4, 0.95], [0.5, 0, 0.3]),
    "oscillating": ([ROOT, np.conj(ROOT), 0.9], [0.4 - 0.05j, 0.4 + 0.05j, 0.2]),
}
STEPS = np.array([0.0, 1, 2, 3, 7, 8, 10, 30, 31, 33, 34, 35])


@pytest.fixture(params=PROCESSES)
def process(request):
    return Processes(*(np.array([part], dtype=complex) for part in PROCESSES[request.param]))


def cholesky(process):
    lags = np.abs(STEPS[:, None] - STEPS)
    covariance = (process.loads[0] * process.roots[0] ** lags[:, :, None]).sum(axis=2).real
    return np.linalg.cholesky(np.where(lags == 0, 1, covariance))


def test_simulation_multiplies_by_the_cholesky_factor(process):
    rng = np.random.default_rng(0)
    pool, picks = rng.standard_normal(POOL_SIZE), rng.integers(0, POOL_SIZE, (12, 5), np.uint16)
    scales, levels = rng.random((1, 12)), rng.random(5)
    found = process.simulate(Lags.of(STEPS, True), pool, picks, scales, levels)
    assert_allclose(found, cholesky(process) @ pool[picks] * scales.T * levels, atol=1e-9)


def test_whitening_divides_by_it(process):
    values = np.random.default_rng(0).standard_normal(12)
    expected = np.linalg.solve(cholesky(process), values)
    assert_allclose(process.whiten(Lags.of(STEPS, True), values), expected, atol=1e-9)


def test_covariances_equal_statsmodels():
    expected = arma_acf([1, -0.7], [1, 0.4], 6)[1:]
    process = Processes(np.array([[0.7 + 0j]]), np.array([[expected[0] / 0.7 + 0j]]))
    assert_allclose(process.covariances(np.arange(1.0, 6))[0], expected)
