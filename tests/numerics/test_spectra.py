import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, special, stats

from trendsk.numerics.correlation import pair_covariances
from trendsk.numerics.noise.processes import Processes, Sampling
from trendsk.numerics.noise.scales import _priors, constant_scale, fit_scale
from trendsk.numerics.noise.spectra import (
    band_edges,
    expected_powers,
    nested_fits,
    project_out,
)


def by_band(per_cosine):
    return np.add.reduceat(per_cosine, band_edges(len(per_cosine))[:-1])


def test_nested_fits_equal_dense_least_squares():
    rng = np.random.default_rng(0)
    values, terms = rng.standard_normal((2, 90)), rng.standard_normal((2, 3, 90))
    cosines = fft.dct(np.eye(90), axis=0, norm="ortho")
    _, squares, freedom = nested_fits(values, terms, np.array([1, 3]), band_edges(90))
    for series, (fit, size) in itertools.product(range(2), enumerate([1, 3])):
        design = terms[series, :size].T
        leaves = cosines @ (np.eye(90) - design @ np.linalg.pinv(design))
        assert_allclose(squares[series, fit], by_band((leaves @ values[series]) ** 2), atol=1e-7)
        assert_allclose(freedom[series, fit], by_band(np.diag(leaves @ cosines.T)))


def test_project_out_allows_redundant_terms():
    rng = np.random.default_rng(0)
    values, terms = rng.standard_normal(50), rng.standard_normal((3, 50))
    hat = terms.T @ np.linalg.pinv(terms.T)
    rest, leverages = project_out(values, np.vstack([terms, 1e9 * terms[0]]))
    assert_allclose(rest, values - hat @ values, atol=1e-10)
    assert_allclose(leverages, np.diag(hat), rtol=1e-5)


def test_project_out_divides_by_the_scales_and_leaves_its_input_alone():
    rng = np.random.default_rng(0)
    values, terms = rng.standard_normal(40_000), rng.standard_normal((3, 40_000))
    scales, before = rng.uniform(1, 3, 40_000), terms.copy()
    fitted = np.linalg.lstsq((terms / scales).T, values / scales)[0] @ terms
    assert_allclose(project_out(values, terms, scales)[0], (values - fitted) / scales, atol=1e-10)
    assert np.array_equal(terms, before)


@pytest.mark.parametrize("sampling", ["complete", "gaps", "uneven"])
@pytest.mark.parametrize("root", [0.7, 0.999])
def test_expected_power_is_near_the_exact_one(sampling, root):
    rng = np.random.default_rng(0)
    steps = {
        "complete": np.arange(400.0),
        "gaps": np.sort(rng.choice(1200, 400, replace=False)).astype(float),
        "uneven": np.sort(rng.uniform(0, 400, 400)),
    }[sampling]
    cosines = fft.dct(np.eye(400), axis=0, norm="ortho")
    exact = np.diag(cosines @ root ** np.abs(steps[:, None] - steps) @ cosines.T)
    process = Processes(*np.array([[-np.log(root)], [0], [0]]), np.ones((1, 1)), np.zeros(1))
    edges = band_edges(400)
    found = expected_powers(process, Sampling.of(steps, sampling != "uneven"), edges)
    assert_allclose(found[:, 0], by_band(exact) / np.diff(edges), rtol=0.25)


def test_pair_covariances_never_close_gaps():
    rng = np.random.default_rng(0)
    steps, values = np.sort(rng.choice(200, 60, replace=False)), rng.standard_normal(60)
    covariances, pairs = pair_covariances(values, steps.astype(float), 5)
    for lag in range(6):
        products = np.outer(values, values)[steps[:, None] - steps == lag]
        assert (pairs[lag], covariances[lag]) == (len(products), pytest.approx(products.mean()))


def test_scale_follows_slow_and_seasonal_change():
    fraction = np.linspace(0, 1, 4000)
    phase = 20 * fraction % 1
    true = np.exp(fraction - 0.5 + 0.4 * np.cos(2 * np.pi * phase))
    noise = true * np.random.default_rng(0).standard_normal(4000)
    assert_allclose(fit_scale(noise[None], constant_scale(4000, phase)).values()[0], true, rtol=0.2)


def slow_scale(residuals, terms, priors, log_odds):
    """Three steps of Fisher scoring, each an average of normal posteriors."""
    n, means = len(residuals), np.zeros(len(terms))
    for _ in range(3):
        ratios = np.abs(residuals) / np.exp(means @ terms)
        working = ratios / ratios.mean() - 1
        correlation = max(working[1:] @ working[:-1] / (working @ working), 0)
        error = working.var() * (1 + correlation) / (1 - correlation) / n
        estimates = means + terms @ working / n
        evidence = stats.norm.logpdf(estimates, scale=np.sqrt(priors + error)).sum(axis=1)
        chances, kept = special.softmax(log_odds + evidence), priors / (priors + error)
        means = chances @ (kept * estimates)
    return means, chances @ (kept * error + (kept * estimates - means) ** 2)


@pytest.mark.parametrize("is_seasonal", [False, True])
def test_the_scale_equals_its_formula_for_each_series(is_seasonal):
    fraction = (np.arange(120) + 0.5) / 120
    noise = np.exp(fraction) * np.random.default_rng(0).standard_normal((3, 120))
    scale = fit_scale(noise, constant_scale(120, 10 * fraction % 1 if is_seasonal else None))
    cosines = np.cos(np.pi * np.outer(1 + np.arange(scale.n_slow), fraction))
    assert_allclose(scale.terms[: scale.n_slow], np.sqrt(2) * cosines, atol=1e-12)
    for series, means, variances in zip(noise, scale.means, scale.variances, strict=True):
        expected = slow_scale(series, scale.terms, *_priors(scale.n_slow, is_seasonal))
        assert_allclose([means, variances], expected, atol=1e-12)
