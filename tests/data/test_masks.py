import netCDF4
import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from trendsk.data.masks import mask_invalid
from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")

TENTHS = {"scale_factor": np.float32(0.1), "add_offset": np.float32(273.15)}


def decoded(stored, **attrs):
    return xr.decode_cf(xr.Dataset({"x": ("time", stored, attrs)}))["x"]


def gaps(data):
    return mask_invalid(data).isnull().to_numpy().astype(int).tolist()


@pytest.mark.parametrize(
    ("stored", "attrs"),
    [
        (np.int16([-1, 0, 30, 31]), {"valid_range": np.int16([0, 30])}),
        (np.int16([-1, 0, 30, 31]), {"valid_range": np.int16([0, 30]), **TENTHS}),
        (np.int16([-1, 0, 30, 31]), {"valid_min": 0, "valid_max": 30, "scale_factor": -2.0}),
        (np.int16([-1, 0, 30, 31]), {"valid_range": np.int16([0, 30]), "add_offset": 0.1}),
        (np.int16([-1, 0, 9000, 9001]), {"valid_range": [0.0, 9000.0], **TENTHS}),
        (np.float32([-1, 0, 30, 31]), {"valid_range": np.float32([0, 30]), **TENTHS}),
        (np.int8([0, 1, -6, -5]), {"valid_range": np.int8([1, -6]), "_Unsigned": "true"}),
        (np.int16([-32767, 0, 30, -32767]), TENTHS),
        (np.float32([9.96921e36, 0, 30, 9.96921e36]), {}),
    ],
)
def test_the_mask_is_that_of_netcdf4(tmp_path, stored, attrs):
    with netCDF4.Dataset(tmp_path / "x.nc", "w") as file:
        file.createDimension("time", 4)
        variable = file.createVariable("x", stored.dtype, "time")
        variable[:] = stored
        variable.setncatts(attrs)
        if "_Unsigned" not in attrs or netCDF4.__version__ != "1.7.2":  # That fails to read it.
            assert variable[:].mask.tolist() == [1, 0, 0, 1]
    with xr.open_dataset(tmp_path / "x.nc") as file:
        assert gaps(file["x"]) == [1, 0, 0, 1]


def test_float_limits_on_packed_integers_are_unpacked():
    data = decoded(np.int16([-1000, 0, 500, 1000]), valid_range=[200.0, 330.0], **TENTHS)
    assert gaps(data) == [1, 0, 0, 1]


def test_a_limit_in_double_precision_admits_its_single_precision_twin():
    assert gaps(decoded(np.float32([0.1, 0.11]), valid_max=0.1)) == [0, 1]


def test_limits_written_as_text():
    assert gaps(decoded(np.array([-1.0, 0, 3]), valid_range="0, 2")) == [1, 0, 1]


@pytest.mark.parametrize("limits", ["low to high", [1], [1, 2, 3], [2, 1], [np.nan, 1], None])
def test_malformed_limits_are_ignored_aloud(limits):
    with pytest.warns(TrendWarning, match="malformed valid_range of 'x'"):
        assert gaps(xr.DataArray([0.0, 5.0], name="x", attrs={"valid_range": limits})) == [0, 0]


def test_dask_stays_lazy_and_the_input_whole():
    data = xr.DataArray([0, 250, 400], attrs={"valid_range": [200, 330], "units": "K"}).chunk()
    masked = mask_invalid(data)
    assert masked.chunks
    assert masked.attrs == {"units": "K"}
    np.testing.assert_array_equal(masked, [np.nan, 250, np.nan])
    assert "valid_range" in data.attrs


def test_data_with_nothing_to_mask_is_returned_as_it_is():
    data = xr.DataArray([-32767, 1])
    assert mask_invalid(data) is data


def test_a_range_left_over_from_other_units_warns():
    anomalies = xr.DataArray(np.arange(-10.0, 10), name="rain", attrs={"valid_min": 0})
    with pytest.warns(TrendWarning, match="Many values of 'rain'"):
        assert mask_invalid(anomalies).count() == 10


@pytest.mark.parametrize("form", [xr.DataArray.copy, lambda data: data.chunk(year=7)])
def test_a_range_that_arithmetic_has_outdated_loses_no_value(form):
    years = np.arange(1960, 2020)
    celsius = 0.03 * (years - 1960) + np.random.default_rng(0).normal(0, 0.1, (2, 60))
    data = xr.DataArray(celsius, {"year": years}, ("cell", "year"), attrs={"valid_min": 200})
    slopes = np.polyfit(years, celsius.T, 1)[0]
    np.testing.assert_allclose(ts.LinearTrend().fit(form(data)).slope_, slopes)
    with pytest.warns(TrendWarning, match="are kept in series that have many"):
        anomalies = ts.LinearTrend().fit(form(data[0] - 1).assign_attrs(valid_min=0))
    assert anomalies.slope_ == pytest.approx(slopes[0])


def test_a_file_and_many_codes_are_held_to_the_range():
    data = decoded(np.arange(-10.0, 10), valid_min=0)
    with pytest.warns(TrendWarning, match="taken as gaps"):
        assert mask_invalid(data, "time").count() == 10
    codes = xr.DataArray([-9, -99] * 10 + [1, 2], dims="time", attrs={"valid_min": 0})
    assert mask_invalid(codes, "time").count() == 2
