"""Reading cells. Those with the same times, gaps, weights and covariates are siblings."""

import hashlib
from dataclasses import replace

import numpy as np

from trendsk.data.inputs.rows import QUALIFIERS, RecordMaker, check_values, is_complete
from trendsk.data.problems import RecordError
from trendsk.data.record import Record, Sampling
from trendsk.data.sharing import Cache
from trendsk.grid.cells.outcomes import CHOICES, NO_DATA, Arrays
from trendsk.numerics.arrays import Floats, Integers


def cell_record(maker: RecordMaker, cell: Arrays) -> Record:
    if not _observed(cell).any():
        raise RecordError(NO_DATA)
    return maker.make(cell)


class Siblings:
    """Reads `size` sibling cells. The first has its sampling worked out, and the rest share it."""

    def __init__(self, maker: RecordMaker, size: int) -> None:
        self._maker, self._n_left, self._cache = maker, size, Cache()
        self._sampling: Sampling | None = None
        self._rows: Integers | None = None
        self._has_ties = False

    def read(self, cell: Arrays) -> tuple[Sampling, Floats]:
        """The cell's sampling, and its checked values in that order."""
        if self._sampling is None:
            return self._read_first(cell)
        if self._rows is None:
            self._rows = self._find_rows(cell)
        values = cell["values"][self._rows].astype(np.float64)
        check_values(values, len(cell["values"]))
        if self._has_ties:
            values = values[np.lexsort((values, self._sampling.time))]
        return self._sampling, values

    def release(self, n_cells: int) -> None:
        """Count these cells as fitted. After the last, what they all shared is freed."""
        self._n_left -= n_cells
        if not self._n_left:
            self._cache.clear()

    def _read_first(self, cell: Arrays) -> tuple[Sampling, Floats]:
        record = cell_record(self._maker, cell)
        if self._n_left == 1:  # It has nobody to share with.
            return record, record.values
        # Rows at one time are sorted by their values, and take weights and covariates along.
        self._has_ties = len(record.distinct_time) < len(record)
        if self._has_ties and cell.keys() & {"weights", "covariates", *QUALIFIERS}:
            return record, record.values
        self._sampling = replace(record, cache=self._cache)
        return self._sampling, record.values

    def _find_rows(self, cell: Arrays) -> Integers:
        """The places of the observations, in order of time."""
        labels, present = self._maker.timeline.of_cell(cell.get("times"))
        rows = np.arange(len(cell["values"]))[present][labels.argsort()]
        rows = rows[_observed(cell)[rows]]
        return rows[is_complete(cell["covariates"][rows])] if "covariates" in cell else rows


def sampling_of(cell: Arrays) -> tuple[int, bytes]:
    """A key that is equal for cells with the same gaps, times, weights and covariates.

    It begins with the count of gaps, since records of one length share tables of cosines.
    """
    is_gap = np.isnan(cell["values"])
    digest = hashlib.blake2b(is_gap.tobytes(), digest_size=16)
    for name, array in cell.items():
        if name not in ("values", CHOICES):
            digest.update(
                repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
            )
    return int(is_gap.sum()), digest.digest()


def _observed(cell: Arrays) -> np.ndarray:
    return ~np.isnan(cell["values"]) & (cell.get("weights", 1) != 0)
