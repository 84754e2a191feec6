import numpy as np
import pandas as pd
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "year,level\n2001,1.5\n2002,\n2003,-2.25\n"
LAYOUTS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'year,level\n2001,"1,5"\n2002,""\n2003,"-2,25"\n',
    "spaces and decimal commas": "year level\n2001 1,5\n2002 NA\n2003 -2,25\n",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n\n,\n"),
    "empty columns": ",year,level,\n,2001,1.5,\n,2002,,\n,2003,-2.25,\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": 'Gauge 7, the 6" pipe\n\n' + CLEAN,
    "title that is a year": "2020\n" + CLEAN,
    "metadata": "Station,Weir\nLatitude,52.1\n" + CLEAN,
    "comments": "# a, b\n" + CLEAN.replace("2002", "# moved\n2002"),
    "commented header": "# Levels\n#" + CLEAN,
    "footnote": CLEAN + "Source: the water board\n",
    "repeated header": CLEAN.replace("2003", "year,level\n2003"),
    "unsorted": "year,level\n2003,-2.25\n2001,1.5\n2002,\n",
    "value first": "level,year\n1.5,2001\n,2002\n-2.25,2003\n",
    "pandas index": ",year,level\n0,2001,1.5\n1,2002,\n2,2003,-2.25\n",
    "R row names": '"year","level"\n"1",2001,1.5\n"2",2002,NA\n"3",2003,-2.25\n',
    "cell over two lines": 'year,level,remark\n2001,1.5,"new\ngauge"\n2002,,\n2003,-2.25,\n',
    "stray quotes": 'year,level,remark\n2001,1.5,"new\n2002,,\n2003,-2.25,"old\n',
    "blank in aligned text": "year  level  flag\n2001   1.5   0\n2002         9\n2003  -2.25  0\n",
    "spaces in aligned labels": (
        "remark    year  level\nnew pipe  2001   1.5\nnone      2002    NA\nok        2003  -2.25\n"
    ),
    "ruled header": "year  level\n----  -----\n2001  1.5\n2002  --\n2003  −2.25\n",
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows": ("Zürich\n" + CLEAN).encode("cp1252"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_clean_series(read, layout):
    index = pd.Index([2001, 2002, 2003], name="year")
    expected = pd.Series([1.5, np.nan, -2.25], index=index, name="level")
    pd.testing.assert_series_equal(read(LAYOUTS[layout]), expected)


@pytest.mark.parametrize("title", ["", "Brest\n", "# Levels at Brest\n"])
def test_without_a_header_the_first_row_is_data(read, title):
    series = read(title + "2001 1.5\n2002 2.5\n")
    assert (series.name, series.to_dict()) == ("column 2", {2001: 1.5, 2002: 2.5})


@pytest.mark.parametrize(
    "top",
    [
        "year,level (mm)",
        "year,level [mm]",
        "year,level\n,mm",
        "year,level\nyear,(mm)",
        "year,level\nYYYY,mm",
        "# units: mm\nyear,level",
        "level: height in mm\nyear,level",
    ],
)
def test_units(read, top):
    assert read(top + "\n2001,1\n2002,2\n", value="LEVEL").attrs["units"] == "mm"


def test_another_code_page(read):
    content = "year,уровень\n2001,1\n2002,2\n".encode("cp1251")
    assert "Windows-1252" in read(content).attrs["notes"]
    assert read(content, encoding="cp1251").name == "уровень"


def test_a_total_row_is_skipped_aloud(read):
    with pytest.warns(TrendWarning, match="line 5: 'Mean 3'"):
        assert len(read(CLEAN + "Mean,3\n")) == 3


def test_a_column_for_each_month(read):
    rows = "".join(f"{2000 + y},{','.join(str(12 * y + m) for m in range(12))}\n" for y in (0, 1))
    names = "YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC\n"
    numbers = "year,1,2,3,4,5,6,7,8,9,10,11,12\n"
    for series in read(names + rows), read(numbers + rows), read(rows, value="2-13"):
        assert list(series) == list(range(24))
        assert list(series.index) == list(pd.date_range("2000", periods=24, freq="MS"))
    assert read(names + rows, value="feb").to_dict() == {2000: 1, 2001: 13}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("year,level\n", "no rows"),
        ("1.5\n2.5\n", "no rows"),
        ("year,level\n2001,1,5\n2002,2,5\n", "line 2 has more cells"),
        ("year a b\n2001 1 2\n2002 3\n2003 4 5\n", "line 3 has 2 cells"),
        ("year,level\n2O01,1\n2002,2\n2003,3\n2004,4\n", "'2O01' on line 2"),
        ("year,level\n2001,1\n2002,2\n2003,3\n2OO4,4\n", "'2OO4' on line 5"),
        ("year,level\n2001,1\n,2\n2003,3\n", "on line 3"),
        ("year,level\n2001,NA\n2002,-9999\n", "every value"),
        (b"\x1f\x8b\x08\x00", "unpack"),
        (b"\x01\x00\x02\x03\x04\x05", "not text"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
    ],
)
def test_malformed_files_get_one_line(read, content, message):
    with pytest.raises(ValueError, match=rf"\Arecord.txt: .*{message}.*\Z"):
        read(content)


def test_a_remark_at_the_end_of_an_aligned_row(read):
    series = read("year  rain\n2001   1.5\n2002   2.5\n2003   3.5  provisional\n")
    assert (series.name, list(series)) == ("rain", [1.5, 2.5, 3.5])


def test_a_column_that_is_nearly_all_gaps(read):
    rows = (f"{year},{7 if year == 1003 else 'NA'}" for year in range(1000, 2000))
    assert read("\n".join(["year,x", *rows])).dropna().to_dict() == {1003: 7}
