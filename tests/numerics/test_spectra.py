import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft

from trendsk.numerics.correlation import pair_covariances
from trendsk.numerics.noise.processes import Processes, Sampling
from trendsk.numerics.noise.scales import fit_scale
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
    assert_allclose(fit_scale(noise[None], phase).values()[0], true, rtol=0.2)
