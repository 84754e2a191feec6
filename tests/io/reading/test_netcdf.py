from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from trendsk.data.problems import TrendWarning
from trendsk.io.reading import read_series

pytestmark = pytest.mark.filterwarnings("error")

DAYS = {"units": "days since 2000-01-01"}


def netcdf(tmp_path, units="days since 1600-01-01", calendar="standard", **variables):
    time = ("time", [0, 1, 59], {"units": units, "calendar": calendar})
    xr.Dataset(variables, {"time": time}).to_netcdf(tmp_path / "model.nc")
    return tmp_path / "model.nc"


def written(tmp_path, sizes, form="NETCDF4", **variables):
    """Variables are (dimensions, type, attributes, the first values), stored just as given."""
    with netCDF4.Dataset(tmp_path / "raw.nc", "w", format=form) as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dims, kind, attrs, values) in variables.items():
            variable = file.createVariable(name, kind, dims, zlib=form == "NETCDF4")
            if len(values):
                variable[: len(values)] = values
            variable.setncatts(attrs)
    return tmp_path / "raw.nc"


def four_days(tmp_path, kind, attrs, values, form="NETCDF4"):
    time = ("time", "f8", DAYS, range(4))
    return written(tmp_path, {"time": None}, form, time=time, x=("time", kind, attrs, values))


@pytest.mark.parametrize(("kind", "fill"), [("i1", -127), ("u1", 255)])
def test_bytes_never_written_are_gaps(tmp_path, kind, fill):
    series = read_series(four_days(tmp_path, kind, {}, [fill, 100]))
    np.testing.assert_array_equal(series, [fill, 100, np.nan, np.nan])


def test_netcdf(tmp_path):
    path = netcdf(
        tmp_path, tas=("time", [1, 9.96921e36, 3], {"units": "K"}), qc=("time", [0, 0, 1])
    )
    series = read_series(path)
    assert isinstance(series.index, pd.DatetimeIndex)
    np.testing.assert_array_equal(series, [1, np.nan, 3])
    assert (series.name, series.attrs["units"], series.attrs["end"]) == ("tas", "K", "1600-02-29")
    assert "'qc=0'" in series.attrs["flags"]
    assert list(read_series(path, where="qc=1")) == [3]


def test_netcdf_model_calendar(tmp_path):
    series = read_series(netcdf(tmp_path, calendar="360_day", tas=("time", [1.0, 2, 3])))
    assert isinstance(series.index, xr.CFTimeIndex)
    assert series.attrs["end"] == "1600-02-30"


def test_netcdf_valid_range_is_in_packed_units(tmp_path):
    attrs = {"scale_factor": 0.1, "valid_range": np.int16([0, 30])}
    series = read_series(netcdf(tmp_path, tas=("time", np.int16([0, 30, 31]), attrs)))
    np.testing.assert_allclose(series, [0, 3, np.nan])


def test_netcdf_with_more_dimensions(tmp_path):
    path = netcdf(tmp_path, tas=(("site", "time"), [[1, 2, 3], [4, 5, 6]]), site=["a", "b"])
    with pytest.raises(ValueError, match=r"site \(2\).*'site=a'.*xarray"):
        read_series(path)
    assert list(read_series(path, where="site=b")) == [4, 5, 6]


