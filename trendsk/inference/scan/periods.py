"""Which periods of a record are scanned. None of this depends on the values."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.data.seasons import samples_the_year
from trendsk.data.sharing import shared
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.scan.slopes import Bins, Lines, length_allowance

FEWEST_TIMES = 3
_USUAL_BINS, _MOST_BINS = 160, 1000
"""Up to the first, every time is a bin. A small `shortest` may take up to the second."""
_SHORTEST_SHARE, _SHORTEST_STEPS = 1 / 16, 4
_CALENDAR_STEPS = np.r_[np.array([1, 2, 3, 4, 6]) / 12, 1, 2, 5, 10]
"""In years."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CandidatePeriods:
    """All periods from one bin's edge to another's that are long enough, and inside a stretch."""

    stretches: list[slice]
    """The rows that are tested."""
    shortest: float
    lines: Lines
    first: Floats
    last: Floats
    """The first and the last time observed in each period."""
    allowance: Floats

    def including(self, record: Sampling, rows: slice) -> Self:
        """These periods, the one that holds `rows`, and any others that are as long as that."""
        edges = np.union1d(self.lines.bins.edges, [rows.start, rows.stop])
        shortest = min(self.shortest, _length(record, rows))
        return self.between(record, edges, [*self.stretches, rows], shortest)

    def place(self, rows: slice) -> int:
        """Which period holds just these rows."""
        lines, edges = self.lines, self.lines.bins.edges
        return int(np.argmax((edges[lines.start] == rows.start) & (edges[lines.stop] == rows.stop)))

    def as_matrix(self, values: Floats | Integers, fill: float) -> np.ndarray:
        """One value for each period, by the edges at which it starts and stops."""
        matrix = np.full((len(self.lines.bins.edges),) * 2, fill, values.dtype)
        matrix[self.lines.start, self.lines.stop] = values
        return matrix

    @classmethod
    def between(
        cls, record: Sampling, edges: Integers, stretches: list[slice], shortest: float
    ) -> Self:
        """Those that start and stop at the rows in `edges`."""
        start, stop = np.triu_indices(len(edges), 1)
        first, last = edges[start], edges[stop] - 1
        lengths = record.time[last] - record.time[first]
        is_kept = np.any([(rows.start <= first) & (last < rows.stop) for rows in stretches], axis=0)
        is_kept &= lengths >= shortest * (1 - _ROUNDING)
        ranks = np.searchsorted(record.distinct_time, record.time)
        is_kept &= ranks[last] - ranks[first] + 1 >= FEWEST_TIMES
        if not is_kept.any():
            raise RecordError(
                f"over has no period with {FEWEST_TIMES} observed times, the fewest that can be "
                "tested. Widen it."
            )
        lengths = lengths[is_kept]
        bins = Bins(record.fraction(record.time), record.weights, edges)
        return cls(
            stretches,
            shortest,
            Lines(bins, start[is_kept], stop[is_kept]),
            record.time[first[is_kept]],
            record.time[last[is_kept]],
            length_allowance(lengths / lengths.max()),
        )


@shared
def candidate_periods(
    record: Sampling, stretches: list[slice], shortest: float
) -> CandidatePeriods:
    """The periods to scan: those inside the `stretches` that are at least `shortest` long."""
    return CandidatePeriods.between(
        record, _edges(record, stretches, shortest), stretches, shortest
    )


def choose_shortest(
    record: Sampling, stretches: list[slice], shortest: Duration | None, cycle: float | None
) -> float:
    """The parameter `shortest` as a length of time. `cycle` is the period of any season."""
    longest = max(_length(record, rows) for rows in stretches)
    if shortest is None:
        usual = max(_SHORTEST_SHARE * longest, _SHORTEST_STEPS * record.spacing.step, cycle or 0)
        return min(usual, longest)
    length = record.axis.duration(shortest, "shortest")
    if not is_timedelta(shortest) and length < 1:
        length *= record.span
    if length > longest * (1 + _ROUNDING):
        raise RecordError(
            f"shortest={shortest!r} is longer than the {record.axis.format_duration(longest)} that "
            "are tested. Lower it."
        )
    return length


def _edges(record: Sampling, stretches: list[slice], shortest: float) -> Integers:
    """The rows at which bins start, and the end of the last."""
    tested = sum(_length(record, rows) for rows in stretches)
    n_bins = np.clip(4 * tested / (shortest or np.inf), _USUAL_BINS, _MOST_BINS)
    starts = [np.array([0, len(record)])]
    for rows in stretches:
        time = np.unique(record.time[rows])
        if (len(time) - 1) * tested > n_bins * (time[-1] - time[0]) > 0:
            time = _bin_starts(record, time[0], time[-1], tested / n_bins)
        starts += [np.searchsorted(record.time, time), np.array([rows.start, rows.stop])]
    return np.unique(np.concatenate(starts))


def _bin_starts(record: Sampling, first: float, last: float, width: float) -> Floats:
    """Times about `width` apart. With several values a year, they follow the calendar."""
    if samples_the_year(record) and _CALENDAR_STEPS[0] / 2 < width <= _CALENDAR_STEPS[-1]:
        width = _CALENDAR_STEPS[np.searchsorted(_CALENDAR_STEPS, width)]
        # A month's first day may fall up to two days short of its twelfth of the year.
        slack = min(0.008, record.spacing.step / 4)
        return np.arange(np.ceil(first / width), np.floor(last / width) + 1) * width - slack
    return first + (np.arange(np.ceil((last - first) / width - _ROUNDING)) - _ROUNDING) * width


def _length(record: Sampling, rows: slice) -> float:
    return float(record.time[rows.stop - 1] - record.time[rows.start])
