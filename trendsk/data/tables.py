"""A table of numbers that is not yet a DataFrame, which is slow to make for each cell of a grid."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from trendsk.numerics.arrays import Floats


@dataclass(frozen=True, eq=False, slots=True)
class PlainTable:
    """A grid stacks these as it does DataFrames."""

    numbers: Floats
    index: pd.Index
    columns: tuple[str, ...]
    row_units: tuple[str, ...] = ()
    """Those of the first rows, written as in a `Schema`. The others have none."""
    heading: str | None = None

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            self.numbers, self.index.copy(), pd.Index(self.columns, name=self.heading)
        )


def table_of_intervals(
    numbers: Floats, parameters: tuple[str, ...], units: tuple[str, ...]
) -> PlainTable:
    """A row for each parameter: its estimate, and its lower and upper limit."""
    return PlainTable(numbers, _index(parameters), ("estimate", "lower", "upper"), units)


@lru_cache(maxsize=16)  # The cells of a grid have the same few.
def _index(parameters: tuple[str, ...]) -> pd.Index:
    return pd.Index(parameters, name="parameter")
