import numpy as np
import pandas as pd
import pytest

from trendsk.data.inputs import read_inputs
from trendsk.results import wording
from trendsk.results.wording import Estimate


def record(time, units="K"):
    series = pd.Series(np.arange(len(time), dtype=float), time, name="tas")
    series.attrs["units"] = units
    return read_inputs(series, None, None).record()


YEARS = np.arange(1970, 2024)


@pytest.mark.parametrize(
    ("slope", "text"),
    [
        (
            (0.0191, 0.0152, 0.023),
            "rose by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023",
        ),
        (
            (-0.0191, -0.023, -0.0152),
            "fell by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023",
        ),
        (
            (0.002, -0.01, 0.014),
            "shows no clear rise or fall from 1970 to 2023: +0.02 K per decade (95% interval "
            "-0.10 to 0.14)",
        ),
    ],
)
def test_a_rate_has_sign_size_unit_interval_and_period(slope, text):
    assert wording.describe_rate(record(YEARS), Estimate(*slope)) == text


def test_a_short_record_has_months_and_rates_per_year():
    days = record(pd.date_range("2001-03-05", "2006-10-01"), "0.1 mm")
    assert wording.describe_rate(days, Estimate(2, 1, 3), pvalue=1e-5) == (
        "rose by 0.20 mm per year (95% interval 0.10 to 0.30, p < 0.001) from 2001-03 to 2006-10"
    )


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((16.512, 16.47, 16.55), ["16.51", "16.47", "16.55"]),
        ((0.2, 0.003, 0.4), ["0.20", "0.003", "0.40"]),
        ((1234, 567, 1901), ["1200", "600", "1900"]),
        ((16.7, 15.6, 17.8), ["16.7", "15.6", "17.8"]),
        ((3.1e15, 0.9e15, 5.3e15), ["3.1e15", "0.9e15", "5.3e15"]),
        ((0.25, 0.25, 0.25), ["0.25", "0.25", "0.25"]),
        ((0, 0, 0), ["0", "0", "0"]),
        ((1.0, np.nan, np.nan), ["1", "nan", "nan"]),
    ],
)
def test_digits_show_the_width_and_the_sign(numbers, texts):
    assert wording.round_together(Estimate(*numbers)) == texts


def test_a_pvalue_is_not_rounded_onto_the_level():
    assert list(map(wording.format_pvalue, [0.0503, 0.234])) == ["p = 0.0503", "p = 0.23"]


@pytest.mark.parametrize(("units", "text"), [("1e6 km2", "2 × 1e6 km2"), ("1", "2"), ("%", "2%")])
def test_units_do_not_run_into_the_number(units, text):
    assert wording.with_units("2", units) == text
