import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell


def test_the_ethane_sites_each_with_its_own_times(data_dir):
    table = pd.read_csv(data_dir / "series/ethane_flask_sites.csv", parse_dates=["time"])
    table["obs"] = table.groupby("site").cumcount()
    sites = table.set_index(["site", "obs"]).to_xarray().set_coords("time")["ethane_ppt"]
    model = ts.BrokenTrend(bootstrap="awb", **QUICK).fit(sites, dim="obs")
    assert (model.status_ == "ok").sum() == 49
    np.testing.assert_allclose(
        model.breaks_.sel(site=["MHD", "BRW"])[:, 0], [2011.678, 2011.317], atol=1e-3
    )
    np.testing.assert_allclose(model.slopes_.sel(site="MHD"), [19.67, 42.47], atol=0.01)
    series = table[table["site"] == "ALT"].set_index("time")["ethane_ppt"]
    alone = ts.BrokenTrend(bootstrap="awb", **QUICK).fit(series)
    assert_cell(model.bands(), {"site": list(sites["site"]).index("ALT")}, alone.bands())


def test_the_noleap_stations_with_gaps(data_dir, tmp_path):
    with xr.open_dataset(data_dir / "grids/ahccd_1950-2013.nc") as stations:
        heat = stations["tasmax"][1:].load()
    parameters = {"bandwidth": 0.1, "bootstrap": "awb", **QUICK}
    ts.save(ts.KernelTrend(**parameters).fit(heat).bands("slope"), tmp_path / "slope.nc")
    bands = ts.load(tmp_path / "slope.nc")
    assert (bands.units, bands.time.calendar) == ("degC year-1", "noleap")
    assert_cell(bands, {"location": 0}, ts.KernelTrend(**parameters).fit(heat[0]).bands("slope"))


def test_the_360_day_model_grid(data_dir):
    with xr.open_dataset(data_dir / "grids/A1B_north_america.nc", chunks={"time": 60}) as grid:
        corner = grid.isel(latitude=[3, 30], longitude=[5, 40])
        test = ts.BreakTest(**QUICK).fit(corner)
        assert ts.fdr(test.pvalue_).all()
        alone = ts.BreakTest(**QUICK).fit(corner["air_temperature"][:, 1, 0])
        assert_cell(
            test.break_dates_, {"variable": 0, "latitude": 1, "longitude": 0}, alone.break_dates_
        )
