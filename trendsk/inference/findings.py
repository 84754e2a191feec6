"""What a scan found, in words and as a table."""

import pandas as pd

from trendsk.inference.rates import Scan
from trendsk.results import wording

_MOST_IN_WORDS = 3


def describe_periods(scan: Scan, subject: str) -> str:
    """One sentence on when the trend rose and fell."""
    record, periods = scan.record, scan.periods
    if not periods:
        return (
            "No period stands out as a rise or a fall, once the search among them is allowed for."
        )
    if len(periods) <= _MOST_IN_WORDS:
        moves = [wording.describe_rate(record, slope, period) for period, slope in periods]
        return f"{subject} {wording.listed(moves)}."
    moves = [
        f"{verb} {wording.listed(spans)}"
        for sign, verb in [(1, "rose"), (-1, "fell")]
        if (spans := [wording.describe_period(record, p) for p, s in periods if s.sign == sign])
    ]
    period, slope = periods[-1]
    return (
        f"{subject} {'; it '.join(moves)}. Last, it {wording.describe_rate(record, slope, period)}."
    )


def period_tables(scan: Scan) -> list[pd.DataFrame]:
    """The periods with their rates, if there are any."""
    if not scan.periods:
        return []
    factor, units = wording.rate_units(scan.record)
    spans = [" to ".join(map(scan.record.axis.format, period)) for period, _ in scan.periods]
    index = pd.Index(spans, name=f"Significant rise and fall, {units}")
    rows = [slope.times(factor) for _, slope in scan.periods]
    return [pd.DataFrame(rows, index, ["estimate", "95% lower", "95% upper"])]


def period_notes(scan: Scan) -> list[str]:
    """How to read those."""
    if not scan.periods:
        return []
    return [
        "A period's rate is its least-squares slope. The intervals hold together for all periods "
        "scanned. The trend need not have moved at every time in a period, nor have stood still "
        "outside it."
    ]
