"""A table of numbers that is not yet a DataFrame, which is slow to make for each cell of a grid."""

from dataclasses import dataclass

import pandas as pd

from trendsk.numerics.arrays import Floats


@dataclass(frozen=True, eq=False, slots=True)
class PlainTable:
    """A grid stacks these as it does DataFrames."""

    numbers: Floats
    index: pd.Index
    columns: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.numbers, self.index.copy(), list(self.columns))
