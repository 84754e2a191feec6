import pandas as pd
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")

STAMPS = pd.to_datetime(["2003-01-02 00:05", "2003-01-25 12:30", "2003-11-03 18:00"])


def table(header, form, separator=";"):
    rows = [f"{stamp:{form}}{separator}{row}.5" for row, stamp in enumerate(STAMPS)]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"],
)
@pytest.mark.parametrize("separator", [";", " "])
def test_dates(read, form, separator):
    series = read(table(f"when{separator}x", form, separator))
    assert list(series.index) == list(STAMPS.normalize())


@pytest.mark.parametrize(
    ("header", "form", "separator"),
    [
        ("time,x", "%Y-%m-%dT%H:%M:%SZ", ","),
        ("time,x", "%Y%m%d%H%M", ","),
        ("time,x", "%m/%d/%Y %I:%M %p", ","),
        ("time x", "%Y-%m-%d %H:%M", " "),
        ("time x", "%Y-%m-%d_%H:%M:%S", " "),
        ("time,x", "%Y-%m-%d@%H:%M", ","),
        ("time;x", "%d.%m.%Y - %H:%M", ";"),
        ("time,x", "%Y%m%d_%H%M", ","),
        ("time,x", "%Y%m%d:%H%M", ","),
        ("time,x", "%H:%M_%d/%m/%Y", ","),
        ("date time x", "%Y-%m-%d %H:%M", " "),
        ("date,time,x", "%d.%m.%Y,%H:%M", ","),
        ("date,hour,minute,x", "%Y%m%d,%H,%M", ","),
        ("YYYY MM DD hh mm x", "%Y %m %d %H %M", " "),
        ("Day,Month,Year,Hour,Min,x", "%d,%b,%Y,%H,%M", ","),
        ("year,doy,hour,minute,x", "%Y,%j,%H,%M", ","),
    ],
)
def test_times_of_day(read, header, form, separator):
    assert list(read(table(header, form, separator)).index) == list(STAMPS)


@pytest.mark.parametrize("time", ["1-5", [1, 2, 3, 4, 5], "1, 2, 3-5"])
def test_unnamed_parts_go_from_year_down(read, time):
    assert list(read(table("", "%Y;%m;%d;%H;%M"), time=time).index) == list(STAMPS)


@pytest.mark.parametrize("form", ["%Y-%m", "%Y%m", "%m/%Y", "%m.%Y", "%b %Y"])
def test_months(read, form):
    assert list(read(table("month;x", form)).index.strftime("%m-%d")) == ["01-01", "01-01", "11-01"]


def test_day_and_month_are_never_guessed(read):
    content = "date,x\n01/02/2003,1\n01/03/2003,2\n"
    with pytest.raises(ValueError, match=r"'01/02/2003' on line 2.*date_order to 'dmy' or 'mdy'"):
        read(content)
    assert read(content, date_order="dmy").attrs["end"] == "2003-03-01"
    assert read(content, date_order="mdy").attrs["end"] == "2003-01-03"


def test_mixed_orders_are_refused(read):
    with pytest.raises(ValueError, match="no date_order fits"):
        read("date,x\n13/02/2003,1\n02/14/2003,2\n")


def test_two_digit_years_warn(read):
    with pytest.warns(TrendWarning, match="1999 to 2000"):
        assert read("date,x\n31/12/99,1\n01/01/00,2\n").attrs["end"] == "2000-01-01"


def test_dates_beyond_nanoseconds(read):
    assert list(read("date,x\n1500-03-01,1\n2400-03-01,2\n").index.year) == [1500, 2400]


def test_offsets_become_utc(read):
    series = read("time,x\n2003-03-30T01:00+01:00,1\n2003-03-30T03:00-02:30,2\n")
    assert list(series.index.strftime("%H:%M")) == ["00:00", "05:30"]
    assert "UTC" in series.attrs["notes"]


def test_an_impossible_date_may_only_pad(read):
    content = "year,month,day,x\n2003,2,28,1\n2003,2,29,{}\n2003,3,1,2\n"
    assert len(read(content.format(-9999))) == 2
    with pytest.raises(ValueError, match="'2003 2 29' on line 3"):
        read(content.format(3))


def test_decimal_years_beat_whole_ones(read):
    series = read("year;decimal;x\n2003;2003,25;1\n2003;2003,75;2\n2004;2004,25;4\n")
    assert list(series.index) == [2003.25, 2003.75, 2004.25]


def test_two_different_times_need_a_choice(read):
    content = "start,end,x\n2003-01-01,2004-01-09,1\n2003-02-01,2004-02-09,2\n"
    with pytest.raises(ValueError, match="set time to 'start' or 'end'"):
        read(content)
    assert read(content, time="end").attrs["start"] == "2004-01-09"


