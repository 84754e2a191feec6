"""The attributes of a result of many cells: its units, and the settings that made it."""

import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs import VARIABLE
from trendsk.results.schema import VALUES, spell_units

Settings: TypeAlias = dict[str, Any]
Units: TypeAlias = str | dict[Hashable, str | None] | None
"""By variable, if those of a Dataset differ."""
_NO_EFFECT = ("n_jobs", "progress")


@dataclass(frozen=True, eq=False)
class Description:
    """What a result should say of where it came from."""

    settings: Settings
    name: str | None
    units: Units = None
    is_years: bool = False
    is_transformed: bool = False
    chooses_form: bool = False
    """Whether each cell chooses its own number of terms, which a lazy grid cannot foresee."""

    def with_units(self, array: xr.DataArray, template: str | xr.Variable | None) -> xr.DataArray:
        """Record the units: as an attribute, or as the coordinate `units` where they are not one.

        `template` is as in a `Schema`: one for the whole array, or a Variable of them.
        """
        if template is None or (isinstance(template, str) and not self._spell(template, VALUES)):
            return array
        units: str | xr.Variable | None
        if isinstance(self.units, dict):
            by_variable = [self.units[name] for name in array[VARIABLE].to_numpy()]
            units = xr.Variable(VARIABLE, np.array(by_variable, object))
        else:
            units = self.units
        if isinstance(units, xr.Variable) or isinstance(template, xr.Variable):
            spell = np.vectorize(self._spell, otypes=[object])
            return array.assign_coords(units=xr.apply_ufunc(spell, template, units))
        spelt = self._spell(template, units)
        return array.assign_attrs(units=spelt) if spelt else array

    def _spell(self, template: str, units: str | None) -> str:
        scale = {"is_years": self.is_years, "is_transformed": self.is_transformed}
        return spell_units(template, units, **scale) or ""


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
