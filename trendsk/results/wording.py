"""Findings in words: rates, changes, intervals, times and p-values, as a paper would give them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from trendsk.data.axes import CalendarAxis
from trendsk.data.record import Record

YEARS_IN = {"year": 1, "decade": 10, "century": 100}
_LONG_RECORD = 20
"""From this many years on, rates are per decade and times are years."""
_MOST_DIGITS = 6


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


def subject(record: Record) -> str:
    """What a finding's sentence starts with."""
    return f"The trend of {record.name}" if record.name else "The trend"


def describe_rate(
    record: Record,
    slope: Estimate,
    period: tuple[float, float] | None = None,
    *,
    pvalue: float | None = None,
) -> str:
    """Such as "rose by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023".

    `slope` is per unit of the record's time. The period is by default the whole record.
    """
    factor, units = rate_units(record)
    rate, when = slope.times(factor), describe_period(record, period)
    if rate.sign:
        return f"{_describe_move(rate, units, pvalue)} {when}"
    return f"shows no clear rise or fall {when}: {format_signed(rate, units, pvalue=pvalue)}"


def describe_change(
    record: Record,
    change: Estimate,
    period: tuple[float, float] | None = None,
    *,
    units: str | None = None,
) -> str:
    """Such as "rose by 1.2 K (95% interval 0.9 to 1.5) from 1880 to 2023"."""
    factor, units = (1, units) if units else value_units(record)
    change, when = change.times(factor), describe_period(record, period)
    if change.sign:
        return f"{_describe_move(change, units, None)} {when}"
    return f"changed by {format_signed(change, units)} {when}"


def rate_units(record: Record) -> tuple[float, str]:
    """The factor that takes a slope to the units that suit this record, and those units."""
    is_long = record.axis.is_years and record.span >= _LONG_RECORD
    per = "decade" if is_long else record.axis.unit
    factor, units = value_units(record)
    return factor * YEARS_IN.get(per, 1), f"{units} per {per}".strip()


def value_units(record: Record) -> tuple[float, str]:
    """The same for a change. Values that are stored in "0.1 °C" are spoken of in °C."""
    scaled = re.fullmatch(r"(0\.0*1) +(\D.*)", record.units or "")
    return (float(scaled[1]), scaled[2]) if scaled else (1, record.units or "")


def describe_period(record: Record, period: tuple[float, float] | None = None) -> str:
    """Such as "from 1970 to 2023"."""
    start, end = period or (record.time[0], record.time[-1])
    first, last = describe_time(record, start), describe_time(record, end)
    if first == last:
        first, last = record.axis.format(start), record.axis.format(end)
    return f"from {first} to {last}"


def describe_time(record: Record, time: float) -> str:
    """A time as a reader would name it: the year in a long record, the month in a shorter one."""
    axis, text = record.axis, record.axis.format(time)
    if not axis.is_years or record.span < 2 or not math.isfinite(time):
        return text
    is_long = record.span >= _LONG_RECORD or record.spacing.step > 0.9
    if not isinstance(axis, CalendarAxis):
        return str(math.floor(time + 1e-6)) if is_long else f"{time:.1f}"
    date = re.match(r"(-?\d+)(-\d\d)?", text)
    return date[1 if is_long else 0] if date else text


def format_estimate(
    estimate: Estimate,
    units: str | None = None,
    *,
    pvalue: float | None = None,
    label: str = "95% interval",
) -> str:
    """Such as "0.19 K (95% interval 0.15 to 0.23, p = 0.003)", to the digits that it can bear."""
    value, lower, upper = round_together(estimate)
    remarks = [f"{label} {lower} to {upper}".strip()]
    if pvalue is not None:
        remarks.append(format_pvalue(pvalue))
    return f"{with_units(value, units)} ({', '.join(remarks)})"


def format_signed(
    estimate: Estimate,
    units: str | None,
    *,
    pvalue: float | None = None,
    label: str = "95% interval",
) -> str:
    """`format_estimate`, with a plus sign where no verb gives the direction."""
    text = format_estimate(estimate, units, pvalue=pvalue, label=label)
    return f"+{text}" if estimate.value > 0 else text


def format_rate(rate: float) -> str:
    """A rate that has no interval beside it: its sign, and two digits."""
    return f"{float(f'{rate:.2g}'):+g}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def with_units(number: str, units: str | None) -> str:
    """Units such as "1e6 km2" would run into the number, and CF's "1" says nothing."""
    units = re.sub(r"^1( (?=per )|$)", "", units or "")
    if units[:1].isdigit():
        return f"{number} × {units}"
    return f"{number} {units}".rstrip().replace(" %", "%")


def format_pvalue(pvalue: float) -> str:
    """Two digits, or three where rounding would carry it across 0.05."""
    if pvalue < 0.001:
        return "p < 0.001"
    return f"p = {pvalue:.3g}" if 0.0495 <= pvalue < 0.0505 else f"p = {pvalue:.2g}"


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


def _describe_move(move: Estimate, units: str | None, pvalue: float | None) -> str:
    verb = "rose" if move.sign > 0 else "fell"
    return f"{verb} by {format_estimate(move.times(move.sign), units, pvalue=pvalue)}"
