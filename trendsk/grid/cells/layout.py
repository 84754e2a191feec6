"""Where each cell's rows go in the stacked arrays, when cells do not all have the same rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from trendsk.grid.cells.outcomes import gather
from trendsk.grid.cells.rows import ResultRows, as_rows, blank

LABELS, STATUS = "_labels", "_status"


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows go by their label in `index`. Without one they go by position, and keep their labels."""

    example: ResultRows
    length: int
    index: pd.Index | None

    @classmethod
    def aligned(cls, example: ResultRows, index: pd.Index) -> Self:
        return cls(example, len(index), index)

    @classmethod
    def holding(cls, results: Sequence[ResultRows], times: pd.Index | None) -> Self:
        """The plainest layout with a place for all these rows. `times` are the grid's, sorted."""
        longest = max(results, key=lambda rows: len(rows.index))
        found = [_places(longest.index, rows.index) for rows in results]
        if all(places is not None for places in found):
            return cls.aligned(longest, longest.index)
        if times is not None:
            found = [_places(times, rows.index) for rows in results]
            if all(places is not None for places in found):
                used = np.concatenate([np.arange(len(times))[places] for places in found])
                return cls.aligned(longest, times[used.min() : used.max() + 1])
        return cls(longest, len(longest.index), None)

    def blanks(self, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        """The stacked arrays of cells of this shape, before any result is in them."""
        columns = dict(self.example.columns)
        if self.index is None:
            columns[LABELS] = np.asarray(self.example.index)
        return {
            **{k: blank((*shape, self.length, *v.shape[1:]), v) for k, v in columns.items()},
            **{name: blank(shape, value) for name, value in self.example.scalars.items()},
            STATUS: np.full(shape, "", object),
        }

    def stack(self, outcomes: np.ndarray) -> dict[str, np.ndarray]:
        """The cells' results as arrays over the cells, missing where a cell has none."""
        stacked = self.blanks(outcomes.shape) | {STATUS: gather(outcomes, "status")}
        text = cache(str)  # One copy of a text that many cells have, such as their first date.
        for place, outcome in np.ndenumerate(outcomes):
            rows = as_rows(outcome.value)
            for name, value in rows.scalars.items():
                stacked[name][place] = text(value.item()) if value.dtype.kind == "U" else value[()]
            if len(rows.index):
                where = self._where(rows.index)
                labels = {LABELS: np.asarray(rows.index)} if self.index is None else {}
                for name, column in (rows.columns | labels).items():
                    stacked[name][place][where] = column
        return stacked

    def _where(self, index: pd.Index) -> slice | np.ndarray:
        if self.index is None and len(index) <= self.length:
            return slice(len(index))
        if self.index is not None and (places := _places(self.index, index)) is not None:
            return places
        raise ValueError(
            "A cell's result has rows that a lazy grid could not foresee, since it must know its "
            "shape before any value. Pass `at` if the method takes it, or load the data before fit."
        )


def _places(index: pd.Index, labels: pd.Index) -> slice | np.ndarray | None:
    """Where `labels` lie in `index`, or None if any does not. Repeats are matched in order."""
    if labels is index or labels.equals(index):
        return slice(None)
    if not (index.is_unique and labels.is_unique):
        index, labels = _numbered(index), _numbered(labels)
    places = index.get_indexer(labels)
    return None if (places < 0).any() else places


def _numbered(index: pd.Index) -> pd.MultiIndex:
    codes = pd.Series(index.factorize()[0])
    return pd.MultiIndex.from_arrays([index, codes.groupby(codes).cumcount()])
