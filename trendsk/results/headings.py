"""Units above the tables of one series.

They go in the name of the columns' axis, which pandas prints, so rows and columns keep their names.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar, cast

import pandas as pd

from trendsk.data.record import Record
from trendsk.data.tables import PlainTable
from trendsk.results.schema import TIME, Schema, spell_units

Result = TypeVar("Result")


def showing_units(result: Result, schema: Schema, record: Record, is_transformed: bool) -> Result:
    """A table with the units that it declares as its heading; anything else as it is."""
    if not record.units or not isinstance(result, PlainTable | pd.DataFrame | pd.Series):
        return result

    def spell(template: str) -> str | None:
        template = template.replace(TIME, "year" if record.axis.is_years else "(time unit)")
        return spell_units(template, record.units, is_years=True, is_transformed=is_transformed)

    def describe(templates: Mapping[str, str]) -> str | None:
        """Each unit once, with the first name that has it: 'slope' for slope_0, slope_1, ..."""
        names: dict[str | None, str] = {}
        for name, template in templates.items():
            names.setdefault(spell(template), re.sub(r"_\d+$", "", name))
        return "; ".join(f"{name} in {units}" for units, name in names.items() if units) or None

    if isinstance(result, PlainTable):
        by_row = dict(zip(result.index, result.row_units, strict=False))
        return cast(Result, replace(result, heading=describe(by_row)))
    if isinstance(schema.units, Mapping):
        present = {name: units for name, units in schema.units.items() if name in result}
        return cast(Result, result.rename_axis(columns=describe(present)))
    return cast(Result, in_units(result, schema.units and spell(schema.units)))


def in_units(table: pd.DataFrame | pd.Series, units: str | None) -> pd.DataFrame | pd.Series:
    """Numbers that share their units. A Series has no heading, so only its attrs say them."""
    if units:
        table = table.rename_axis(columns=units) if table.ndim == 2 else table.copy(deep=False)
        table.attrs["units"] = units
    return table


def heading_in(heading: str, units: str | None) -> str:
    """The heading of a summary's table, as in "Level, mm"."""
    return f"{heading}, {units}" if units else heading
