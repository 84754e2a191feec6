"""The compiled loops and the shared set-up, against slow and obvious versions."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import special, stats

import trendsk as ts
from trendsk.estimators.irw.families import ParameterFamily
from trendsk.estimators.irw.search import _prior_over_proposals
from trendsk.numerics.kalman.filter import LANES, Parameters, restricted_fits
from trendsk.numerics.kalman.nodes import Nodes
from trendsk.numerics.kalman.terms import add_terms, regress


def test_each_of_many_filters_is_a_generalised_least_squares_fit():
    rng, steps = np.random.default_rng(0), np.arange(20.0)
    table, columns = Nodes(steps, np.ones(20), True).table, rng.standard_normal((20, 4))
    ratios, rates = rng.uniform(0.01, 1, (2, 2 * LANES + 3))
    candidates = [
        Parameters(q, 0.2, 0.5, rate, -1, 0.3, 0.1) for q, rate in zip(ratios, rates, strict=True)
    ]
    kicks, lags = (steps[:, None] - steps).clip(0), np.abs(steps[:, None] - steps)
    expected = []
    for p in candidates:
        covariance = p.ratio * kicks @ kicks.T + np.vectorize(p.correlation)(lags)
        root = np.linalg.cholesky(covariance + p.white * np.eye(20))
        white = np.linalg.solve(root, columns)
        design, values = white[:, :3], white[:, 3]
        variance = np.linalg.lstsq(design, values)[1][0] / 17
        determinants = np.linalg.det(root) ** 2 * np.linalg.det(design.T @ design)
        expected.append([-(17 * np.log(variance) + np.log(determinants)) / 2, variance])
    assert_allclose(restricted_fits(table, columns, 17, np.array(candidates)).T, expected)


def test_a_singular_filter_spoils_no_other():
    table = Nodes(np.arange(20.0), np.ones(20), True).table
    columns = np.random.default_rng(0).standard_normal((20, 3))
    candidates = np.array([Parameters(0.0, white=0.0), *[Parameters(0.1)] * LANES])
    scores = restricted_fits(table, columns, 18, candidates)[0]
    assert scores[0] == -np.inf
    assert_allclose(scores[1:], restricted_fits(table, columns, 18, candidates[1:2])[0, 0])


def test_terms_of_any_size_are_regressed_and_added():
    rng, sizes = np.random.default_rng(0), np.array([1e-12, 1, 1e6])
    terms, later = rng.standard_normal((30, 3)), rng.standard_normal((30, 5))
    coefficients, covariance = regress(np.hstack([terms * sizes, later]), 3)
    assert_allclose(coefficients * sizes[:, None], np.linalg.lstsq(terms, later)[0])
    assert_allclose(covariance * np.outer(sizes, sizes), np.linalg.inv(terms.T @ terms))

    walks, design = rng.standard_normal((7, 8)), rng.standard_normal((7, 3))
    expected = walks[:, 3:] + (design - walks[:, :3]) @ coefficients
    add_terms(walks, design, coefficients)
    assert_allclose(walks[:, 3:], expected)


def test_importance_weights_are_the_prior_over_the_proposals():
    rng = np.random.default_rng(0)
    points, means = rng.standard_normal((10, 3)), rng.standard_normal((4, 3))
    spreads = np.tril(rng.uniform(0.5, 2, (4, 3, 3)))
    densities = [
        stats.multivariate_normal.pdf(points, mean, spread @ spread.T)
        for mean, spread in zip(means, spreads, strict=True)
    ]
    expected = stats.norm.pdf(points).prod(axis=1) / np.sum(densities, axis=0)
    assert_allclose(_prior_over_proposals(points, means, spreads), np.log(expected))


@pytest.mark.parametrize("lattice", [True, False])
@pytest.mark.parametrize("has_ties", [True, False])
@pytest.mark.parametrize("n_parts", [1, 2])
def test_the_noises_parameters_are_quantiles_of_their_priors(lattice, has_ties, n_parts):
    family = ParameterFamily(
        Nodes(np.arange(201.0), np.ones(201), lattice), n_parts, 0.5, has_ties, 0.1
    )
    points = np.random.default_rng(0).standard_normal((50, family.dimension))
    p = Parameters(*family.parameters(points).T)
    if lattice:
        chances = [(1 + p.fast_sign * np.exp(1 / 20 - p.fast_rate)) ** 2 / 4]
    else:
        chances = [stats.loguniform.cdf(1 / p.fast_rate, 0.1, 20)]
    if has_ties:
        chances.append(np.sqrt(p.white))
    if n_parts == 2:
        shortest = np.where(p.fast_sign > 0, np.maximum(1 / p.fast_rate, 1), 1)
        chances.append(np.sqrt(p.slow / (p.fast + p.slow)))
        chances.append(stats.loguniform.cdf(1 / p.slow_rate, shortest, 20))
    assert_allclose(np.transpose(chances), special.ndtr(points))
    assert_allclose(p.white + p.fast + p.slow, 1)
    assert (p.ratio == 0.5).all()


def test_cells_whose_repeats_are_copies_share_no_nodes_with_the_others():
    time, values = np.repeat(np.arange(40), 2), np.random.default_rng(0).standard_normal((80, 3))
    values[1::2, 1] = values[::2, 1]
    model = ts.IRWTrend(random_state=0, n_resamples=99)
    grid = model.fit(xr.DataArray(values, {"time": time}, ["time", "cell"]))
    together = [grid.bands(quantity).upper for quantity in ("trend", "slope")]
    for cell in range(3):
        model.fit(time, values[:, cell])
        for quantity, upper in zip(("trend", "slope"), together, strict=True):
            assert_allclose(upper.isel(cell=cell), model.bands(quantity).upper)
