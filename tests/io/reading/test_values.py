import json
import pickle
import re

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


def test_zeros_far_from_the_data_are_kept_aloud(read):
    catch = [51, 49, 52, 50, 48, 0, 0]
    for title in "", "# missing days: 0\n", "# Number of missing values: 0\n":
        with pytest.warns(TrendWarning, match=r"Kept 0 \(2 rows\).*set missing to 0"):
            assert list(read(title + column(*catch))) == catch
    with pytest.warns(TrendWarning, match=r"Took 0 \(2 rows\)"):
        assert read("# missing value: 0\n" + column(*catch)).count() == 5
    assert read(column(*catch), missing=0).count() == 5
    assert read(column(*catch), missing="none").count() == 7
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


@pytest.mark.parametrize("name", ["count", "days", "num", "accumulation", "ice coverage"])
def test_what_may_be_measured_is_not_passed_over(read, name):
    with pytest.raises(ValueError, match=f"one of 2 '{name}', 3 'temp'"):
        read(f"year,{name},temp\n2001,12,5.5\n2002,9,6.1\n")


@pytest.mark.parametrize(
    ("name", "step"), [("max_pressure_station", 1), ("druck_station", 0.1), ("gauge", 0.1)]
)
def test_a_measurement_named_after_its_place_is_no_label(read, name, step):
    rows = "".join(f"{1900 + n},{n % 7}.5,{500 + step * (n % 25):g}\n" for n in range(100))
    assert len(read(f"year,temp,{name}\n{rows}", value="temp")) == 100
    with pytest.raises(ValueError, match=f"one of 2 'temp', 3 '{name}'"):
        read(f"year,temp,{name}\n{rows}")


@pytest.mark.parametrize("name", ["station", "monitoring_station", "pressure_station_id"])
def test_numbered_stations_are_labels_though_no_time_repeats(read, name):
    rows = "".join(f"{1900 + n},{n % 7}.5,{101 + n % 3}\n" for n in range(30))
    with pytest.raises(ValueError, match="into 3 series"):
        read(f"year,temp,{name}\n{rows}")


def stations(header):
    rows = [
        f"{number};{place};1990010{day};{day + shift}.5;{1 + 8 * (day == 2)}\n"
        for number, place, shift in [(75114001, "NORD", 0), (75106001, "SUD", 2)]
        for day in range(1, 6)
    ]
    return f"{header}\n{''.join(rows)}"


def test_identifiers_and_flags_are_not_the_values(read):
    text = stations("NUM_POSTE;NOM_USUEL;AAAAMMJJ;TX;QTX")
    with pytest.raises(ValueError, match=r"where=.'NUM_POSTE=75114001'"):
        read(text)
    series = read(text, where="NUM_POSTE=75114001")
    assert (series.name, series.iloc[0]) == ("TX", 1.5)
    assert "'QTX' looks like a quality flag" in series.attrs["flags"]


def test_whatever_their_names_only_measurements_are_suggested(read):
    with pytest.raises(ValueError, match="add value='c'"):
        read(stations("a;b;date;c;d"))
    for text in "year,id,qc\n2001,7,0\n2002,8,1\n", "year,a,b\n2001,7,0\n2002,7,0\n":
        with pytest.raises(ValueError, match=r"which column holds the values.*'\.$") as caught:
            read(text)
        assert "For example" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("year,x,flag\n2001,1,...\n2002,2,N..\n2003,3,.X.\n2004,4,*..\n", "flag!=*..,N.."),
        ("Q_TG: 0='valid'; 1='suspect'\nyear,TG,Q_TG\n2001,1,0\n2002,2,1\n2003,3,0\n", "Q_TG!=1"),
        ("# 4 = Rejected outlier\nyear,x,flag\n2001,1,0\n2002,2,4\n2003,3,-1\n", "flag!=4"),
        ("year,x,status\n2001,1,ok\n2002,2,Invalid\n2003,3,ok\n", "status!=Invalid"),
        ("SamplingHeight;year;x;Flag\n5;2001;1;O\n5;2002;2;K\n5;2003;3;U\n", "Flag!=K"),
    ],
)
def test_rejected_rows_are_kept_aloud_with_the_option_that_drops_them(read, text, where):
    with pytest.warns(TrendWarning, match=re.escape(f"set where to {where!r}")):
        assert 2 in list(read(text))
    assert list(read(text, where=where)) == [1, 3]


def test_the_flag_of_another_column_rejects_nothing(read):
    text = "year,a,a_flag,b,b_flag\n2001,1,ok,5,ok\n2002,2,bad,6,ok\n"
    assert list(read(text, value="b")) == [5, 6]
