"""Numbers, units, intervals, times and p-values as text, the way a paper would give them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from trendsk.data.axes import CalendarAxis
from trendsk.data.record import Record
from trendsk.portable import Portable

ALPHA = 0.05
"""The significance level at which verdicts are given."""
YEARS_IN = {"year": 1, "decade": 10, "century": 100}
_LONG_RECORD = 20
"""From this many years on, rates are per decade and times are years."""
_MOST_DIGITS = 6
_MOST_PERIODS = 6
_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}


class Estimate(NamedTuple):
    """A number with its interval."""

    value: float
    lower: float
    upper: float

    @property
    def sign(self) -> int:
        """1 if the interval lies above zero, −1 if below, and 0 if it holds zero."""
        return int(self.lower > 0) - int(self.upper < 0)

    def times(self, factor: float) -> "Estimate":
        lower, upper = sorted([factor * self.lower, factor * self.upper])
        return Estimate(factor * self.value, lower, upper)


@dataclass(frozen=True)
class Time(Portable):
    """A time in a record, with both ways of writing it."""

    number: float
    """On the record's axis: a decimal year, for a date."""
    exact: str
    """To the day, for a date."""
    name: str
    """As a reader would name it: the year in a long record, the month in a shorter one."""

    @classmethod
    def of(cls, record: Record, time: float) -> Self:
        exact = record.axis.format(time)
        return cls(float(time), exact, _shorten(record, time, exact))


def rate_units(record: Record) -> tuple[float, str]:
    """The factor that takes a slope to the units that suit this record, and those units."""
    is_long = record.axis.is_years and record.span >= _LONG_RECORD
    per = "decade" if is_long else record.axis.unit
    factor, units = value_units(record)
    return factor * YEARS_IN.get(per, 1), f"{units} per {per}".strip()


def value_units(record: Record) -> tuple[float, str]:
    """The factor that takes values to plain units, and those units: "0.1 °C" becomes °C."""
    scaled = re.fullmatch(r"(0\.0*1) +(\D.*)", record.units or "")
    return (float(scaled[1]), scaled[2]) if scaled else (1, record.units or "")


def describe_period(record: Record, period: tuple[float, float] | None = None) -> str:
    """`describe_span` for two times on the record's axis, by default its first and its last."""
    start, end = period or (record.time[0], record.time[-1])
    return describe_span(Time.of(record, start), Time.of(record, end))


def describe_span(start: Time, end: Time) -> str:
    """Such as "from 1970 to 2023"."""
    if start.name == end.name:
        return f"from {start.exact} to {end.exact}"
    return f"from {start.name} to {end.name}"


def format_estimate(
    estimate: Estimate,
    units: str | None = None,
    *,
    pvalue: float = math.nan,
    label: str = "95% interval",
) -> str:
    """Such as "0.19 K (95% interval 0.15 to 0.23, p = 0.003)", to the digits that it can bear."""
    value, lower, upper = round_together(estimate)
    remarks = [f"{label} {lower} to {upper}".strip()]
    if not math.isnan(pvalue):
        remarks.append(format_pvalue(pvalue))
    return f"{with_units(value, units)} ({', '.join(remarks)})"


def format_signed(
    estimate: Estimate,
    units: str | None,
    *,
    pvalue: float = math.nan,
    label: str = "95% interval",
) -> str:
    """`format_estimate`, with a plus sign where no verb gives the direction."""
    text = format_estimate(estimate, units, pvalue=pvalue, label=label)
    return f"+{text}" if estimate.value > 0 else text


def format_rate(rate: float) -> str:
    """A rate that has no interval beside it: its sign, and two digits."""
    return f"{float(f'{rate:.2g}'):+g}"


def name_quantile(quantile: float) -> str:
    """Such as "median" or "95th percentile"."""
    if quantile == 0.5:
        return "median"
    number = f"{100 * quantile:.6g}"
    ending = "th" if number in ("11", "12", "13") else _ORDINALS.get(number[-1], "th")
    return f"{number}{ending} percentile"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def list_periods(spans: list[str]) -> str:
    """The first few periods, and how many more there are."""
    if len(spans) > _MOST_PERIODS:
        spans = [*spans[:_MOST_PERIODS], f"and {len(spans) - _MOST_PERIODS} more"]
    return "; ".join(spans)


def as_sentence(text: str) -> str:
    """The text with a capital and a full stop. A name in code, such as `y`, keeps its case."""
    is_name = re.match(r"\w*[_=]|\w\b", text)
    return f"{text[0] if is_name else text[0].upper()}{text[1:].rstrip('.')}."


def with_units(number: str, units: str | None) -> str:
    """A number and its units. Those like "1e6 km2" follow a ×, and CF's "1" is left out."""
    units = re.sub(r"^1( (?=per )|$)", "", units or "")
    if units[:1].isdigit():
        return f"{number} × {units}"
    return f"{number} {units}".rstrip().replace(" %", "%")


def format_pvalue(pvalue: float, form: str = ".2g") -> str:
    """Such as "p = 0.23". It has more digits than `form` if that would round it across 0.05."""
    if pvalue < 0.001:
        return "p < 0.001"
    if not 0.0495 <= pvalue < 0.0505:
        return f"p = {pvalue:{form}}"
    return f"p = {max(pvalue, 0.0501) if pvalue > ALPHA else pvalue:.3g}"


def round_together(estimate: Estimate) -> list[str]:
    """The three numbers to one decimal place: enough to show the interval's width and its sign."""
    size = max((abs(number) for number in estimate if math.isfinite(number)), default=0.0)
    if not size:
        return [f"{number + 0.0:g}" for number in estimate]
    first = math.floor(math.log10(size))
    last = first - (2 if 0 < estimate.sign * estimate.value < 10.0**first else 1)
    half_width = (estimate.upper - estimate.lower) / 2
    if 0 < half_width < math.inf:
        last = min(last, math.floor(math.log10(half_width / 2)))
    if not half_width > 10.0 ** (first - _MOST_DIGITS):  # No noise to speak of.
        return [f"{number + 0.0:.4g}" for number in estimate]
    power = 0 if -5 < first < 7 else first
    texts = []
    for number in estimate:
        place = last
        if estimate.sign and math.isfinite(number):  # A limit must not be rounded to zero.
            place = min(last, math.floor(math.log10(2 * abs(number))))
        rounded = round(number / 10.0**power, power - place) + 0.0
        texts.append(f"{rounded:.{max(power - place, 0)}f}" + (f"e{power}" if power else ""))
    return texts


def _shorten(record: Record, time: float, exact: str) -> str:
    """A time's `exact` text, cut to the year in a long record and to the month in a shorter one."""
    if not record.axis.is_years or record.span < 2 or not math.isfinite(time):
        return exact
    is_long = record.span >= _LONG_RECORD or record.spacing.step > 0.9
    if not isinstance(record.axis, CalendarAxis):
        return str(math.floor(time + 1e-6)) if is_long else f"{time:.1f}"
    date = re.match(r"(-?\d+)(-\d\d)?", exact)
    return date[1 if is_long else 0] if date else exact
