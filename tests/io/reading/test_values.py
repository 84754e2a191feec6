import json
import pickle

import numpy as np
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")

TWO = "year,low,high\n2001,1,5\n2002,2,6\n"
FLAGGED = "year,x,qc\n2001,1,0\n2002,2,1\n2003,3,9\n2004,4,0\n"


def column(*cells, separator=";"):
    return "\n".join(
        f"{key}{separator}{cell}" for key, cell in [("year", "x"), *enumerate(cells, 2001)]
    )


@pytest.mark.parametrize("value", ["high", "HIGH", 3, "3", "#3", np.int64(3)])
def test_columns_go_by_name_or_from_one(read, value):
    assert list(read(TWO, value=value)) == [5, 6]


@pytest.mark.parametrize("value", [None, 0, 4, "mean"])
def test_errors_list_the_columns(read, value):
    with pytest.raises(ValueError, match="2 'low', 3 'high'"):
        read(TWO, value=value)


def test_a_name_beats_a_number(read):
    content = "year,3,2\n2001,1,5\n2002,2,6\n"
    assert list(read(content, value=2)) == list(read(content, value="2")) == [5, 6]
    assert list(read(content, value="#2")) == [1, 2]


def test_a_spoilt_column_is_not_passed_over(read):
    with pytest.raises(ValueError, match="2 'a', 3 'b'"):
        read("year,a,b\n2001,<0.5,1\n2002,<0.5,2\n2003,0.7,3\n")


@pytest.mark.parametrize(
    "cells", [("1.234,5", "7"), ("1,234.5", "7"), ("1 234,5", "7"), ("1.2345D3", "+7.")]
)
def test_ways_to_write_numbers(read, cells):
    assert list(read(column(*cells))) == [1234.5, 7]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_thousands_are_never_guessed(read, cell, point, comma):
    content = column(cell, 5)
    with pytest.raises(ValueError, match=r"line 2.*set decimal"):
        read(content)
    assert read(content, decimal=".").iloc[0] == point
    assert read(content, decimal=",").iloc[0] == comma


@pytest.mark.parametrize("code", ["-9999", "-999.9", "9999", "1e20", "***", "n/a"])
def test_usual_codes(read, code):
    series = read(column(1.5, code, 2.5))
    assert list(series.isna()) == [False, True, False]
    assert series.attrs["missing_codes"].endswith("(1 row)")


def test_nines_among_the_data_are_data(read):
    assert read(column(-120, -99, 40)).count() == 3
    assert read(column(1012.5, 999.9, 1020.5)).count() == 3


def test_doubtful_codes_warn_either_way(read):
    with pytest.warns(TrendWarning, match="Took -99.99"):
        assert read(column(1.5, -99.99, 2.5)).count() == 2
    with pytest.warns(TrendWarning, match="Kept -99 "):
        assert read(column(-80, -99, 40)).count() == 3


def test_codes_given_declared_and_switched_off(read):
    assert read(column(1, "M", -1, 2), missing=["M", -1]).count() == 2
    assert read(column("1,5", "-5,5", 2), missing="-5,5").count() == 2
    assert read("# missing value: -5\n" + column(1, -5, 2)).count() == 2
    assert read("# missing days: 2\n" + column(1, 2, 3)).count() == 3
    assert read(column(1, -9999), missing="none").count() == 2


@pytest.mark.parametrize("cell", ["M", "1.5k", "inf", "1e999", "12%"])
def test_other_text_is_not_a_silent_gap(read, cell):
    with pytest.raises(ValueError, match=r"on line 3 .* set missing"):
        read(column(1, cell, 2))


def test_a_censored_value_is_not_offered_as_a_gap(read):
    with pytest.raises(ValueError, match=r"'<0\.5' on line 3 .* censored: do not set missing"):
        read(column(1, "<0.5", 2))


@pytest.mark.parametrize("cell", ["2.5E", "2.5 e", "2.5 (p)", "2.5?", "2.5[4]", "*2.5", "2.5 *"])
def test_marks_of_other_kinds(read, cell):
    series = read(column(1, cell, "3e1"))
    assert list(series) == [1, 2.5, 30]
    assert "1 value with a mark" in series.attrs["notes"]


@pytest.mark.parametrize("name", ["lo95", "p05", "UCL", "5-year mean", "RECORD", "StdDevO3"])
def test_more_columns_that_are_not_the_values(read, name):
    assert read(f"year,{name},x\n2001,1,3\n2002,2,4\n").name == "x"


def test_rows_in_different_units_are_pooled_aloud(read):
    rows = "".join(f"{2001 + n},{n},{'mg/l' if n % 3 else 'ug/l'}\n" for n in range(6))
    with pytest.warns(TrendWarning, match="unit=ug/l"):
        read("year,x,unit\n" + rows)


def test_a_station_named_on_its_first_row_only(read):
    with pytest.warns(TrendWarning, match="2 rows where station is blank"):
        read("station,year,x\nA,2001,1\n,2002,2\nB,2001,3\n,2002,4\n", where="station=A")


def test_flags_are_pointed_out_and_not_applied(read):
    series = read(FLAGGED)
    assert len(series) == 4
    assert "'qc=0'" in series.attrs["flags"]


@pytest.mark.parametrize("where", ["qc=0,1", "QC != 9", ["3!=9"], {"qc": [0, 1.0]}])
def test_where(read, where):
    assert list(read(FLAGGED, where=where)) == [1, 2, 4]


