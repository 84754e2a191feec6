"""How the multiscale test is run."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_number
from trendsk.data.record import Record
from trendsk.data.types import Duration, Periods, TimeLike
from trendsk.inference.adjustment import describe_rows
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.report import resampling_notes
from trendsk.inference.scan.periods import FEWEST_TIMES
from trendsk.inference.scan.rates import Scan, scan
from trendsk.results.schema import RATE, Schema, gives
from trendsk.shape.fit import Pointwise, ShapeFit, Wording, judge, stored_verdicts

_VARIANT = "largest excess"
_RATE = ["slope", "lower", "upper", "pointwise_lower", "pointwise_upper"]


@dataclass(frozen=True)
class MultiscaleOptions(SeriesOptions):
    over: Periods | None
    shortest: Duration | None

    def __post_init__(self) -> None:
        if self.shortest is not None and not is_timedelta(self.shortest):
            check_number("shortest, unless None or a Timedelta,", self.shortest, 0)

    def fit(self, setup: Setup, choices: Choices) -> "MultiscaleFit":
        found = scan(setup, self.over, self.shortest)
        verdicts = judge([_VARIANT], found.excess.max(keepdims=True), found.largest[None])
        return MultiscaleFit(
            setup=setup,
            verdicts=stored_verdicts(choices) or verdicts,
            variant=_VARIANT,
            notes=resampling_notes(found.resampler),
            scan=found,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class MultiscaleFit(ShapeFit):
    scan: Scan

    def attributes(self) -> dict[str, object]:
        rows = [(*period, *slope) for period, slope in self.scan.periods]
        start, end, slope, lower, upper = np.reshape(rows, (-1, 5)).T
        periods = {
            "start": self.record.label(start),
            "end": self.record.label(end),
            "direction": np.where(slope > 0, "rise", "fall"),
            "slope": slope,
            "lower": lower,
            "upper": upper,
        }
        return super().attributes() | {"periods_": pd.DataFrame(periods)}

    def schemas(self) -> dict[str, Schema]:
        units = {"slope": RATE, "lower": RATE, "upper": RATE}
        return {"periods_": Schema(units, dim="period", rows="varying")}

    @gives(Schema(RATE))
    def rate(self, start: TimeLike | None, end: TimeLike | None) -> pd.Series:
        rows = _rows_between(self.record, start, end)
        planned, picked = self.scan.chosen_beforehand(rows), self.scan.picked_by_eye(rows).slope
        limits = min(picked.lower, planned.lower), max(picked.upper, planned.upper)
        numbers = [picked.value, *limits, planned.lower, planned.upper]
        return pd.Series(numbers, pd.Index(_RATE, name="estimate"), name="rate")

    def pointwise(self) -> Pointwise:
        """In each bin, the largest statistic of any period that holds it."""
        candidates = self.scan.candidates
        excess = candidates.as_matrix(self.scan.excess, -np.inf)
        started = np.maximum.accumulate(excess, axis=0)
        holding = np.maximum.accumulate(started[:, ::-1], axis=1)[:, ::-1].diagonal(1)
        tested = np.flatnonzero(np.isfinite(holding))
        time = self.record.time[candidates.lines.bins.edges[tested]]
        return Pointwise("largest excess", time, holding[tested], self.verdict.limit)

    def wording(self) -> Wording:
        record, candidates = self.record, self.scan.candidates
        shortest = record.axis.format_duration(np.min(candidates.last - candidates.first))
        facts = {
            "Tested": describe_rows(record, candidates.stretches),
            "Periods scanned": f"{len(candidates.first):,}, the shortest of {shortest}",
        }
        return Wording(
            "Multiscale test",
            "the trend is constant",
            "the trend rises or falls over some period",
            facts,
        )


def _rows_between(record: Record, start: TimeLike | None, end: TimeLike | None) -> slice:
    first = -np.inf if start is None else record.axis.instant(start, "start")
    last = np.inf if end is None else _last_instant(record, end)
    if first > last:
        raise ValueError(f"start={start!r} comes after end={end!r}. Swap them.")
    rows = slice(np.searchsorted(record.time, first), np.searchsorted(record.time, last, "right"))
    if len(np.unique(record.time[rows])) < FEWEST_TIMES:
        raise RecordError(
            f"From start={start!r} to end={end!r} there are fewer than {FEWEST_TIMES} observed "
            f"times; the record runs {record.describe_span()}. Widen the period."
        )
    return rows


def _last_instant(record: Record, end: TimeLike) -> float:
    """The time `end`; or, if it is text that names a year or a month, the end of that."""
    instant = record.axis.instant(end, "end")
    if not isinstance(end, str) or not (named := re.fullmatch(r"(\d{4})(?:-(\d\d?))?", end)):
        return instant
    year, month = divmod(12 * int(named[1]) + int(named[2] or 12), 12)
    return float(np.nextafter(record.axis.instant(f"{year:04}-{month + 1:02}", "end"), -np.inf))
