"""What a smooth trend or a scan found, in words and as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from trendsk.data.problems import holding_warnings
from trendsk.data.types import BandMethod
from trendsk.inference.bands import bands
from trendsk.inference.report import covariate_tables, describe_band, interval_table
from trendsk.inference.scan.rates import Scan, scan
from trendsk.inference.sensitivity import trend_sensitivity
from trendsk.inference.trend import TrendFit
from trendsk.results import wording
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves
from trendsk.results.summary import Summary, as_warnings
from trendsk.results.wording import Estimate

_MOST_IN_WORDS = 3
UNPLACED = "The evidence is too weak to single out a period, once all periods are searched."
"""For a change that is significant as a whole."""


def smooth_summary(
    fit: TrendFit,
    title: str,
    facts: Mapping[str, str],
    notes: Sequence[str],
    method: BandMethod | None,
) -> Summary:
    """The total change and the periods of rise and fall, then a smooth trend's own details.

    With a band's `method`, it also says where that band for the slope excludes zero.
    """
    record = fit.record
    ends = record.labels[[0, -1]]
    if record.axis.is_years:
        ends = record.axis.numbers(record.time[[0, -1]])
    trend, change = (bands(fit, what, at=ends, method=method) for what in ("trend", "change"))
    slope = bands(fit, "slope", over=tuple(ends), method=method)
    first, last = map(record.axis.format, record.time[[0, -1]])
    last_slope = f"Last {'ratio' if slope.reference else 'slope'}, per {record.axis.unit}"
    rows = {
        f"Trend at {first}": _pointwise(trend, 0),
        f"Trend at {last}": _pointwise(trend, -1),
        "Ratio of last to first" if change.reference else "Change": _pointwise(change, -1),
        last_slope: _pointwise(slope, -1),
    }
    found = _scan_of(fit)
    findings = [describe_total_change(fit, change), describe_periods(found, "It")]
    findings += _change_sensitivity(fit, change)
    lower, upper = _pointwise(change, -1)[1:]
    if not found.periods and not lower <= change.reference <= upper:
        findings[1] = UNPLACED
    tables = [interval_table("", rows), *covariate_tables(fit), *period_tables(found)]
    band_notes = [] if method is None else describe_band(slope, record.axis)
    notes = [*as_warnings(fit.cautions), *period_notes(found), *band_notes, *notes]
    return Summary(title, facts, tables, notes, findings=findings)


def describe_total_change(fit: TrendFit, change: Bands) -> str:
    total, units = _pointwise(change, -1), None
    if change.reference:  # A ratio, which reads best as a percentage.
        total, units = Estimate(*(100 * (ratio - 1) for ratio in total)), "%"
    moved = wording.describe_change(fit.record, total, units=units)
    return f"{wording.subject(fit.record)} {moved}."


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


def _change_sensitivity(fit: TrendFit, change: Bands) -> list[str]:
    def resample(fit: TrendFit) -> Curves:
        return fit.resample(fit.record.time[[0, -1]], 0).map(lambda ends: ends[1:] - ends[:1])

    total = Estimate(*(value - (change.reference or 0) for value in _pointwise(change, -1)))
    return trend_sensitivity(fit, "The total change", total, resample)


def _scan_of(fit: TrendFit) -> Scan:
    """The scan of the fit's record, on the data's own scale. The fit has given its warnings."""
    setup = fit.setup
    if fit.transform.power is not None:
        values = fit.transform.back(fit.record.values)
        setup = replace(setup, record=replace(fit.record, values=values))
    with holding_warnings():
        return scan(setup)


def _pointwise(curve: Bands, row: int) -> Estimate:
    return Estimate(curve.estimate[row], curve.pointwise_lower[row], curve.pointwise_upper[row])