@pytest.mark.parametrize(
    ("units", "times", "dates"),
    [
        ("months since 1960-01-01", [0, 1.5, 13], ["1960-01-01", "1960-02-15T12", "1961-02-01"]),
        ("months since 1960-1-31", [-1, 0, 1], ["1959-12-31", "1960-01-31", "1960-02-29"]),
        ("years since 1850", [0, 1 / 12, 150.5], ["1850-01-01", "1850-02-01", "2000-07-01"]),
    ],
)
def test_months_and_years_since(tmp_path, units, times, dates):
    time = ("time", "f4", {"units": units}, times)
    series = read_series(written(tmp_path, {"time": 3}, time=time, x=("time", "f4", {}, [1, 2, 3])))
    assert list(series.index) == list(map(pd.Timestamp, dates))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize(
    ("kind", "attrs", "stored", "values"),
    [
        ("i2", {"scale_factor": 0.01, "add_offset": 280.0}, [0, 100], [280, 281]),
        ("i4", {}, [1, 2], [1, 2]),
        ("i1", {"_Unsigned": "true", "valid_range": np.int8([1, -6])}, [1, -6, -5, 0], [1, 250]),
        ("f4", {"scale_factor": 2.0, "valid_max": np.float32(5)}, [1, 5, 6], [2, 10]),
        ("f4", {"missing_value": "-1.1", "units": 1}, [1, 2, -1.1], [1, 2]),
        ("i2", {"missing_value": np.int16([7, 8]), "scale_factor": "0.5"}, [2, 4, 7, 8], [1, 2]),
    ],
)
def test_invalid_and_unwritten_records_are_gaps(tmp_path, form, kind, attrs, stored, values):
    series = read_series(four_days(tmp_path, kind, attrs, stored, form))
    np.testing.assert_allclose(series, [*values, np.nan, np.nan])


@pytest.mark.parametrize("attrs", [{"valid_range": [1, 2, 3]}, {"missing_value": "none"}])
def test_malformed_masks_are_ignored_aloud(tmp_path, attrs):
    with pytest.warns(TrendWarning, match=f"raw.nc: Ignored .*{next(iter(attrs))}"):
        assert read_series(four_days(tmp_path, "f4", attrs, [1, 2, 3, 4])).count() == 4


@pytest.mark.parametrize("scale", ["tenths", [1, 2], np.nan])
def test_malformed_packing_is_refused(tmp_path, scale):
    with pytest.raises(ValueError, match="scale_factor of 'x' is not one number"):
        read_series(four_days(tmp_path, "i2", {"scale_factor": scale}, [1, 2]))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_cut_short_is_not_padded_with_zeros(tmp_path, form):
    variables = {"time": ("time", "f8", DAYS, range(2000)), "x": ("time", "f8", {}, range(2000))}
    path = written(tmp_path, {"time": 2000}, form, **variables)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(ValueError, match="cut short"):
        read_series(path)


@pytest.mark.parametrize(
    "link",
    [
        ("station", "i4", {"sample_dimension": "obs"}, [2, 3]),
        ("obs", "i4", {"instance_dimension": "station"}, [0, 0, 1, 1, 1]),
    ],
)
def test_ragged_stations_are_told_apart(tmp_path, link):
    letters = np.array([[*"ab"], [*"cd"]], "S1")
    path = written(
        tmp_path,
        {"station": 2, "obs": 6, "letter": 2},
        link=link,
        name=(("station", "letter"), "S1", {"cf_role": "timeseries_id"}, letters),
        lat=("station", "f4", {}, [50.1, 60.1]),
        time=("obs", "f8", DAYS, [0, 1, 2, 3, 4]),
        x=("obs", "f4", {}, [1, 2, 3, 4, 5]),
    )
    with pytest.raises(ValueError, match=r"station \(2\).*'name=ab'"):
        read_series(path)
    for where in "name=cd", "lat=60.1", "station=2":
        assert list(read_series(path, where=where)) == [3, 4, 5]
    assert list(read_series(path, where=["name=cd", "x!=4"])) == [3, 5]
    assert len(read_series(path, where="name=ab,cd")) == 5


def test_stations_with_times_of_their_own(tmp_path):
    time = (("site", "obs"), "f8", DAYS, [[0, 1, 2], [5, 6, np.nan]])
    x = (("site", "obs"), "f8", {}, [[1, 2, 3], [4, 5, np.nan]])
    series = read_series(written(tmp_path, {"site": 2, "obs": 3}, time=time, x=x), where="site=2")
    assert (list(series), series.attrs["start"]) == ([4, 5], "2000-01-06")


