import bz2
import datetime
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from trendsk.data.problems import TrendWarning
from trendsk.io.reading import limits, read_series
from trendsk.io.reading.formats import archive
from trendsk.io.reading.limits import MAX_BYTES

CSV = b"year,x\n2001,1\n2002,2\n"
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


def test_quotation_marks_in_a_sheet_are_text(tmp_path):
    rows = [["year", '"Old" weir', 'pipe 6"'], [2001, 1, 3], [2002, 2, 4]]
    path = workbook(tmp_path, data=rows)
    assert [read_series(path, value=column).name for column in (2, 3)] == rows[0][1:]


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
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="'excel' extra"):
        read_series(path)


def test_a_broken_download(read, tmp_path):
    with pytest.raises(ValueError, match="damaged"):
        read(workbook(tmp_path, data=ROWS).read_bytes()[:300])


def test_large_files_are_refused(tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.writestr("xl/workbook.xml", "")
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


def test_a_label_merged_down_belongs_to_every_row(tmp_path):
    book = openpyxl.Workbook()
    for row in ["site", "year", "x"], ["A", 2001, 1], [None, 2002, 2], ["B", 2001, 3]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    assert list(read_series(tmp_path / "book.xlsx", where="site=A")) == [1, 2]


def test_a_formula_with_no_result_is_a_gap_aloud(tmp_path):
    path = workbook(tmp_path, data=[["year", "x"], [2001, 1], [2002, "=B2+1"], [2003, 3]])
    with pytest.warns(TrendWarning, match="1 formula with no stored result, from row 3"):
        np.testing.assert_array_equal(read_series(path), [1, np.nan, 3])
    with pytest.raises(ValueError, match="2 formulas with no stored result"):
        read_series(workbook(tmp_path, data=[["year", "x"], [2001, "=1"], [2002, "=2"]]))


def test_an_empty_formatted_cell_far_below_is_nothing(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path, data=ROWS))
    book["data"]["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "book.xlsx")
    assert len(read_series(tmp_path / "book.xlsx")) == 3


def test_xls(read):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    sheet.write_merge(3, 4, 1, 1, "A")
    sheet.write(5, 1, "B")
    for column, name in enumerate(["site", "date", "x"], 1):
        sheet.write(2, column, name)
    for row in 3, 4, 5:
        sheet.write(row, 2, datetime.date(2003, 1, row), xlwt.easyxf(num_format_str="YYYY-MM-DD"))
        sheet.write(row, 3, row + 0.125)
    book.save(stream)
    series = read(stream.getvalue(), where="site=A")
    assert (list(series), series.attrs["end"]) == ([3.125, 4.125], "2003-01-04")


def ods(*rows):
    """Rows are (attributes, cells), and cells are numbers, text or XML."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("<"):
            return value
        span = 'table:number-rows-spanned="2"' if value == "A" else ""
        text = f'office:value-type="string"><text:p>{value}</text:p>'
        return f"<table:table-cell {span} {text}</table:table-cell>"

    names = ("office", "table", "text")
    spaces = (f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    body = (f"<table:table-row {a}>{''.join(map(cell, c))}</table:table-row>" for a, c in rows)
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{"".join(body)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<m/>"})


def test_ods(read):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = [["site", "year", "x"], ["A", 2001, 1.5], ["<table:covered-table-cell/>", 2002, 2.5]]
    rows = [("", [*row, padding]) for row in [*rows, ["B", 2001, 9]]]
    far = ('table:number-rows-repeated="1000000"', [padding])
    assert read(ods(*rows, far), where="site=A").to_dict() == {2001: 1.5, 2002: 2.5}
    with pytest.raises(ValueError, match="to row 1,000,005 and column 16,001 of"):
        read(ods(*rows, far, ("", [padding, 1])))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a/b.dat": data})]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files(read, tmp_path, monkeypatch, pack):
    assert list(read(pack(CSV))) == [1, 2]
    assert len(read(pack(workbook(tmp_path, data=ROWS).read_bytes()))) == 3
    with pytest.raises(ValueError, match="damaged"):
        read(pack(CSV)[:-12])
    for module in limits, archive:
        monkeypatch.setattr(module, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read(pack(CSV + b"2003,3\n" * 2000))


def test_a_zip_gives_its_one_table(read):
    files = {"Metadaten_Geographie.txt": CSV, "99_Note.txt": "", "__MACOSX/._a": "", "a.csv": CSV}
    assert "'a.csv'" in read(zipped(files)).attrs["notes"]
    files["b.csv"] = CSV.replace(b",2", b",5")
    with pytest.raises(ValueError, match=r"which file to take.*sheet='a.csv'"):
        read(zipped(files))
    assert list(read(zipped(files), sheet="b.csv")) == [1, 5]


@pytest.mark.parametrize("index", [True, False])
def test_parquet(read, index):
    times = pd.date_range("2003-01-01", periods=4, tz="Etc/GMT-1", name="date")
    columns = {"x": np.float32([1.234, np.nan, 3, 4]), "site": [*"AAAB"], "list": [[1]] * 4}
    frame = pd.DataFrame(columns, times)
    data = (frame if index else frame.reset_index()).to_parquet()
    series = read(data, where="site=A")
    np.testing.assert_allclose(series, [1.234, np.nan, 3], rtol=1e-7)
    assert series.attrs["start"] == "2003-01-01"
    with pytest.raises(ValueError, match=r"(?i)parquet"):
        read(data[:-20])
