import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import arma_acf

from trendsk.numerics.noise.blends import Blends
from trendsk.numerics.noise.law import Law
from trendsk.numerics.noise.processes import LANES, POOL_SIZE, Processes, Sampling

TERMS = {  # Each is a rate, an angle, a skew and a load.
    "white": [(1, 0, 0, 0)],
    "AR(1)": [(0.5, 0, 0, 1)],
    "negative AR(1)": [(0.5, np.pi, 0, 1)],
    "three scales and a nugget": [(1.2, 0, 0, 0.3), (0.05, 0, 0, 0.3), (0.001, 0, 0, 0.2)],
    "oscillating": [(0.2, 0.9, 0.2 / 0.9, 0.8), (0.1, 0, 0, 0.2)],
}
STEPS = np.array([0.0, 1, 2, 3, 7, 8, 10, 30, 31, 33, 34, 35])
CYCLE = 3


def make(terms, echo=0.0):
    rates, angles, skews, loads = np.array(terms, dtype=float).T.copy()
    return Processes(rates, angles, skews, loads[None], np.array([echo]))


def cholesky(terms, echo):
    lags = np.abs(STEPS[:, None] - STEPS)
    covariance = sum(
        load * np.exp(-rate * lags) * (np.cos(angle * lags) + skew * np.sin(angle * lags))
        for rate, angle, skew, load in terms
    )
    echoes = np.where(lags % CYCLE == 0, echo ** (lags // CYCLE), 0)
    return np.linalg.cholesky(echoes) @ np.linalg.cholesky(np.where(lags == 0, 1, covariance))


@pytest.mark.parametrize("echo", [0.0, 0.6])
@pytest.mark.parametrize("terms", TERMS.values(), ids=TERMS)
def test_simulation_multiplies_by_the_cholesky_factor_and_whitening_divides(terms, echo):
    rng, process, sampling = (
        np.random.default_rng(0),
        make(terms, echo),
        Sampling.of(STEPS, True, 3),
    )
    pool, picks = rng.normal(size=POOL_SIZE), rng.integers(0, POOL_SIZE, (1, 12, LANES), np.uint16)
    scales, levels = rng.random((1, 12)), rng.random(5)
    noise = cholesky(terms, echo) @ pool[picks[0, :, :5]]
    found = process.simulate(sampling, pool, picks, scales, levels)
    assert_allclose(found, noise * scales.T * levels, atol=1e-9)
    assert_allclose(process.whiten(sampling, noise[:, 0]), pool[picks[0, :, 0]], atol=1e-9)


@pytest.mark.parametrize(("kind", "echo"), [*((kind, 0.0) for kind in TERMS), ("white", 0.6)])
def test_variances_are_quadratic_forms(kind, echo):
    vectors = np.random.default_rng(0).standard_normal((4, 12))
    only = np.zeros(1, dtype=np.int64)
    blend = Blends(make(TERMS[kind]), only, only, np.zeros(1), np.array([echo]))
    found = blend.variances(Sampling.of(STEPS, True, CYCLE), vectors)
    assert_allclose(found[:, 0], np.sum((vectors @ cholesky(TERMS[kind], echo)) ** 2, axis=1))


def test_blends_have_the_variances_of_the_processes_that_they_stand_for():
    rng = np.random.default_rng(0)
    loads = rng.uniform(0, 0.2, (6, 5)) * (rng.random((6, 5)) < 0.4)
    parts = Processes(rng.uniform(0.1, 2, 5), np.zeros(5), np.zeros(5), loads, np.zeros(6))
    blends = Blends(parts, *rng.integers(0, 6, (2, 30)), rng.random(30), np.zeros(30))
    many, lags = blends[np.arange(30)], np.abs(STEPS[:, None] - STEPS)[..., None]
    matrices = np.where(lags, np.exp(-lags * many.rates) @ many.loads.T, 1)
    vectors = rng.standard_normal((4, 12))
    expected = np.einsum("vs,stp,vt->vp", vectors, matrices, vectors)
    assert_allclose(blends.variances(Sampling.of(STEPS, True), vectors), expected)


def test_correlations_equal_statsmodels():
    expected = arma_acf([1, -0.7], [1, 0.4], 6)[1:]
    process = make([(-np.log(0.7), 0, 0, expected[0] / 0.7)])
    assert_allclose(process.correlations(np.arange(1.0, 6))[:, 0], expected)


@pytest.mark.parametrize("chance", [0.025, 0.501, 0.9, 0.975, 1 - 1e-7])
@pytest.mark.parametrize("freedom", [1.0, 40.0])
def test_a_pooled_law_is_near_the_whole_mixture(chance, freedom):
    rng = np.random.default_rng(0)
    scales, chances = np.exp(rng.exponential(0.5, (3, 500))), rng.dirichlet(np.ones(500), 3)
    law = Law.pooled(scales, chances, np.full(3, freedom))
    errors = law.quantile(chance)
    assert_allclose(law.tail(errors), 1 - chance, rtol=1e-6)
    exact = np.sum(chances * stats.t.sf(errors[:, None] / scales, freedom), axis=1)
    assert_allclose(exact, 1 - chance, rtol=0.02 if chance < 0.99 else 0.8)
    assert law[1].quantile(chance) == pytest.approx(errors[1], rel=1e-12)


def test_the_law_of_no_noise():
    law = Law.pooled(np.zeros((2, 4)), np.full((2, 4), 0.25), np.full(2, 9.0))
    assert law.quantile(0.975).tolist() == [0, 0]
    assert law.pvalue(np.array([0, 1e-9])).tolist() == [1, 0]
