"""Where breaks may lie, and whether a record has room for them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_number
from trendsk.data.record import Record
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats
from trendsk.numerics.hinges.exhaustive import ROUNDING, earliest


@dataclass(frozen=True)
class Placement:
    """The least distance of a break from an end and from another, as fractions of the span."""

    margin: float
    spacing: float

    @classmethod
    def of(cls, trim: float, min_segment: Duration | None, record: Record) -> Self:
        spacing = trim
        if is_timedelta(min_segment):
            spacing = record.axis.duration(min_segment, "min_segment") / record.span
        elif min_segment is not None:
            spacing = _fraction(min_segment)
        return cls(float(max(trim, spacing)), float(spacing))

    def candidates(self, record: Record) -> Floats:
        """The observed times inside the trimmed span."""
        time = record.distinct_time[1:-1]
        x = record.fraction(time)
        return time[np.minimum(x, 1 - x) >= max(self.margin - ROUNDING, ROUNDING)]

    def shortage(self, record: Record, n_terms: int, knots: Floats, n_breaks: int) -> str | None:
        """Why `n_breaks` cannot be placed among `knots`, beside `n_terms` regressors, if so."""
        # Each break costs a date and a change of slope.
        if n_breaks and (reason := too_few_points(record, n_terms, n_breaks, 2 * n_breaks)):
            return reason
        most = len(earliest(knots, self.spacing, n_breaks))
        if most == n_breaks:
            return None
        return (
            f"There is no room for {count_breaks(n_breaks)}: that needs {n_breaks} point(s) at "
            f"least {self.margin:.3g} of the span from the ends and {self.spacing:.3g} from each "
            f"other, and the record has {most}. Lower n_breaks, trim or min_segment."
        )


def check_placement(trim: object, min_segment: object) -> None:
    check_number("trim, as a fraction of the span,", trim, 0, 0.5, closed=True)
    if min_segment is not None and not is_timedelta(min_segment):
        _fraction(min_segment)


def _fraction(min_segment: object) -> float:
    name = "min_segment, unless a Timedelta, is a fraction of the span and"
    return check_number(name, min_segment, 0, 0.5, closed=True)


def too_few_points(record: Record, n_terms: int, n_breaks: int, n_unknowns: int) -> str | None:
    """A complaint, unless one point is left over after the line, the terms and the unknowns."""
    needed, n_times = 3 + n_terms + n_unknowns, len(record.distinct_time)
    if n_times >= needed:
        return None
    beside = f" beside {n_terms} seasonal and covariate term(s)" if n_terms else ""
    return (
        f"Too few points: a trend with {count_breaks(n_breaks)}{beside} needs at least {needed} "
        f"points at distinct times, and the record has {n_times}. Pass a longer record, or ask "
        "for fewer breaks."
    )


def known_dates(breaks: object, record: Record, n_terms: int) -> Floats:
    """The parameter `breaks` as sorted times inside the record."""
    dates = np.sort(record.axis.encode(breaks, "breaks"))
    if (np.diff(dates) == 0).any():
        raise ValueError(f"breaks={breaks!r} holds a date twice. Give each once.")
    if not ((record.time[0] < dates) & (dates < record.time[-1])).all():
        raise RecordError(
            f"breaks={breaks!r} must lie strictly inside the record, which runs "
            f"{record.describe_span()}. Drop the dates that do not."
        )
    if reason := too_few_points(record, n_terms, len(dates), len(dates)):
        raise RecordError(reason)
    return dates


def count_breaks(count: int) -> str:
    return {0: "no break", 1: "1 break"}.get(count, f"{count} breaks")
