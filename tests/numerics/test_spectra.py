import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft

from trendsk.numerics.correlation import pair_covariances
from trendsk.numerics.noise.scales import fit_scale
from trendsk.numerics.noise.spectra import (
    BandRegression,
    band_edges,
    expected_power_map,
    project_out,
)


def by_band(per_cosine):
    return np.add.reduceat(per_cosine, band_edges(len(per_cosine))[:-1])


def test_band_regression_equals_dense_least_squares():
    rng = np.random.default_rng(0)
    values, terms = rng.standard_normal(90), rng.standard_normal((4, 90))
    regression, cosines = (
        BandRegression(values, terms.copy()),
        fft.dct(np.eye(90), 2, None, 0, "ortho"),
    )
    rows = np.array([2, 0, 3])
    _, squares, freedom = regression.nested(rows)
    for size in 1, 2, 3:
        design = terms[rows[:size]].T
        annihilator = np.eye(90) - design @ np.linalg.pinv(design)
        assert_allclose(
            squares[size - 1], by_band((cosines @ annihilator @ values) ** 2), atol=1e-7
        )
        assert_allclose(freedom[size - 1], by_band(np.diag(cosines @ annihilator @ cosines.T)))
    assert_allclose(regression.residuals(rows), annihilator @ values, atol=1e-8)


def test_project_out_allows_redundant_terms():
    rng = np.random.default_rng(0)
    values, terms = rng.standard_normal(50), rng.standard_normal((3, 50))
    hat = terms.T @ np.linalg.pinv(terms.T)
    rest, leverages = project_out(values, np.vstack([terms, 1e9 * terms[0]]))
    assert_allclose(rest, values - hat @ values, atol=1e-10)
    assert_allclose(leverages, np.diag(hat))


@pytest.mark.parametrize("sampling", ["complete", "gaps", "uneven"])
def test_expected_power_is_near_the_exact_one(sampling):
    rng = np.random.default_rng(0)
    steps = {
        "complete": np.arange(400.0),
        "gaps": np.sort(rng.choice(1200, 400, replace=False)).astype(float),
        "uneven": np.sort(rng.uniform(0, 400, 400)),
    }[sampling]
    cosines = fft.dct(np.eye(400), axis=0, norm="ortho")
    exact = np.diag(cosines @ 0.7 ** np.abs(steps[:, None] - steps) @ cosines.T)
    lags, to_power = expected_power_map(steps - steps[0], sampling != "uneven")
    assert_allclose(1 + 0.7**lags @ to_power, by_band(exact) / np.diff(band_edges(400)), rtol=0.15)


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
    assert_allclose(fit_scale(noise, fraction, phase).values(), true, rtol=0.2)
