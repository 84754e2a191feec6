import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, assert_same, field, own_times
from trendsk.results.bands import CURVES

TIMES = {
    "years": pd.Index(np.arange(1960, 2008), name="year/AD"),
    "decimal": pd.Index(1960.5 + np.arange(48)),
    "old": pd.DatetimeIndex(np.arange("1400", "1448", dtype="M8[Y]").astype("M8[s]")),
    "fine": pd.date_range("1960-01-01 00:00:00.000000001", periods=48, freq="400D", unit="ns"),
    "zone": pd.date_range("1980-07-01", periods=48, freq="200D", tz="Europe/Berlin"),
    "offset": pd.date_range("1980-07-01T00:00-03:30", periods=48, freq="200D"),
    "period": pd.period_range("1960Q1", periods=48, freq="Q-NOV"),
    "date": pd.Index(pd.date_range("1960", periods=48, freq="YS").date),
    "360_day": xr.date_range("0860-02-30", periods=48, freq="360D", calendar="360_day"),
    "julian": xr.date_range("1560", periods=48, freq="YS", calendar="julian", use_cftime=True),
}


def model():
    return ts.BrokenTrend(bootstrap="awb", season=None, **QUICK)


@pytest.fixture
def again(tmp_path):
    def save_and_load(result):
        ts.save(result, tmp_path / "result.nc")
        return ts.load(tmp_path / "result.nc")

    return save_and_load


def assert_whole(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, xr.DataArray | xr.Dataset):
        xr.testing.assert_identical(found, expected)
        return
    for name, value in vars(expected).items():
        if isinstance(value, xr.DataArray | xr.Dataset):
            assert_whole(getattr(found, name), value)
        elif isinstance(value, pd.Index):
            pd.testing.assert_index_equal(getattr(found, name), value)
        else:
            assert getattr(found, name) == value


@pytest.mark.parametrize("form", TIMES)
def test_every_form_of_time_comes_back(form, again):
    time = TIMES[form]
    table = pd.DataFrame(field((3,)).values.T, time, list("abc")).assign(c=np.nan)
    one, many = model().fit(table["a"]), model().fit(table)
    bands = one.bands("slope", over=[(time[2], time[9]), (time[20], None)])
    loaded = again(bands)
    assert_same(loaded, bands)
    pd.testing.assert_index_equal(loaded.time, bands.time)
    assert_same(again(one.extremum()), one.extremum())
    for result in many.bands(), many.extremum(), many.break_dates_:
        assert_whole(again(result), result)


def test_every_kind_of_result_comes_back(again):
    grid = field().assign_coords(height=2.0, lead=("lat", np.array([1, 2], "m8[h]")))
    variables = xr.Dataset({"a": grid, "b": grid.assign_attrs(units="m")})
    for data in own_times(), grid.stack(cell=["lat", "lon"]), variables:
        many = model().fit(data)
        results = [many.bands(), many.ensemble(), many.extremum(), many.conf_int(), many.status_]
        for result in *results, many.summary().to_xarray(), ts.fdr(many.slopes_ * 0).rename(None):
            assert_whole(again(result), result)
    ensemble = ts.IRWTrend(boxcox=0, **QUICK).fit(field()[0, 0]).ensemble()
    assert_same(again(ensemble), ensemble)


@pytest.mark.parametrize("lazily", [False, True])
def test_cells_whose_bands_differ_in_method_keep_their_own(again, lazily):
    data = field((3,))
    data[0] = np.resize([0.0, 1.0, 1.0, 0.0], 48)
    auto = model().set_params(n_breaks="auto", max_breaks=1).fit(data.chunk() if lazily else data)
    bands = again(auto.bands("slope"))
    assert bands.method == ("default" if lazily else "rank or studentized")
    assert [bands.isel(station=k).method for k in (0, 2)] == ["studentized", "rank"]


def test_other_tools_read_the_file(tmp_path):
    bands = model().fit(field().convert_calendar("noleap")).bands("slope")
    bands.to_netcdf(tmp_path / "bands.nc")
    with xr.open_dataset(tmp_path / "bands.nc") as plain:
        xr.testing.assert_equal(plain["lower"], bands.lower)
        assert (plain["lower"].units, plain.attrs["trendsk_format_version"]) == ("K year-1", 1)


def write_version_1(path, kind, fields, variables, **attrs):
    """A file as the first release wrote it. Never change this, or the tests that use it."""
    with netCDF4.Dataset(path, "w") as file:
        own = {"trendsk_format_version": 1, "trendsk_kind": kind, "trendsk_fields": fields}
        file.setncatts(own | attrs)
        for name, (dims, values, notes) in variables.items():
            values = np.array(values)
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            is_text = values.dtype.kind == "U"
            variable = file.createVariable(name, str if is_text else values.dtype, dims)
            variable[...] = values.astype(object) if is_text else values
            variable.setncatts(notes)


