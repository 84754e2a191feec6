"""From stacked arrays to the many-cell form of whatever type one cell returns."""

import pandas as pd
import xarray as xr

from trendsk.data.tables import PlainTable
from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.questions import Answers
from trendsk.grid.labelled.attributes import Description, units_of, units_of_rate, with_units
from trendsk.grid.labelled.bands import GridBands, GridEnsemble
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.grid.labelled.findings import GridDiagnostics, GridExtremum
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum


def assemble(name: str, answers: Answers, about: Description) -> object:
    """Numbers, arrays and Series become DataArrays, and DataFrames become Datasets."""
    match example := answers.example:
        case Bands():
            return GridBands.of(answers, about)
        case Ensemble():
            return GridEnsemble.of(answers, about)
        case Extremum():
            return GridExtremum.of(answers, about)
        case Diagnostics():
            return GridDiagnostics.of(answers, about)
    pattern = _units_pattern(name, answers, about)
    arrays = {}
    for key, array in answers.arrays.items():
        if key != STATUS:
            own = units_of(f"{name} {key}", is_years=about.is_years) or pattern
            arrays[key] = with_units(array.assign_attrs(about.settings), own, about.units)
    if isinstance(example, pd.DataFrame | PlainTable | dict):
        return as_dataset(arrays, about.settings)
    parts = tuple(array.rename(name.removesuffix("_")) for array in arrays.values())
    return parts if isinstance(example, tuple) else parts[0]


def _units_pattern(name: str, answers: Answers, about: Description) -> str | xr.Variable | None:
    """One for the whole result; or, in a table of parameters, one for each row."""
    if answers.labels.name == "parameter" and isinstance(answers.labels, pd.Index):
        # A function of the user's names its own parameters, which could mean anything.
        if isinstance(about.settings.get("shape"), str):
            return None
        rows = [units_of(f"{name} {row}", is_years=about.is_years) for row in answers.labels]
        if "percent" in about.settings:
            rows[1] = units_of_rate(about)
        return xr.Variable(answers.dim, [units or "" for units in rows])
    is_transformed = about.settings.get("boxcox", "None") != "None"
    return units_of(name, is_years=about.is_years, is_transformed=is_transformed)
