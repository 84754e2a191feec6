"""Cells share a seed, but their draws must not share their luck."""

import numpy as np
import xarray as xr

import trendsk as ts
from tests.grid.cases import assert_cell, field


def line():
    return ts.BrokenTrend(n_breaks=0, bootstrap="awb", random_state=0)


def test_independent_cells_have_independent_draws_and_keep_their_bands():
    data = field((4,))[[0, 2, 3]]
    ensemble = line().fit(data).ensemble()
    correlations = np.corrcoef(ensemble.draws.isel(time=-1))[np.triu_indices(3, 1)]
    assert np.abs(correlations).max() < 4 / np.sqrt(999)
    assert_cell(ensemble.bands(), {"station": 1}, line().fit(data[1]).ensemble().bands())
    assert "correlation between cells" in repr(ensemble)
    assert "correlation between cells" in ensemble.draws.attrs["comment"]


def test_the_order_of_a_cells_draws_depends_on_that_cell_alone():
    data = field()
    draws = line().fit(data).ensemble().draws
    other = line().fit(data.T.isel(lon=[2, 0]).chunk(lon=1)).ensemble(at=data.time[-2:].values)
    expected = draws.isel(lon=[2, 0], time=[-2, -1]).transpose(*other.draws.dims)
    xr.testing.assert_allclose(other.draws, expected)
