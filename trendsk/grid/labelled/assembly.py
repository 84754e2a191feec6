"""From stacked arrays to the many-cell form of whatever type one cell returns."""

import pandas as pd

from trendsk.data.tables import PlainTable
from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.questions import Answers
from trendsk.grid.labelled.attributes import Description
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
    arrays = {
        key: about.with_units(array.assign_attrs(about.settings), answers.units_of(key))
        for key, array in answers.arrays.items()
        if key != STATUS
    }
    if isinstance(example, pd.DataFrame | PlainTable | dict):
        return as_dataset(arrays, about.settings)
    parts = tuple(array.rename(name.removesuffix("_")) for array in arrays.values())
    return parts if isinstance(example, tuple) else parts[0]