def test_bad_conditions(read):
    with pytest.raises(ValueError, match="the values are '0', '1', '9'"):
        read(FLAGGED, where="qc=5")
    with pytest.raises(ValueError, match="must look like"):
        read(FLAGGED, where="qc<=5")
    with pytest.warns(TrendWarning, match="No row has qc equal to '8'"):
        read(FLAGGED, where="qc!=8")


@pytest.mark.parametrize(("label", "shift"), [("site", 50), ("lake", 0), ("lake", 0.5)])
def test_stacked_series_need_a_choice(read, label, shift):
    rows = [
        f"{k},{2000 + y + i * shift},{y + 10 * i}" for i, k in enumerate("AB") for y in range(4)
    ]
    content = "\n".join([f"{label},year,x", *rows])
    with pytest.raises(ValueError, match=f"2 series.*'{label}=A'"):
        read(content)
    assert list(read(content, where={label: "B"})) == [10, 11, 12, 13]
    assert len(read(content, where=f"{label}=A,B")) == 8


def test_attrs_are_plain(read):
    assert json.loads(json.dumps(read(column(1, "NA", 3)).attrs)) == {
        "source": "record.txt",
        "time_column": "year",
        "value_column": "x",
        "start": "2001",
        "end": "2003",
        "n_values": 2,
        "n_gaps": 1,
        "missing_codes": "NA (1 row)",
        "flags": "",
        "notes": "",
    }


@pytest.mark.parametrize("row", [0, 2])
def test_a_bad_value_at_the_edge_is_not_taken_for_a_title_or_footnote(read, row):
    rows = [f"200{i},Weir,{'about 3' if i == row else i},ok" for i in range(3)]
    with pytest.raises(ValueError, match=f"'about 3' on line {row + 1}"):
        read("\n".join(rows), value=3)


def test_points_that_may_group_thousands(read):
    with pytest.raises(ValueError, match="set decimal"):
        read(column(987, "1.023", separator="\t"))


def test_marks_are_kept_with_a_note(read):
    series = read(column("13.1*", "143.9#", 2))
    assert list(series) == [13.1, 143.9, 2]
    assert "2 values with a mark" in series.attrs["notes"]


def test_a_unit_in_every_cell(read):
    series = read(column("1,5 m", "NA", "12 m"))
    assert (list(series.dropna()), series.attrs["units"]) == ([1.5, 12], "m")
    with pytest.raises(ValueError, match="both 'm' and 'cm'"):
        read(column("1.5 m", "30 cm"))


def test_zeros_far_from_the_data(read):
    gas = [1701, 1703, 1702, 1706, 1708]
    with pytest.warns(TrendWarning, match=r"Took 0 \(2 rows\)"):
        assert read(column(0, 0, *gas)).count() == 5
    with pytest.warns(TrendWarning, match=r"Kept 0 \(1 row\)"):
        assert read(column(0, *gas)).count() == 6
    assert read(column(0, 0, *gas), missing="none").count() == 7
    assert read(column(0, 0, 12.5, 3, 40, 0, 7, 22)).count() == 8


@pytest.mark.parametrize("other", ["95% CI", "n_obs", "trend", "x (smoothed)", "upper bound"])
def test_limits_counts_and_fits_are_values_only_when_alone(read, other):
    assert list(read(f"year,{other},x\n2001,1,5\n2002,2,6\n")) == [5, 6]
    assert list(read(f"year,{other}\n2001,1\n2002,2\n")) == [1, 2]


def test_the_flag_hint_keeps_rows_that_have_values(read):
    assert "'qc=O'" in read("year,x,qc\n2001,NA,K\n2002,NA,K\n2003,1,O\n").attrs["flags"]


def test_a_choice_comes_with_options_that_work(read):
    text = "site,date,a,b\nA,01/02/2003,1,5\nA,01/03/2003,2,6\nB,01/02/2003,3,7\n"
    options = {}
    for _ in range(3):
        with pytest.raises(ValueError, match="For example, add") as caught:
            read(text, **options)
        options |= pickle.loads(pickle.dumps(caught.value)).suggestion
    assert options == {"date_order": "dmy", "value": "a", "where": ["site=A"]}
    assert list(read(text, **options)) == [1, 2]


def test_a_quality_code_after_a_comma_is_not_taken_for_a_decimal(read):
    text = 'DATE,TMP,SLP\n2020-01-01,"+0107,1","10132,1"\n2020-01-02,"-0012,5","10140,5"\n'
    pressure = 'DATE,REPORT_TYPE,SLP\n2020-01-01,FM-15,"10132,1"\n2020-01-02,FM-15,"10140,5"\n'
    for content, value in (text, "TMP"), (text, "SLP"), (pressure, "SLP"):
        with pytest.raises(ValueError, match="quality code after the comma"):
            read(content, value=value)
    assert list(read(text, value="TMP", decimal=",")) == [107.1, -12.5]
    assert list(read(column("1013,2", "1014,5"))) == [1013.2, 1014.5]


def test_nitrogen_is_not_taken_for_a_count(read):
    for text in "year,N,P\n2001,31,5\n2002,28,6\n", "year,N,x\n2001,3.1,5\n2002,2.8,6\n":
        with pytest.raises(ValueError, match="one of 2 'N', 3 "):
            read(text)
    assert list(read("year,N,x\n2001,31.0,5\n2002,28.0,6\n")) == [5, 6]
