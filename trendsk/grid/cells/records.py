"""The records of many cells.

Cells with the same times, gaps, weights and covariates are siblings. They share their set-up, and
are fitted in batches, whose values make one matrix.
"""

import hashlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from trendsk.data.inputs.rows import RecordMaker, check_values
from trendsk.data.problems import RecordError
from trendsk.data.record import Built, Record, SetUp
from trendsk.data.types import Times
from trendsk.grid.cells.outcomes import CHOICES, NO_DATA, Arrays, Outcome, attempt
from trendsk.grid.cells.times import choose_resolution
from trendsk.numerics.arrays import Floats, Integers


@dataclass(eq=False)
class Batch:
    """The values of siblings that are being fitted, and what has been made of them together."""

    columns: list[Floats] = field(default_factory=list)
    made: SetUp = field(default_factory=SetUp)


@dataclass(frozen=True, eq=False)
class CellRecord(Record):
    """The record of one cell among many, which all report at the same times."""

    batch: Batch = field(default_factory=Batch, repr=False)
    column: int = 0

    def together(self, key: Hashable, build: Callable[[Floats], Built]) -> tuple[Built, int]:
        columns = self.batch.columns
        # The batch may be over; or this may be a copy with other values, such as transformed ones.
        if not columns or columns[self.column] is not self.values:
            return super().together(key, build)
        return self.batch.made.share(key, lambda: build(np.array(columns).T)), self.column

    def report_time(self, at: Times | None, resolution: float) -> tuple[Floats, pd.Index]:
        if at is not None:
            return super().report_time(at, resolution)
        step, report_time = choose_resolution.get()(resolution), super().report_time
        return self.shared(("report_time", step), lambda: report_time(None, step))


def cell_record(maker: RecordMaker, cell: Arrays) -> CellRecord:
    if not _observed(cell).any():
        raise RecordError(NO_DATA)
    return CellRecord(**vars(maker.make(cell)))


class Family:
    """Siblings. The first to be read has its times worked out, and the rest reuse them."""

    def __init__(self, maker: RecordMaker, size: int) -> None:
        self._maker, self._n_left, self._set_up = maker, size, SetUp()
        self._eldest: CellRecord | None = None
        self._rows: Integers | None = None
        self._has_ties = False

    def records(self, cells: Iterable[Arrays], batch: Batch) -> list[Outcome]:
        """Each cell's record, or why it has none. They make up `batch` until it is released."""
        return [attempt(partial(self._record, cell, batch)) for cell in cells]

    def release(self, batch: Batch, n_cells: int) -> None:
        """Free what these cells made together; and after the last, what all siblings share."""
        batch.columns.clear()
        batch.made.clear()
        self._n_left -= n_cells
        if not self._n_left:
            self._set_up.clear()

    def _record(self, cell: Arrays, batch: Batch) -> CellRecord:
        if self._eldest is None:
            record = cell_record(self._maker, cell)
            # Rows at one time are sorted by their values, and take weights and covariates along.
            self._has_ties = len(record.distinct_time) < len(record)
            if self._has_ties and ("weights" in cell or "covariates" in cell):
                return record
            self._eldest = replace(record, set_up=self._set_up)
            values = record.values
        else:
            if self._rows is None:
                self._rows = self._find_rows(cell)
            time, values = self._eldest.time, cell["values"][self._rows].astype(np.float64)
            check_values(values, len(cell["values"]))
            if self._has_ties:
                values = values[np.lexsort((values, time))]
        batch.columns.append(values)
        return replace(self._eldest, values=values, batch=batch, column=len(batch.columns) - 1)

    def _find_rows(self, cell: Arrays) -> Integers:
        """The places of the observations, in order of time."""
        labels, present = self._maker.timeline.of_cell(cell.get("times"))
        rows = np.arange(len(cell["values"]))[present][labels.argsort()]
        return rows[_observed(cell)[rows]]


def sampling_of(cell: Arrays) -> bytes:
    """A key that is equal for cells with the same gaps, times, weights and covariates."""
    digest = hashlib.blake2b(np.isnan(cell["values"]).tobytes(), digest_size=16)
    for name, array in cell.items():
        if name not in ("values", CHOICES):
            digest.update(
                repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
            )
    return digest.digest()


def _observed(cell: Arrays) -> np.ndarray:
    return ~np.isnan(cell["values"]) & (cell.get("weights", 1) != 0)