@pytest.mark.parametrize(
    "rows",
    [
        "20030101,20030131,1\n20030201,20030228,2\n",
        "200301010000,200301010030,1\n200301010030,200301010100,2\n",
        "2003-01-02,2003-01-03,2\n2003-01-01,2003-01-02,1\n",
    ],
)
def test_a_period_is_dated_by_its_start(read, rows):
    series = read("from,to,x\n" + rows)
    assert (series.attrs["start"], list(series)) == ("2003-01-01", [1, 2])
    assert "could also be 'to'" in series.attrs["notes"]


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("2003-01-20 06:30:00 +0100 UTC", "2003-01-20 05:30"),
        ("2003-01-20 06:30 EST", "2003-01-20 06:30"),
        ("2003-01-20 06:30-03:30", "2003-01-20 10:00"),
        ("2003-01-20T06", "2003-01-20 06:00"),
        ("2003-01-20 06.30", "2003-01-20 06:30"),
        ("20:01:2003", "2003-01-20"),
        ("2003M02", "2003-02-01"),
        ("JFM 2003", "2003-02-01"),
    ],
)
def test_rarer_ways_to_write_a_time(read, cell, time):
    series = read(f"date,x\n{cell},1.5\n{cell.replace('2003', '2004')},2.5\n")
    assert (series.index[0], list(series)) == (pd.Timestamp(time), [1.5, 2.5])


def test_a_value_with_a_decimal_comma_is_not_an_hour(read):
    assert list(read("2003-01-20 12,5\n2003-01-21 13,5\n")) == [12.5, 13.5]


def test_a_time_of_day_without_its_colon(read):
    series = read("date,time,x\n2003-01-20,0030,1\n2003-01-20,1230,2\n")
    assert list(series.index.strftime("%H:%M")) == ["00:30", "12:30"]


def test_an_unknown_time_is_quoted_and_not_cut_at_its_spaces(read):
    with pytest.raises(ValueError, match=r"'2003-01-21 \+0100 Paris', '2'"):
        read("date,x\n2003-01-20 +0100 Paris,1\n2003-01-21 +0100 Paris,2\n")


def test_plain_numbers_are_not_taken_for_dates(read):
    with pytest.warns(TrendWarning, match="plain numbers"):
        assert list(read("date,x\n37622,1\n37623,2\n").index) == [37622, 37623]


def test_values_that_look_like_time_stay_values(read):
    assert list(read("year,ch4\n2010,1799\n2011,1803\n")) == [1799, 1803]
    assert list(read("year,mm\n2010,3\n2011,11\n")) == [3, 11]
    assert list(read("year,day\n2010,120\n2011,118\n")) == [120, 118]


def test_parts_must_make_a_time(read):
    with pytest.raises(ValueError, match="do not make one time"):
        read("year,hour,x\n2003,1,5\n2004,2,6\n", time="year,hour")


@pytest.mark.parametrize("joint", ["-", "/", ""])
def test_seasons_of_two_years_are_not_taken_for_months(read, joint):
    with pytest.raises(ValueError, match=f"seasons like '2000{joint}01'"):
        read(f"winter,x\n2000{joint}01,1\n2001{joint}02,2\n2002{joint}03,4\n")
    assert list(read(f"month,x\n2000{joint}01,1\n2000{joint}02,2\n").index.month) == [1, 2]


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Asia/Kolkata", "America/New_York"])
@pytest.mark.parametrize(("step", "hour"), [("MS", 0), ("YS", 0), ("D", 0), ("ME", 23)])
def test_days_and_months_stay_those_of_their_place(read, zone, step, hour):
    local = pd.date_range(f"2000-01-01 {hour}:00", periods=120, freq=step)
    found = read(pd.Series(1.5, local.tz_localize(zone), name="x").rename_axis("time").to_csv())
    assert list(found.index.date) == list(local.date)


def test_hours_become_utc_and_say_when_that_changes_their_month(read):
    hours = pd.date_range("2021-04-01", periods=120, freq="h", tz="Australia/Sydney", name="time")
    with pytest.warns(TrendWarning, match="another month has 11 rows"):
        found = read(pd.Series(1.5, hours, name="x").to_csv())
    assert list(found.index.tz_localize("UTC")) == list(hours)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date(dd:mm:yyyy),Time(hh:mm:ss),x", "%d:%m:%Y,%H:%M:%S"),
        ("Date(yyyy:mm:dd),Time(hh:mm:ss),x", "%Y:%m:%d,%H:%M:%S"),
        ("Date(dd:mm:yyyy),Time(hhmmss),x", "%d:%m:%Y,%H%M%S"),
        ("Date,x", "%d:%m:%Y %H:%M:%S"),
        ("Time,Date,x", "%H:%M,%Y-%m-%d"),
        ("Date,Site,Time,x", "%Y-%m-%d,Weir,%H:%M"),
    ],
)
def test_a_time_of_day_is_not_lost(read, header, form):
    assert list(read(table(header, form, ",")).index) == list(STAMPS)


def test_the_header_may_settle_the_order_of_day_and_month(read):
    rows = ",x\n01/02/2003,1\n01/03/2003,2\n"
    assert read("Date (dd/mm/yyyy)" + rows).attrs["end"] == "2003-03-01"
    assert read("Date (mm/dd/yyyy)" + rows).attrs["end"] == "2003-01-03"
