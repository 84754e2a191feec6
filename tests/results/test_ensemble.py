import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import trendsk as ts


@pytest.fixture(scope="module")
def model():
    return ts.IRWTrend(n_resamples=1000, random_state=0).fit(ts.datasets.load_nile())


def test_times_come_back_in_the_order_asked_for(model):
    ensemble = model.ensemble(at=[1950, 1880, 1950])
    assert list(ensemble.time) == [1950, 1880, 1950]
    assert_allclose(ensemble.draws, model.ensemble().draws[:, [79, 9, 79]])
    assert_allclose(ensemble.estimate, model.trend([1950, 1880, 1950]))


def test_draws_cannot_be_changed(model):
    ensemble = model.ensemble()
    before = ensemble.draws.copy()
    with pytest.raises(ValueError, match="read-only"):
        ensemble.draws[0] = 0
    ensemble.apply(lambda curve: np.negative(curve, out=curve))
    assert_array_equal(ensemble.draws, before)


def test_apply_gives_an_ensemble_for_curves_and_an_array_otherwise(model):
    ensemble = model.ensemble()
    changes = ensemble.apply(lambda curve: curve - curve[0])
    assert_allclose(changes.bands().to_frame(), model.bands("change").to_frame())
    assert_array_equal(ensemble.apply(np.argmin), ensemble.draws.argmin(axis=1))
    assert ensemble.apply(np.diff).shape == (1000, 99)


def test_a_derived_curve_leaves_the_transform_behind():
    model = ts.IRWTrend(boxcox=0, random_state=0).fit(ts.datasets.load_nile())
    assert (model.ensemble().apply(np.negative).bands().upper < 0).all()


@pytest.mark.parametrize("method", ["studentized", "rank", "fixed", "envelope"])
def test_bands_hold_their_share_of_the_curves(model, method):
    ensemble = model.ensemble()
    bands = ensemble.bands(level=0.8, method=method)
    assert np.mean(ensemble.apply(bands.contains)) == pytest.approx(0.8, abs=0.025)
    assert_allclose(bands.to_frame(), model.bands(level=0.8, method=method).to_frame())


def test_envelope_drops_the_curves_with_the_five_most_extreme_ranks(model):
    draws = model.ensemble().draws
    distances = np.abs(stats.rankdata(draws, axis=0) - 1001 / 2)
    scores = np.sort(distances, axis=1)[:, -5:].sum(axis=1)
    kept = draws[np.argsort(scores, kind="stable")[:950]]
    bands = model.bands(method="envelope")
    assert_array_equal([bands.lower, bands.upper], [kept.min(axis=0), kept.max(axis=0)])


def test_plot_draws_some_curves_and_the_estimate(model):
    lines = model.ensemble().plot(n_curves=10).lines
    assert len(lines) == 11
    assert_allclose(lines[-1].get_ydata(), model.trend())
    with pytest.raises(ValueError, match="n_curves"):
        model.ensemble().plot(n_curves=0)
