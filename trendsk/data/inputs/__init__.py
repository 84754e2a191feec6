"""The one way in: `read_inputs` decides what is time, value, covariate and cell."""

from trendsk.data.inputs.arguments import VARIABLE, Inputs, conform, read_inputs
from trendsk.data.inputs.columns import BY_INDEX, Columns, read_numbers, split_columns

__all__ = [
    "BY_INDEX",
    "VARIABLE",
    "Columns",
    "Inputs",
    "conform",
    "read_inputs",
    "read_numbers",
    "split_columns",
]
