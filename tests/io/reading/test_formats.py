import datetime
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from trendsk.io.reading import read_series
from trendsk.io.reading.source import MAX_BYTES

ROWS = [
    ["Weir"],
    [],
    ["date", "level (m)"],
    [datetime.date(2003, 1, 2), 1.234],
    [datetime.date(2003, 1, 3), "#N/A"],
    [datetime.date(2003, 1, 4), 2],
]


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def netcdf(tmp_path, units="days since 1600-01-01", calendar="standard", **variables):
    time = ("time", [0, 1, 59], {"units": units, "calendar": calendar})
    xr.Dataset(variables, {"time": time}).to_netcdf(tmp_path / "model.nc")
    return tmp_path / "model.nc"


@pytest.mark.parametrize("decimal", [None, ","])
def test_the_only_sheet_with_data_is_read(tmp_path, decimal):
    series = read_series(workbook(tmp_path, about=[["Read me"]], data=ROWS), decimal=decimal)
    np.testing.assert_array_equal(series, [1.234, np.nan, 2])
    assert (series.attrs["start"], series.attrs["units"]) == ("2003-01-02", "m")


def test_two_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path, upper=ROWS, lower=ROWS[:-1] + ROWS[-1:] * 2)
    with pytest.raises(ValueError, match=r"set sheet.*2 'upper', 3 'lower'"):
        read_series(path)
    assert len(read_series(path, sheet="LOWER")) == len(read_series(path, sheet="3")) == 4


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = workbook(tmp_path, data=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="'excel' extra"):
        read_series(path)


@pytest.mark.parametrize("make", [lambda p: workbook(p, data=ROWS), netcdf])
def test_a_broken_download(tmp_path, make):
    path = make(tmp_path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ValueError, match=r"damaged|cannot be read"):
        read_series(path)


def test_large_files_are_refused(tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
    for name in "large.csv", "large.xlsx":
        with pytest.raises(ValueError, match="limit of 50 MB"):
            read_series(tmp_path / name)


def test_one_far_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(ValueError, match="cells"):
        read_series(tmp_path / "sparse.xlsx")


def test_only_local_files(tmp_path):
    with pytest.raises(ValueError, match="only local files"):
        read_series((tmp_path / "record.csv").as_uri())
    with pytest.raises(FileNotFoundError):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(OSError, match="not a file"):
        read_series(tmp_path)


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


def test_netcdf_months_have_no_exact_dates(tmp_path):
    with pytest.raises(ValueError, match="no exact dates"):
        read_series(netcdf(tmp_path, units="months since 1960-01-01", tas=("time", [1, 2, 3])))
