import numpy as np
import pytest

from trendsk.results import wording
from trendsk.results.wording import Estimate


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
    assert list(map(wording.format_pvalue, [0.05, 0.050001])) == ["p = 0.05", "p = 0.0501"]


@pytest.mark.parametrize(("units", "text"), [("1e6 km2", "2 × 1e6 km2"), ("1", "2"), ("%", "2%")])
def test_units_do_not_run_into_the_number(units, text):
    assert wording.with_units("2", units) == text
