"""The CF conventions, in the data that a grid reads and in the files that it writes."""

import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, field
from tests.grid.test_storage import MODEL_DATES, write_version_1


def line():
    return ts.BrokenTrend(n_breaks=0, bootstrap="awb", **QUICK)


@pytest.fixture
def source(tmp_path):
    """A model's output: whole days bounded by half days, a projection, and bounds of latitude."""
    tas = field().convert_calendar("360_day", align_on="date").assign_attrs(grid_mapping="crs")
    half = np.array([-12, 12], "m8[h]").astype(object)
    dataset = tas.to_dataset().assign(
        crs=((), 0, {"grid_mapping_name": "latitude_longitude"}),
        time_bnds=(("time", "bnds"), tas.time.values[:, None] + half),
        lat_bnds=(("lat", "bnds"), tas.lat.values[:, None] + [-5, 5]),
    )
    dataset["time"].attrs = {"bounds": "time_bnds"}
    dataset["time"].encoding = {"units": "hours since 1900-01-01"}
    dataset["lat"].attrs = {"standard_name": "latitude", "units": "degrees_north"}
    dataset["lat"].attrs |= {"bounds": "lat_bnds", "actual_range": np.array([-90.0, 90.0])}
    dataset.to_netcdf(tmp_path / "source.nc")
    return tmp_path / "source.nc"


@pytest.mark.parametrize("decode_coords", [True, "all"])
def test_a_dataset_keeps_its_bounds_and_projection(source, tmp_path, decode_coords):
    dataset = xr.load_dataset(source, decode_coords=decode_coords)
    ts.save(dataset, tmp_path / "saved.nc")
    xr.testing.assert_identical(ts.load(tmp_path / "saved.nc"), dataset)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "saved.nc"), xr.load_dataset(source))
    with netCDF4.Dataset(tmp_path / "saved.nc") as file:
        assert (file["time"].bounds, file["tas"].grid_mapping) == ("time_bnds", "crs")
        assert np.array_equal(file["time_bnds"][:].mean(axis=1), file["time"][:])


@pytest.fixture
def saved(source, tmp_path):
    model = line().fit(xr.load_dataset(source, decode_coords="all")["tas"])
    results = [model.bands(), model.ensemble(), model.extremum(), model.conf_int(), model.slopes_]
    results += [model.summary().to_xarray(), xr.load_dataset(source)]
    nile = line().fit(ts.datasets.load_nile())
    results += [nile.bands(), nile.ensemble()]
    for number, result in enumerate(results):
        ts.save(result, tmp_path / f"result{number}.nc")
    return sorted(tmp_path.glob("result*.nc"))


def test_results_describe_themselves_and_name_nothing_absent(saved):
    for path in saved[:-3]:
        with netCDF4.Dataset(path) as file:
            assert file.Conventions.startswith("CF-")
            assert not {"_FillValue", "bounds", "actual_range"} & set(vars(file["lat"]))
            for variable in file.variables.values():
                assert {"long_name", "standard_name"} & set(vars(variable))
                assert variable.ndim < 2 or variable.grid_mapping == "crs"


@pytest.mark.skipif(not shutil.which("compliance-checker"), reason="needs compliance-checker")
def test_the_compliance_checker_finds_no_error(saved):
    command = ["compliance-checker", "--test=cf:1.11", "--criteria=lenient", *saved]
    found = subprocess.run(command, capture_output=True, text=True, check=False)
    assert found.stdout.count("All tests passed") == len(saved), found.stdout


def test_plain_years_are_not_passed_off_as_a_time_axis(tmp_path):
    bands = line().fit(ts.datasets.load_nile()).bands()
    ts.save(bands, tmp_path / "nile.nc")
    with xr.open_dataset(tmp_path / "nile.nc") as file:
        assert file["estimate"].dims == file["estimate"]["time"].dims == ("time_step",)
        assert file["time"].values.tolist() == list(range(1871, 1971))
    assert ts.load(tmp_path / "nile.nc").to_frame().equals(bands.to_frame())


def test_bounds_that_the_first_release_wrote_without_units_load(tmp_path):
    variables = {
        "time": (["time"], [180], MODEL_DATES | {"bounds": "time_bnds"}),
        "time_bnds": (["time", "bnds"], [[0, 360]], {"trendsk_type": "cftime"}),
    }
    write_version_1(tmp_path / "old.nc", "dataset", "{}", variables)
    bounds = ts.load(tmp_path / "old.nc")["time_bnds"].values[0]
    assert [str(date)[:10] for date in bounds] == ["1970-01-01", "1971-01-01"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_up_is_named_and_the_old_file_stays(tmp_path):
    import resource

    path, limits = tmp_path / "result.nc", resource.getrlimit(resource.RLIMIT_FSIZE)
    ts.save(field(), path)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Cannot write .*result\.nc.*Free some space"):
            ts.save(field((30, 30)), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [path]
    xr.testing.assert_identical(ts.load(path), field())


def test_a_result_larger_than_the_disk_is_refused_before_it_is_computed(tmp_path):
    import dask.array

    with pytest.raises(OSError, match="MB free"):
        ts.save(xr.DataArray(dask.array.zeros(10**15, chunks=10**14)), tmp_path / "huge.nc")


@pytest.mark.parametrize("attrs", [{"valid_range": [5, 330]}, {"valid_min": 5}])
@pytest.mark.parametrize("form", [xr.DataArray.copy, xr.DataArray.chunk, xr.DataArray.to_dataset])
def test_values_outside_the_valid_range_are_gaps(attrs, form):
    data, gappy = field().assign_attrs(attrs), field()
    data[0, 0, -3:], gappy[0, 0, -3:] = 0, np.nan
    xr.testing.assert_equal(line().fit(form(data)).slopes_, line().fit(form(gappy)).slopes_)
    assert line().fit(data[0, 0]).slopes_ == line().fit(gappy[0, 0]).slopes_
    assert (data[0, 0, -3:] == 0).all()


@pytest.mark.parametrize("form", [xr.DataArray.copy, xr.DataArray.chunk])
def test_a_range_that_arithmetic_has_outdated_is_named(form):
    anomalies = (field() - field().mean("time")).assign_attrs(valid_min=0)
    with pytest.warns(ts.TrendWarning, match="outside its declared valid range"):
        line().fit(form(anomalies)).slopes_.compute()
