"""What a result says of itself: its units, in the CF manner, and the settings that made it."""

import numbers
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs import VARIABLE

Settings: TypeAlias = dict[str, Any]
Units: TypeAlias = str | dict[Hashable, str | None] | None
"""By variable, if those of a Dataset differ."""
ANY_UNITS = "{units}"
"""Stands for a cell's units, which in a Dataset are not the same for all."""

_SLOPE, _SQUARE, _YEAR = f"{ANY_UNITS} year-1", f"({ANY_UNITS})2", "year"
_BY_NAME = {
    r"trend|predict(ion_interval)?|components|contrast_|standard_error_?": ANY_UNITS,
    r"intercept_|conf_int intercept|params_ level": ANY_UNITS,
    r"slopes?_|params_ slope|conf_int slope(_change)?_\d+": _SLOPE,
    r"rate|periods_ (slope|lower|upper)": _SLOPE,
    r"breaks_|years_to_detect|location_|conf_int break_\d+": _YEAR,
    r"noise_variance_|null_variance_": _SQUARE,
}
_ON_FITTED_SCALE = ("components", "standard_error", "noise_variance_")
_NO_EFFECT = ("n_jobs", "progress")


@dataclass(frozen=True, eq=False)
class Description:
    """What a result should say of where it came from."""

    settings: Settings
    name: str | None
    units: Units = None
    is_years: bool = False


def units_of(name: str, *, is_years: bool, is_transformed: bool = False) -> str | None:
    """The units of the result `name`, or of its row as "name row", in terms of `ANY_UNITS`."""
    units = next((u for names, u in _BY_NAME.items() if re.fullmatch(names, name)), None)
    if (units in (_SLOPE, _YEAR) and not is_years) or (is_transformed and name in _ON_FITTED_SCALE):
        return None
    return units


def units_of_rate(about: Description) -> str:
    """Those of a straight line's slope, in the form that `conf_int` was asked for."""
    if not about.is_years:
        return ""
    size = "%" if about.settings["percent"] in ("True", 1) else ANY_UNITS
    spans = {"decade": "(10 year)", "century": "(100 year)"}
    return f"{size} {spans.get(str(about.settings.get('per')), _YEAR)}-1"


def spell(pattern: str | None, units: str | None) -> str | None:
    """`pattern`, with the series' own units in it."""
    if pattern is None or ANY_UNITS not in pattern:
        return pattern
    if not units:
        return None
    if pattern == _SQUARE and units.isalpha():
        return f"{units}2"
    return pattern.replace(ANY_UNITS, units)


def with_units(
    array: xr.DataArray, pattern: str | xr.Variable | None, units: Units
) -> xr.DataArray:
    """Record the units: as an attribute, or as the coordinate `units` where they are not one.

    `pattern` is one for the whole array, or a Variable of them.
    """
    if pattern is None:
        return array
    given: str | xr.Variable | None
    if isinstance(units, dict):
        given = xr.Variable(VARIABLE, np.array([units[k] for k in array[VARIABLE].values], object))
    else:
        given = units
    if not isinstance(given, xr.Variable) and not isinstance(pattern, xr.Variable):
        spelt = spell(pattern, given)
        return array.assign_attrs(units=spelt) if spelt else array
    text = np.vectorize(lambda *pair: spell(*pair) or "", otypes=[object])
    return array.assign_coords(units=xr.apply_ufunc(text, pattern, given))


def settings_of(parameters: Mapping[str, object]) -> Settings:
    """Parameters or arguments as attributes that NetCDF can hold."""
    return {name: _plain(value) for name, value in parameters.items() if name not in _NO_EFFECT}


def _plain(value: object) -> str | numbers.Real:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return value if abs(float(value)) < 2**63 else str(value)
    if isinstance(value, str):
        return value
    if hasattr(value, "shape") and np.prod(value.shape) > 1:
        return f"an array of shape {value.shape}"
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return " ".join(repr(value).split())
