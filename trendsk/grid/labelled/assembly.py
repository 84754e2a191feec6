"""From stacked arrays to the many-cell form of whatever type one cell returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.questions import Answers
from trendsk.grid.labelled.attributes import Units, units_of, with_units
from trendsk.grid.labelled.bands import GridBands, GridEnsemble
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.grid.labelled.findings import GridDiagnostics, GridExtremum
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum

_OVER_CELLS: dict[type, Any] = {
    Bands: GridBands,
    Ensemble: GridEnsemble,
    Extremum: GridExtremum,
    Diagnostics: GridDiagnostics,
}


@dataclass(frozen=True, eq=False)
class Description:
    """What a result should say of where it came from."""

    settings: dict[str, Any]
    name: str | None
    units: Units
    is_years: bool


def assemble(name: str, answers: Answers, about: Description) -> Any:
    """Numbers, arrays and Series become DataArrays, and DataFrames become Datasets."""
    example = answers.example
    if type(example) in _OVER_CELLS:
        return _OVER_CELLS[type(example)].of(answers, about.settings, about.name, about.units)
    pattern = _units_pattern(name, answers, about)
    arrays = {
        key: with_units(array.assign_attrs(about.settings), pattern, about.units)
        for key, array in answers.arrays.items()
        if key != STATUS
    }
    if isinstance(example, pd.DataFrame | dict):
        return as_dataset(arrays, about.settings)
    parts = tuple(array.rename(name.removesuffix("_")) for array in arrays.values())
    return parts if isinstance(example, tuple) else parts[0]


def _units_pattern(name: str, answers: Answers, about: Description) -> Any:
    """One for the whole result; or, in a table of parameters, one for each row."""
    if answers.labels.name == "parameter" and isinstance(answers.labels, pd.Index):
        # A function of the user's names its own parameters, which could mean anything.
        if isinstance(about.settings.get("shape"), str):
            return None
        rows = [units_of(f"{name} {row}", is_years=about.is_years) for row in answers.labels]
        return xr.Variable(answers.dim, [units or "" for units in rows])
    is_transformed = about.settings.get("boxcox", "None") != "None"
    return units_of(name, is_years=about.is_years, is_transformed=is_transformed)
