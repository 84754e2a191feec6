import numpy as np
import pandas as pd
import pytest

from trendsk.data.problems import TrendWarning, holding_warnings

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
        '# level:units = "mm"\nyear,level',
        "level: height in mm\nyear,level",
    ],
)
def test_units(read, top):
    assert read(top + "\n2001,1\n2002,2\n", value="LEVEL").attrs["units"] == "mm"


def test_a_title_with_two_quantities_gives_no_units(read):
    text = "Discharge (m3/s) (PARAM = 1) and Level (m) (PARAM = 2)\nPARAM,year,Value\n"
    assert "units" not in read(text + "2,2001,1.5\n2,2002,2.5\n").attrs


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


FIRST = "year,month,x\n2001,11,1\n2001,12,2\n2002,1,3\n2002,2,4\n"
SECOND = "2001,11,5\n2001,12,6\n2002,1,7\n2002,2,8\n"


@pytest.mark.parametrize(
    "between",
    ["\n", "# Method two\n", "year,month,x\n", "Method,2\nyear,month,y\n", "Method two\n"],
)
def test_two_tables_are_not_pooled(read, between):
    with pytest.warns(TrendWarning, match="first of 2 tables"):
        assert list(read(FIRST + between + SECOND)) == [1, 2, 3, 4]
    with holding_warnings():
        assert list(read(FIRST + between + SECOND, sheet=2)) == [5, 6, 7, 8]


def test_tables_with_nothing_between_them_are_pooled_aloud(read):
    with pytest.warns(TrendWarning, match="start again on line 6"):
        read(FIRST + SECOND)


def test_another_header_starts_another_table(read):
    with pytest.warns(TrendWarning, match="first of 2 tables"):
        assert len(read(FIRST + "year,month,y\n" + SECOND.replace("200", "201"))) == 4


@pytest.mark.parametrize("separator", [",", " "])
def test_a_commented_header_starts_another_table(read, separator):
    later = "# year,month,y\n" + SECOND.replace("200", "201")
    text = f"# {FIRST}{later}".replace(",", separator)
    with pytest.warns(TrendWarning, match="first of 2 tables"):
        assert list(read(text)) == [1, 2, 3, 4]
    series = read(text, sheet=2)
    assert (series.name, list(series)) == ("y", [5, 6, 7, 8])


def test_a_commented_header_may_be_repeated(read):
    later = "# year,month,x\n" + SECOND.replace("200", "201")
    assert len(read(f"# {FIRST}{later}")) == 8
    with pytest.warns(TrendWarning, match="line 9, which have another title"):
        assert len(read(f"# Land\n# {FIRST}# Sea\n{later}")) == 8


@pytest.mark.parametrize("value", [None, "2-13"])
def test_months_of_a_water_year_keep_their_order(read, value):
    rows = "".join(f"{2001 + y},{','.join(str(12 * y + m) for m in range(12))}\n" for y in (0, 1))
    with pytest.warns(TrendWarning, match="year before"):
        series = read("year,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n" + rows, value=value)
    assert (series.attrs["start"], list(series)) == ("2000-10-01", list(range(24)))


def test_a_remark_does_not_end_the_table(read):
    series = read(FIRST.replace("2002,2", "Gauge moved\n2002,2") + "2002,3,5\n")
    assert list(series) == [1, 2, 3, 4, 5]
    assert "among the data, from line 5" in series.attrs["notes"]


def test_joined_files_of_stations_stay_one_table(read):
    text = "".join(f"site,year,x\n{s},2001,{x}\n{s},2002,2\n{s},2003,3\n" for s, x in ("A1", "B7"))
    assert list(read(text, where="site=B")) == [7, 2, 3]


def test_lines_are_numbered_as_grep_does(read):
    with pytest.raises(ValueError, match="'2x' on line 3 "):
        read("year,x\r\r\n2001,1\r\r\n2002,2x\r\r\n")


def test_a_range_of_years_above_the_data(read):
    assert list(read("2001 2002\n2001 1 2 3\n2002 4 5 6\n", value=2)) == [1, 4]
    assert list(read("2001 2003\n2001 1\n2002 2\n2003 3\n")) == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "year,2001,2002,2003\nlevel,1,2,3\n",
        "2001 2002 2003\n1 2 3\n",
        "id,Y2003,Y2002,Y2001\n7,3,2,1\n",
    ],
)
def test_years_across(read, text):
    assert read(text).to_dict() == {2001: 1, 2002: 2, 2003: 3}


def test_months_down_and_years_across(read):
    text = "month,2001,2002,2003\n" + "".join(f"{m},{m},{m + 12},{m + 24}\n" for m in range(1, 13))
    assert (list(read(text)), read(text).attrs["end"]) == (list(range(1, 37)), "2003-12-01")


def test_stations_numbered_like_years_are_columns(read):
    text = "date,2001,2002,2003\n1990-01-01,1,2,3\n1990-01-02,4,5,6\n"
    with pytest.raises(ValueError, match="set value"):
        read(text)
    assert list(read(text, value="2002")) == [2, 5]


@pytest.mark.parametrize("name", ["level (monthly)", "level (1961-1990)", "level (max)", "sum_ppt"])
def test_not_units(read, name):
    assert "units" not in read(f"Altitude in m: 12\nyear,{name}\n2001,1\n2002,2\n").attrs


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "year,month,x\n2001,1,1\n2001,2,2\n2001,3,3\n\n2001,1,5\n2001,2,6\n2001,3,7\n",
            "first of 2",
        ),
        ("year x\n2001 1\n2002 2\n2003 3\n5-year mean\n2001 5\n2002 6\n2003 7\n", "first of 2"),
        ("year x\n2001 5\n2002 6\n2003 7\n\nyear a id\n2001 1 8\n2002 2 8\n2003 3 8\n", "above"),
    ],
)
def test_no_table_is_passed_over_in_silence(read, text, warning):
    with pytest.warns(TrendWarning, match=warning):
        assert list(read(text)) == [1, 2, 3]


@pytest.mark.parametrize("top", ["year,x\n,Bq", "year,x (Bq)", "year,x [Bq]", "Unit: Bq\nyear,x"])
def test_rare_units(read, top):
    assert read(top + "\n2001,1\n2002,2\n").attrs["units"] == "Bq"