def test_where_must_bear_on_the_value(tmp_path):
    path = netcdf(tmp_path, tas=("time", [1, 2, 3]), name=("site", ["a", "b"]))
    with pytest.raises(ValueError, match="where needs 'name' to vary along"):
        read_series(path, where="name=a")


def test_huge_dimensions_cost_nothing(tmp_path):
    time, x = ("time", "f8", DAYS, [0, 1]), ("time", "f4", {}, [1, 2])
    sizes = {f"d{number}": 10**9 for number in range(50)}
    unrelated = {name: (name, "f8", {}, []) for name in sizes}
    assert (
        len(read_series(written(tmp_path, {"time": 2, **sizes}, time=time, x=x, **unrelated))) == 2
    )

    time, x = ("time", "f8", DAYS, []), (("time", "cell"), "f4", {}, [])
    with pytest.raises(ValueError, match=r"cell \(100000\)"):
        read_series(written(tmp_path, {"time": 10**5, "cell": 10**5}, time=time, x=x))

    time, x = ("time", "f8", DAYS | {"calendar": "noleap"}, []), ("time", "f4", {}, [])
    with pytest.raises(ValueError, match="19,000,000 times on the 'noleap' calendar"):
        read_series(written(tmp_path, {"time": 19 * 10**6}, time=time, x=x))


def test_threads(tmp_path):
    path = netcdf(tmp_path, tas=("time", [1, 2, 3]))
    with ThreadPoolExecutor(4) as pool:
        assert {series.sum() for series in pool.map(read_series, [path] * 40)} == {6}


def test_one_point_of_a_grid_stored_as_one_large_chunk(tmp_path):
    shape = {"time": 260, "lat": 250, "lon": 400}
    with netCDF4.Dataset(tmp_path / "grid.nc", "w") as file:
        for name, size in shape.items():
            file.createDimension(name, size)
        file.createVariable("time", "f8", "time").setncatts(DAYS)
        file["time"][:] = range(260)
        tas = file.createVariable("tas", "i2", tuple(shape), zlib=True, chunksizes=[260, 250, 400])
        tas[:, 2, 3] = range(260)
    assert list(read_series(tmp_path / "grid.nc", where=["lat=3", "lon=4"])) == list(range(260))


def monthly_means(tmp_path, stamps, calendar="noleap", link="time_bnds", **attrs):
    time = DAYS | {"calendar": calendar} | ({"bounds": link} if link else {})
    return written(
        tmp_path,
        {"time": 3, "nbnd": 2},
        time=("time", "f8", time, stamps),
        time_bnds=(("time", "nbnd"), "f8", {}, [[-31, 0], [0, 31], [31, 59]]),
        tas=("time", "f4", attrs, [12, 1, 2]),
    )


@pytest.mark.parametrize("calendar", ["noleap", "standard"])
@pytest.mark.parametrize("link", ["time_bnds", ""])
def test_means_stamped_at_the_end_of_their_bounds_keep_their_month(tmp_path, calendar, link):
    series = read_series(monthly_means(tmp_path, [0, 31, 59], calendar, link))
    assert list(series.index.month) == list(series) == [12, 1, 2]
    assert series.attrs["start"] == "1999-12-16 12:00:00"
    assert "middle of its 'time_bnds'" in series.attrs["notes"]


def test_stamps_within_their_bounds_and_instants_stay(tmp_path):
    assert read_series(monthly_means(tmp_path, [-31, 0, 31])).attrs["start"] == "1999-12-01"
    instants = monthly_means(tmp_path, [0, 31, 59], cell_methods="time: point")
    assert read_series(instants).attrs["start"] == "2000-01-01"


def test_values_that_a_cf_flag_calls_bad(tmp_path):
    legend = {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    path = netcdf(tmp_path, tas=("time", [1.0, 2, 3]), check=("time", [1, 4, 1], legend))
    with pytest.warns(TrendWarning, match="set where to 'check!=4'"):
        read_series(path)
    series, below = read_series(path, where="check!=4", return_censored=True)
    assert (list(series), list(below)) == ([1, 3], [False, False])
