"""What a smooth trend or a scan found, as findings and as tables."""

from collections.abc import Mapping, Sequence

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
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.summary import Summary, as_warnings
from trendsk.results.wording import Estimate

PERIODS_NOTE = (
    "A period's rate is its least-squares slope. The intervals hold together for all periods "
    "scanned. The trend need not have moved at every time in a period, nor have stood still "
    "outside it."
)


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
    scanned, heading = _scan_of(fit), f"In {record.units}" if record.units else ""
    tables = [interval_table(heading, rows), *covariate_tables(fit), *period_tables(scanned)]
    band_notes = [] if method is None else describe_band(slope, record.axis)
    notes = [*as_warnings(fit.cautions), *period_notes(scanned), *band_notes, *notes]
    return Summary(title, facts, tables, notes, found=_smooth_findings(fit, change, scanned))


def period_findings(scan: Scan) -> list[Finding]:
    """The periods in which the trend rose or fell, with their rates."""
    return [
        Finding.of_rate("period", scan.record, slope, period=period)
        for period, slope in scan.periods
    ]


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
    """How to read the table of periods, if there is one."""
    return [PERIODS_NOTE] if scan.periods else []


def _smooth_findings(fit: TrendFit, change: Bands, scan: Scan) -> list[Finding]:
    """The total change, when it took place, and whether it rests on the memory assumed."""
    record = fit.record
    size = Estimate(*(value - (change.reference or 0) for value in _pointwise(change, -1)))
    if change.reference:  # A ratio, which reads best as a percentage.
        total = Finding.of("change", record, size.times(100), unit="%")
    else:
        total = Finding.of_value("change", record, size)
    no_period = Finding.of("unplaced" if total.is_significant else "no period", record)
    reversals = trend_sensitivity(fit, size, _resample_change)
    return [
        total,
        *(period_findings(scan) or [no_period]),
        *memory_findings(record, "total change", reversals),
    ]


def _resample_change(fit: TrendFit) -> Curves:
    return fit.resample(fit.record.time[[0, -1]], 0).map(lambda ends: ends[1:] - ends[:1])


def _scan_of(fit: TrendFit) -> Scan:
    """The scan of the fit's record, on the data's own scale. The fit has given its warnings."""
    setup = fit.setup
    if fit.transform.power is not None:
        values = fit.transform.back(fit.record.values)
        setup = setup.with_record(fit.record.with_values(values))
    with holding_warnings():
        return scan(setup)


def _pointwise(curve: Bands, row: int) -> Estimate:
    return Estimate(curve.estimate[row], curve.pointwise_lower[row], curve.pointwise_upper[row])
