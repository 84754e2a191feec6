"""The fast code against dense algebra, written from the equations in docs/noise.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special, stats
from statsmodels.tsa.arima_process import arma_acf

from tests.benchmarks.designs import NOISES
from trendsk.data.inputs import read_inputs
from trendsk.noise import likelihood, prior
from trendsk.noise.distribution import Mixture
from trendsk.noise.fitting import Assumptions, fit_noise
from trendsk.noise.processes import Scope, find_candidates

TIMES = {"complete": np.arange(36), "gaps": np.delete(np.arange(58), np.r_[5, 20:38, 50])}


def covariance(fast, slow, time):
    """One candidate's, from statsmodels' ARMA correlations and a sum of AR(1) terms."""
    ar = [1, -fast.ar]
    if fast.period:
        ar = [1, -2 * fast.ar * np.cos(2 * np.pi / fast.period), fast.ar**2]
    lags = np.arange(3000)
    by_lag = arma_acf(ar, [1, fast.ma], len(lags))
    if slow.exponent:
        scales = slow.timescale / 4.0 ** np.arange(9)
        scales = scales[:1] if slow.exponent == 2 else scales[scales >= 0.5]
        terms = np.exp(-lags / scales[:, None]).sum(axis=0)
        power = 2 * terms @ np.cos(slow.crossover * lags) - terms[0]
        by_lag = by_lag + terms * (2 * by_lag.sum() - 1) / power
    return by_lag[np.abs(time[:, None] - time)]


def basis(time):
    """A constant, a line, a parabola, a cubic and cosines, made orthonormal in that order."""
    n = len(time)
    cosines = np.cos(np.pi * np.outer(np.arange(n) + 0.5, np.arange(4, n)) / n)
    return np.linalg.qr(np.hstack([np.vander(time / time[-1], 4, increasing=True), cosines]))[0]


def dense_fit(time, values, exact):
    """Each candidate's log-likelihood and σ². Unless `exact`, contrasts count as independent."""
    contrasts, candidates = basis(time)[:, 2:], find_candidates(Scope(time[-1] + 1))
    z, k = contrasts.T @ values, np.arange(2, len(time))
    features = likelihood._features(len(time))[0] @ contrasts
    feature = max(features, key=lambda f: (f[2:] @ z[2:]) ** 2 / (f[2:] @ f[2:]))
    logs, variances = [], []
    for fast, slow in zip(candidates.fast, candidates.slow, strict=True):
        noise = contrasts.T @ covariance(fast, slow, time) @ contrasts
        powers = noise.diagonal()
        noise = noise if exact else np.diag(powers)
        shapes = [
            (
                bend.probability,
                noise + np.diag(powers * (bend.cubic * (k < 4) + (bend.reach / k) ** 6)),
            )
            for bend in likelihood.BENDS
        ]
        base, share = shapes[0][1], likelihood.FEATURE_PROBABILITY / len(likelihood.FEATURE_RATIOS)
        unit = np.outer(feature, feature) / (feature @ linalg.solve(base, feature))
        shapes += [(share, base + ratio * unit) for ratio in likelihood.FEATURE_RATIOS]
        squares = np.array([z @ linalg.solve(matrix, z) for _, matrix in shapes])
        joint = np.array([np.log(p) - np.linalg.slogdet(matrix)[1] / 2 for p, matrix in shapes])
        joint -= len(z) / 2 * np.log(squares)
        logs.append(special.logsumexp(joint))
        variances.append(special.softmax(joint) @ squares / len(z))
    return np.array(logs), np.array(variances)


def dense_half_width(time, values, scale, exact):
    candidates, shapes = find_candidates(Scope(time[-1] + 1)), basis(time)[:, 1:4]
    logs, variances = dense_fit(time, values, exact)
    weights = (time - time.mean()) / time.var() / len(time)
    drifts = prior.drifts(candidates, "auto")
    for place, parts in enumerate(zip(candidates.fast, candidates.slow, strict=True)):
        matrix = covariance(*parts, time)
        drift = drifts[place] * (shapes[:, 2] @ matrix @ shapes[:, 2]) / np.array([1, 8, 27])
        matrix = np.outer(scale, scale) * matrix + shapes * drift @ shapes.T
        variances[place] *= weights @ matrix @ weights
    probabilities = special.softmax(logs + prior.log_priors(candidates, "auto"))
    errors = stats.t(len(time) - 2, scale=np.sqrt(variances))
    return weights, optimize.brentq(lambda x: probabilities @ errors.sf(x) - 0.025, 0, 100)


def width_ratio(time, seed, exact):
    noise = NOISES["AR 0.5"](np.random.default_rng(seed), time[-1] + 1, 1)[time, 0]
    values = noise + 3 * (time / time[-1]) ** 2
    record = read_inputs(time, values).record()
    fitted = fit_noise(record, values[None], np.empty((len(time), 0)), Assumptions())
    weights, expected = dense_half_width(time, values, fitted.scale.values[0], exact)
    return fitted.distribution(weights).quantile(0.975)[0] / expected


@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
def test_the_slopes_interval_equals_the_dense_one(time):
    assert width_ratio(time, 3, exact=False) == pytest.approx(1, rel=1e-3)


def test_taking_the_fast_contrasts_in_bands_changes_little():
    time = np.delete(np.arange(90), np.r_[5, 20:28, 50])
    ratios = [width_ratio(time, seed, exact=False) for seed in range(3)]
    assert_allclose(ratios, 1, rtol=0.1)


def test_taking_the_contrasts_as_independent_changes_little():
    ratios = [width_ratio(np.arange(30), seed, exact=True) for seed in range(7)]
    assert np.median(ratios) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("dof", [1, 7, 250])
def test_a_mixture_of_one_is_students_t(dof):
    mixture, exact = Mixture(np.full((1, 1), 3.0), np.ones((1, 1)), dof), stats.t(dof, scale=3)
    for probability in 0.01, 0.5, 0.6, 0.975, 0.99999:
        assert_allclose(mixture.quantile(probability), exact.ppf(probability), rtol=1e-4)
    for error in 0, 0.1, 5, 40:
        assert_allclose(mixture.pvalue(error), 2 * exact.sf(error), rtol=2e-3)