DAYS = {"units": "days since 1970-01-01"}
TEXT = {"trendsk_type": "text"}
DATES = DAYS | {
    "calendar": "proleptic_gregorian",
    "trendsk_type": "datetime",
    "trendsk_detail": "s",
}
MODEL_DATES = DAYS | {"calendar": "360_day", "trendsk_type": "cftime"}
UNITS = {"units": "K year-1"}
BANDS = (
    '{"level": 0.9, "method": "rank", "quantity": "slope", "name": "tas", "units": "K year-1", '
    '"reference": 0.0}'
)
SHIFTS = {"estimate": 0, "lower": -2, "upper": 2, "pointwise_lower": -1, "pointwise_upper": 1}
FROZEN = {
    "one": ("bands", BANDS, {
        "time": (["time"], [59, 420], MODEL_DATES | {"trendsk_name": "date"}),
        "stretch": (["time"], [0, 1], {}),
        **{k: (["time"], [3.0 + s, 4.0 + s], UNITS) for k, s in SHIFTS.items()},
    }),
    "many": ("bands", BANDS, {
        "time": (["time"], [0], DATES),
        "site": (["site"], ["MHD", "sea"], TEXT),
        "cell_status": (["site"], ["ok", "no data"], TEXT),
        **{k: (["site", "time"], [[3.0 + s], [np.nan]], UNITS) for k, s in SHIFTS.items()},
    }),
    "ensemble": ("ensemble", '{"quantity": "trend", "name": null, "units": null, "boxcox": null}', {
        "time": (["time"], [1990, 1991], {}),
        "estimate": (["time"], [1.0, 2.0], {}),
        "centre": (["time"], [1.5, 2.5], {}),
        "draws": (["time", "resample"], [[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]], {}),
    }),
    "extremum": ("extremum", '{"kind": "min", "level": 0.95}', {
        **{k: ([], day, DATES) for k, day in [("time", 31), ("lower", 0), ("upper", 59)]},
        "value": ([], 2.5, {}),
        "share_without": ([], 0.25, {}),
        "at_end": ([], np.int8(0), {"dtype": "bool"}),
    }),
    "array": ("dataarray", '{"name": "pvalue"}', {"pvalue": (["cell"], [0.5], {})}),
}  # fmt: skip


def layout(path):
    """All but what only describes the file to other tools."""
    aside = ("_FillValue", "long_name", "standard_name", "Conventions", "title", "history")

    def attrs(owner):
        return {k: a for k, a in vars(owner).items() if k not in (*aside, "trendsk_original")}

    with netCDF4.Dataset(path) as file:
        return attrs(file), {
            k: (v.dimensions, v.dtype, attrs(v)) for k, v in file.variables.items()
        }


def along_steps(kind, fields, variables):
    """A time of plain numbers is written as a coordinate on the dimension `time_step`."""
    moved = {}
    for name, (dims, values, attrs) in variables.items():
        link = {} if name == "time" else {"coordinates": "time"}
        moved[name] = (["time_step", *dims[1:]], values, attrs | link)
    return kind, fields, moved


def test_version_1_is_read_and_written_as_it_always_was(tmp_path):
    loaded = {}
    for name, parts in FROZEN.items():
        write_version_1(tmp_path / "old.nc", *parts)
        loaded[name] = ts.load(tmp_path / "old.nc")
        ts.save(loaded[name], tmp_path / "new.nc")
        if parts[0] == "ensemble":
            write_version_1(tmp_path / "old.nc", *along_steps(*parts))
        assert layout(tmp_path / "new.nc") == layout(tmp_path / "old.nc")
    one, many, ensemble, extremum, array = loaded.values()
    assert (one.time.name, str(one.time[0])) == ("date", "1970-02-30 00:00:00")
    assert [getattr(one, name)[0] for name in CURVES] == [3, 1, 5, 2, 4]
    assert (one.level, one.method, one.units, len(one.significant_periods())) == (
        0.9,
        "rank",
        "K year-1",
        2,
    )
    assert many.sel(site="MHD").to_frame().loc["1970-01-01"].tolist() == [3, 1, 5, 2, 4]
    assert many.status.sel(site="sea") == "no data"
    assert ensemble.draws.tolist() == [[0, 3], [1, 4], [2, 5]]
    assert (extremum.time, extremum.value, extremum.at_end) == (pd.Timestamp("1970-02"), 2.5, False)
    assert (array.name, array.item()) == ("pvalue", 0.5)


def test_files_that_cannot_be_loaded_say_why(tmp_path):
    path = tmp_path / "file.nc"
    with pytest.raises(FileNotFoundError, match="no file"):
        ts.load(path)
    for write, cause in [
        (lambda: write_version_1(path, *FROZEN["one"], trendsk_format_version=2), "2.*Upgrade"),
        (lambda: write_version_1(path, "bands", BANDS, {}), "does not hold the whole"),
        (lambda: field().to_netcdf(path), "not saved by trendsk"),
        (lambda: path.write_bytes(path.read_bytes()[:900]), "damaged"),
    ]:
        write()
        with pytest.raises(ValueError, match=cause):
            ts.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path):
    def fail(block):
        raise OSError("the disk is full")

    path = tmp_path / "result.nc"
    ts.save(field(), path)
    doomed = field().chunk()
    with pytest.raises(OSError, match="disk is full"):
        ts.save(doomed.copy(data=doomed.data.map_blocks(fail, meta=doomed.data._meta)), path)
    with pytest.raises(TypeError, match="can be pickled"):
        ts.save(model().fit(field()), path)
    assert list(tmp_path.iterdir()) == [path]
    xr.testing.assert_identical(ts.load(path), field())


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
def test_the_summary_of_a_grid_with_a_masked_cell_saves(tmp_path):
    nile = ts.datasets.load_nile()
    cells = ts.KernelTrend().fit(pd.DataFrame({"a": nile, "b": np.nan})).summary().to_xarray()
    ts.save(cells, tmp_path / "ours.nc")
    cells.drop_attrs().to_netcdf(tmp_path / "plain.nc")
    assert list(ts.load(tmp_path / "ours.nc")["first"]) == ["1871", ""]
