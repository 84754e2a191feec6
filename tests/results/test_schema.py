import pytest

from trendsk.results.schema import FITTED, RATE, TIME, VALUES, rate_per, spell_units


@pytest.mark.parametrize(
    ("template", "units", "expected"),
    [
        (RATE, "mm day-1", "mm day-1 year-1"),
        (RATE, None, None),
        (TIME, None, "year"),
        (rate_per(100), "K", "K (100 year)-1"),
        (rate_per(1, percent=True), None, "% year-1"),
        (f"({FITTED})2", "K", "K2"),
        (f"({VALUES})2", "m s-1", "(m s-1)2"),
    ],
)
def test_units_are_spelt_in_the_cf_manner(template, units, expected):
    assert spell_units(template, units, is_years=True, is_transformed=False) == expected


@pytest.mark.parametrize(("template", "expected"), [(VALUES, "K"), (RATE, None), (FITTED, None)])
def test_plain_time_and_a_transformed_scale_have_no_units(template, expected):
    assert spell_units(template, "K", is_years=False, is_transformed=True) == expected
