"""A reference that has the cells' dimensions gives each cell its own."""

import pickle

import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, cells, field


def line(reference):
    return ts.BrokenTrend(
        n_breaks=0, bootstrap=ts.NoiseModelBootstrap(reference=reference), **QUICK
    )


def control(shape=(2, 3)):
    run = field(shape, n=90, seed=1)
    return run.copy(data=np.random.default_rng(1).normal(size=run.shape)) * (1 + run[run.dims[0]])


@pytest.mark.parametrize("form", [xr.DataArray.copy, xr.DataArray.chunk])
def test_each_cell_gets_the_reference_with_its_labels(form):
    data, run = field(), control()
    model = line(run.isel(lon=[2, 0, 1]).T).fit(form(data))
    intervals = model.conf_int().compute()
    for cell in cells(data):
        assert_cell(intervals, cell, line(run[cell]).fit(data[cell]).conf_int())
    row = pickle.loads(pickle.dumps(model.isel(lat=1)))
    assert_cell(intervals, {"lat": 1, "lon": 2}, row.isel(lon=2).conf_int())
    xr.testing.assert_allclose(row.conf_int(), intervals.isel(lat=1))


def test_runs_may_be_shared_along_some_dimensions_or_all():
    data, zonal, common = field(), control().isel(lon=0, drop=True), control()[0, 2].to_pandas()
    intervals = line([zonal, common]).fit(data).conf_int()
    for cell in cells(data):
        alone = line([zonal[cell["lat"]], common]).fit(data[cell])
        assert_cell(intervals, cell, alone.conf_int())


def test_tables_are_matched_by_their_columns_unless_they_are_one_ensemble():
    table, run = (part.T.to_pandas() for part in (field((3,)), control((3,))))
    expected = line(run[20.0]).fit(table[20.0]).conf_int()
    assert_cell(line(run.iloc[:, ::-1]).fit(table).conf_int(), {"station": 2}, expected)
    members = line(run).fit(run)
    assert_cell(members.conf_int(), {"station": 2}, line(run).fit(run[20.0]).conf_int())
    assert_cell(members.conf_int(), {"station": 2}, members.isel(station=2).conf_int())


def test_a_cell_without_a_reference_stops_no_other():
    run = control()
    run[0, 0] = np.nan
    with pytest.warns(ts.TrendWarning, match="lat=0, lon=0: no result: reference"):
        lower = line(run).fit(field()).conf_int()["lower"]
    assert lower.isnull().all("parameter").sum() == 1


def test_a_reference_that_does_not_match_is_refused():
    with pytest.raises(ValueError, match="reference does not have each label"):
        line(control().isel(lon=[0, 1])).fit(field())
    with pytest.raises(ValueError, match="reference is the data themselves"):
        line(field()).fit(field())
