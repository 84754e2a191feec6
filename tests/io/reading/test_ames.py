"""NASA Ames 1001, with what ICARTT and EBAS add to it. The numbers are made up."""

import numpy as np
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")


def ames(variables, comments, rows, time="UTC, s", scale=1, joint=", "):
    count = len(variables)
    header = [
        *["Name", "Laboratory", "Instrument", "Mission", f"1{joint}1"],
        joint.join(["2004", "07", "12", "2005", "01", "12"]),
        *["60", time, str(count), joint.join([str(scale)] * count), joint.join(["-9999"] * count)],
        *[*variables, "0", str(len(comments)), *comments],
    ]
    data = [joint.join(map(str, [43200 + 60 * n, *row])) for n, row in enumerate(rows)]
    return "\n".join([f"{len(header) + 1}{joint}1001", *header, *data])


@pytest.mark.parametrize(
    ("declared", "stored", "scale"), [(-888888, -888888, 1), (-8888, -8888, 0.1), (-88, -88.0, 10)]
)
def test_the_lower_flag_is_compared_before_scaling(read, declared, stored, scale):
    comments = [f"LLOD_FLAG: {declared}", "LLOD_VALUE: 0.5", "UTC, NO"]
    text = ames(["NO, pptv"], comments, [[20], [stored], [-9999]], scale=scale)
    series, below = read(text, return_censored=True)
    np.testing.assert_array_equal(series, [20 * scale, 0.5, np.nan])
    assert list(below) == [False, True, False]
    with pytest.warns(TrendWarning, match="1 censored value"):
        read(text)
    assert read(text, missing=declared).count() == 1


@pytest.mark.parametrize(
    ("limit", "expected"), [("N/A, 0.25, N/A", 0.25), ("0.25 pptv", 0.25), ("NO_LOD", 3)]
)
def test_ways_to_give_the_limit(read, limit, expected):
    comments = ["LLOD_FLAG: -8888", f"LLOD_VALUE: {limit}", "UTC, CO, NO, NO_LOD"]
    text = ames(["CO, ppbv", "NO, pptv", "NO_LOD, pptv"], comments, [[1, 9, 2], [1, -8888, 3]])
    assert list(read(text, value="NO", return_censored=True)[0]) == [9, expected]


@pytest.mark.parametrize("limit", ["N/A", "0.25 ppbv"])
def test_flags_without_a_usable_limit_are_gaps_aloud(read, limit):
    text = ames(["NO, pptv"], [f"LLOD_VALUE: {limit}", "UTC, NO"], [[20], [-8888]])
    with pytest.warns(TrendWarning, match="below a limit that the file does not give"):
        assert read(text).count() == 1


def test_the_upper_flag(read):
    text = ames(["NO, pptv"], ["ULOD_FLAG: -777", "ULOD_VALUE: 300", "UTC, NO"], [[20], [-777]])
    with pytest.warns(TrendWarning, match="exceed a limit"):
        assert list(read(text)) == [20, 300]


@pytest.mark.parametrize(
    ("time", "joint"),
    [
        ("UTC, s, elapsed time from 0 hours", ", "),
        ("Time_Start, s", ", "),
        ("Start_UTC, number_of_seconds_from_0000_UTC", ", "),
        ("UTC, none, time of 1 minute means on day 12 of July 2004", ", "),
        ("Time (s) from 00 hours on the day of launch", " "),
        ("Elapsed time from 0 hours UT, in seconds", " "),
    ],
)
def test_time_in_seconds(read, time, joint):
    names = joint.join(["Time_Start", "Stop_UTC", "NO"])
    text = ames(["Stop_UTC, s", "NO, pptv"], [names], [[43260, 5], [43320, 6]], time, joint=joint)
    series = read(text)
    assert (series.attrs["start"], list(series)) == ("2004-07-12 12:00:00", [5, 6])


@pytest.mark.parametrize(
    ("comments", "name"),
    [
        (["Time O3", "s ppb"], "O3"),
        (["Time O3", "(s) (ppb)"], "O3"),
        (["Some words about it", "seconds ppb"], "Ozone"),
        (["Time (s) O3 (ppb)"], "O3 (ppb)"),
    ],
)
def test_units_on_the_last_comment_line(read, comments, name):
    series = read(ames(["Ozone"], comments, [[5], [6]], "Time in seconds", joint=" "))
    assert (series.name, series.attrs["units"], list(series)) == (name, "ppb", [5, 6])


@pytest.mark.parametrize("note", [" {NLHEAD FFI}", "  ; a note", " ! 2 notes", " NLHEAD FFI"])
def test_notes_after_the_numbers_of_a_header(read, note):
    lines = ames(["O3, ppb"], ["Time O3"], [[5], [6]], "seconds", 0.5, " ").splitlines()
    for number in 0, 5, 6, 7, 9, 10, 11, 13, 14:
        lines[number] += note
    assert list(read("\n".join(lines))) == [2.5, 3]


def test_columns_of_one_name_go_by_their_descriptions(read):
    kinds = [(u, s) for u in ("ug/m3", "nmol/mol") for s in ("arithmetic mean", "min", "stddev")]
    variables = [f"ozone, {unit}, Statistics={statistic}" for unit, statistic in kinds]
    text = ames(variables, ["starttime" + " O3" * 6], [range(1, 7), range(11, 17)], joint=" ")
    with pytest.raises(ValueError, match=r"5 'O3 \(nmol/mol, arithmetic mean\)'") as caught:
        read(text)
    assert list(read(text, **caught.value.suggestion)) == [1, 11]
    with pytest.raises(ValueError, match=r"any of the columns 2 'O3 \(ug/m3, arithmetic mean\)'"):
        read(text, value="O3")
    series = read(text, value="nmol/mol mean")
    assert (list(series), series.attrs["units"]) == ([4, 14], "nmol/mol")


def test_ebas_flags_are_about_the_columns_before_them(read):
    variables = ["lead, ng/m3", "numflag, no unit", "zinc, ng/m3", "numflag, no unit"]
    rows = [[0.5, "0.781", 7, "0.000"], [2, "0.456100", 8, "0.559456"], [3, "0.000", 9, "0.000"]]
    text = ames(variables, ["starttime Pb flag Zn flag"], rows, joint=" ")
    lead, below = read(text, value="Pb", return_censored=True)
    assert (list(lead), list(below)) == ([0.5, 2, 3], [True, False, False])
    with pytest.warns(TrendWarning, match="set where to '5!=0.559456'"):
        read(text, value="Zn")
    assert list(read(text, value="Zn", where="5!=0.559456")) == [7, 9]
