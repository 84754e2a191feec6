"""The records of many cells. Those with the same times and gaps are siblings, and share set-up."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendsk.data.inputs.rows import RecordMaker, check_values
from trendsk.data.problems import RecordError
from trendsk.data.record import Record, SetUp
from trendsk.data.types import Times
from trendsk.grid.cells.outcomes import CHOICES, NO_DATA, Arrays
from trendsk.grid.cells.times import choose_resolution
from trendsk.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class CellRecord(Record):
    """The record of one cell among many, which all report at the same times."""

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
    """Cells with the same sampling. The first to ask has its rows read; the rest reuse them."""

    def __init__(self, maker: RecordMaker, size: int) -> None:
        self._maker, self._size = maker, size
        self._eldest: tuple[CellRecord, Integers] | None = None

    def record(self, cell: Arrays) -> CellRecord:
        if self._eldest is None:
            record = cell_record(self._maker, cell)
            # Rows at one time are sorted by their values, and take weights and covariates along.
            has_ties = len(record.distinct_time) < len(record)
            if self._size == 1 or (has_ties and ("weights" in cell or "covariates" in cell)):
                return record
            self._eldest = replace(record, set_up=SetUp()), self._rows(cell)
            return self._eldest[0].with_values(record.values)
        eldest, rows = self._eldest
        values = cell["values"][rows].astype(np.float64)
        check_values(values, len(cell["values"]))
        if not np.diff(eldest.time).all():
            values = values[np.lexsort((values, eldest.time))]
        return eldest.with_values(values)

    def _rows(self, cell: Arrays) -> Integers:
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
