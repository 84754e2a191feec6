import numpy as np
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        "year,x\n2003,<0.2\n2001,<0.5\n2002,0.7\n2004,\n",
        "year;x\n2001;< 0,5\n2002;0,7\n2003;≤0,2\n2004;NA\n",
        "2001 <0.5\n2002 0.7\n2003 <=0.2\n2004 NA\n",
        "year x\n2001 < 0.5\n2002 0.7\n2003 < 0.2\n2004 NA\n",
        "year,x\n2001,<0.5 mg/l\n2002,0.7 mg/l\n2003,<0.2 mg/l\n2004,\n",
        "year,remark,x\n2001,<,0.5\n2002,,0.7\n2003,<,0.2\n2004,,\n",
        "year,x,censored\n2001,0.5,TRUE\n2002,0.7,FALSE\n2003,0.2,TRUE\n2004,,\n",
    ],
)
def test_limits_come_back_marked_or_with_a_warning(read, text):
    series, below = read(text, return_censored=True)
    np.testing.assert_array_equal(series, [0.5, 0.7, 0.2, np.nan])
    assert below.to_dict() == {2001: True, 2002: False, 2003: True, 2004: False}
    assert below.dtype == bool
    with pytest.warns(TrendWarning, match="2 censored values.*return_censored=True"):
        assert read(text).equals(series)


def test_a_remark_is_about_the_column_that_it_precedes(read):
    text = "year,r1,a,r2,b\n2001,,1.5,<,0.5\n2002,,2.5,,0.7\n"
    assert not read(text, value="a", return_censored=True)[1].any()
    assert list(read(text, value="b", return_censored=True)[1]) == [True, False]


def test_limits_in_a_column_for_each_month(read):
    rows = "".join(f"{year},<1,{'2,' * 10}3\n" for year in (2001, 2002))
    below = read(rows, value="2-13", return_censored=True)[1]
    assert list(below.index[below].strftime("%Y-%m")) == ["2001-01", "2002-01"]


def test_a_lower_limit_is_not_marked_as_an_upper_one(read):
    with pytest.warns(TrendWarning, match="1 value known only to exceed"):
        series, below = read("year,x\n2001,>2400\n2002,70\n", return_censored=True)
    assert (list(series), below.any()) == ([2400, 70], False)


@pytest.mark.parametrize("cell", ["<LOD", "BDL", "non-detect"])
def test_a_limit_that_is_not_given_is_not_made_up(read, cell):
    with pytest.warns(TrendWarning, match="1 value below a limit that the file does not give"):
        series, below = read(f"year,x\n2001,1\n2002,{cell}\n2003,2\n", return_censored=True)
    assert list(series.isna()) == list(below) == [False, True, False]


def test_nd_may_mean_not_detected(read):
    text = "year,x\n2001,1\n2002,ND\n2003,2\n"
    with pytest.warns(TrendWarning, match="If it means not detected"):
        assert read(text).equals(read(text, missing="ND"))


def test_a_garbled_limit_is_not_offered_as_a_gap(read):
    with pytest.raises(ValueError, match=r"'<0\.5x' on line 3 .* correct it\.$"):
        read("year,x\n2001,1\n2002,<0.5x\n2003,2\n")
