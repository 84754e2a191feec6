"""What a fit or a test found, as data. Sentences and JSON are views of it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias

from trendsk.data.record import Record
from trendsk.portable import Portable
from trendsk.results.wording import ALPHA, Estimate, Time, rate_units, value_units

Kind: TypeAlias = Literal[
    # The comments give the estimate, then the details.
    "rate",  # The slope of a line, or of one segment. May have `method`, and covariates `held`.
    "change",  # From the start of the period to its end.
    "acceleration",  # The `first` and the `last` rate with their limits, in `rate_unit`.
    "period",  # The slope over a period in which a scan found a rise or a fall.
    "longest period",  # The slope over the longest period that was scanned.
    "no period",  # None: the scan found no rise or fall.
    "unplaced",  # None: the trend changed as a whole, but the scan cannot say when.
    "break",  # The change of rate at the date. The rates `before` and `after`.
    "best break",  # The same, for the line that a test sets against its null hypothesis.
    "latest",  # The rate since the date, less the rate until then. Those, `before` and `after`.
    "step",  # The change of level at the date, which is the first time at the new level.
    "no step",  # None: the p-value is that of the best step.
    "rate beside steps",  # The mean slope of the trend, with its steps taken out.
    "test",  # The statistic. The `alternative` hypothesis.
    "slope",  # The slope that goes with a test. Its `method`.
    "direction",  # A contrast, which is positive for a rise.
    "reversal",  # None. The `move` against the tested direction, and its significant `windows`.
    "departure",  # None: the date is where the trend is farthest from the tested shape.
    "probability",  # Of an `event` at the date.
    "highest probability",  # The same, at the date when it is highest.
    "unadjusted",  # A rate or a change, `of` says which, in the fit `without` these covariates.
    "amplitude",  # The rate at which a harmonic's amplitude grows.
    "phase",  # The rate at which its peak comes later.
    "stations",  # None. The names of those whose slope is `above` the region's, and `below` it.
    "comparison",  # One record's slope less another's. Their `names`, and `slopes` with limits.
    "memory",  # None: the p-value is that under another `memory`, which reverses the verdict.
]

_NO_ESTIMATE = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Finding(Portable):
    """One thing that was found in a record. A number that does not apply is NaN."""

    kind: Kind
    period: tuple[Time, Time]
    series: str | None = None
    """The record's name."""
    quantity: str = "trend"
    """What of the record it is about, such as "trend" or "90th percentile"."""
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    """With `lower`, the estimate's 95% interval."""
    unit: str = ""
    pvalue: float = math.nan
    date: Time | None = None
    date_limits: tuple[Time, Time] | None = None
    """The 95% interval of a date that was estimated."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else its kind needs, as plain text, numbers and lists."""
    is_aside: bool = False
    """Whether a summary keeps it as data only, without a sentence."""

    @classmethod
    def of(
        cls,
        kind: Kind,
        record: Record,
        estimate: Estimate | float = _NO_ESTIMATE,
        *,
        period: tuple[float, float] | None = None,
        date: Estimate | float | None = None,
        **fields: Any,
    ) -> Self:
        """A finding in `record`, with times on its axis. The period is by default all of it."""
        start, end = period or (record.time[0], record.time[-1])
        if isinstance(date, Estimate):
            fields["date_limits"] = Time.of(record, date.lower), Time.of(record, date.upper)
            date = date.value
        value, lower, upper = map(float, _as_estimate(estimate))
        return cls(
            kind,
            (Time.of(record, start), Time.of(record, end)),
            record.name,
            estimate=value,
            lower=lower,
            upper=upper,
            date=None if date is None else Time.of(record, date),
            **fields,
        )

    @classmethod
    def of_value(cls, kind: Kind, record: Record, value: Estimate, **fields: Any) -> Self:
        """A finding whose estimate is in the unit of the record's values."""
        factor, unit = value_units(record)
        return cls.of(kind, record, value.times(factor), unit=unit, **fields)

    @classmethod
    def of_rate(cls, kind: Kind, record: Record, slope: Estimate, **fields: Any) -> Self:
        """A finding of a slope per unit of time. It is held per decade if the record is long."""
        factor, unit = rate_units(record)
        return cls.of(kind, record, slope.times(factor), unit=unit, **fields)

    @classmethod
    def of_bend(
        cls,
        kind: Kind,
        record: Record,
        slopes: Iterable[float],
        limits: Iterable[float] = (math.nan, math.nan),
        **fields: Any,
    ) -> Self:
        """A finding of a change from the first of two slopes to the second, with its limits."""
        before, after = map(float, slopes)
        factor, _ = rate_units(record)
        details = {"before": factor * before, "after": factor * after}
        change = Estimate(after - before, *limits)
        return cls.of_rate(kind, record, change, details=details, **fields)

    @property
    def size(self) -> Estimate:
        return Estimate(self.estimate, self.lower, self.upper)

    @property
    def is_significant(self) -> bool:
        """The verdict at 5%: the p-value's if there is one, and else the interval's."""
        return bool(self.size.sign if math.isnan(self.pvalue) else self.pvalue <= ALPHA)

    def as_dict(self) -> dict[str, Any]:
        """The finding as JSON can hold it. Times are text; NaN and infinity are None."""
        names = ["kind", "series", "quantity", "estimate", "lower", "upper", "unit", "period"]
        names += ["pvalue", "date", "date_limits", "details"]
        return {name: _plain(getattr(self, name)) for name in names}


def memory_findings(record: Record, quantity: str, pvalues: Mapping[Any, float]) -> list[Finding]:
    """That the verdict on `quantity` is reversed under these memories, with these p-values."""
    return [
        Finding.of("memory", record, quantity=quantity, pvalue=pvalue, details={"memory": memory})
        for memory, pvalue in pvalues.items()
    ]


def _as_estimate(estimate: Estimate | float) -> Estimate:
    return estimate if isinstance(estimate, Estimate) else _NO_ESTIMATE._replace(value=estimate)


def _plain(value: object) -> object:
    if isinstance(value, Time):
        return value.exact
    if isinstance(value, Mapping):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
