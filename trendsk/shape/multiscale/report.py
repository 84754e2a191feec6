"""A multiscale test as a summary."""

from dataclasses import replace

import numpy as np

from trendsk.inference.findings import period_findings, period_notes, period_tables
from trendsk.inference.scan.rates import Scan
from trendsk.results.findings import Finding
from trendsk.results.summary import Summary
from trendsk.shape import report
from trendsk.shape.multiscale.fit import MultiscaleFit

_LATEST_YEARS, _LATEST_SHARE, _FEWEST_LATEST = 30, 1 / 3, 8


def summary(fit: MultiscaleFit) -> Summary:
    """That of any test, but the periods speak in place of the verdict."""
    common, scan = report.summary(fit), fit.scan
    verdict, *on_memory = common.found
    found = [*_periods(scan), *on_memory, replace(verdict, is_aside=True), *_latest(scan)]
    tables, notes = period_tables(scan) + common.tables, period_notes(scan) + common.notes
    return Summary(common.title, common.facts, tables, notes, found=found)


def _periods(scan: Scan) -> list[Finding]:
    """The periods of rise and fall; or that there are none, and the rate over the longest."""
    if scan.periods:
        return period_findings(scan)
    period, slope = scan.longest()
    longest = Finding.of_rate("longest period", scan.record, slope, period=period)
    return [Finding.of("no period", scan.record), longest]


def _latest(scan: Scan) -> list[Finding]:
    """The last thirty years, or the last third of a shorter record, against the time before."""
    record = scan.record
    length = _LATEST_SHARE * record.span
    if record.axis.is_years:
        length = min(length, _LATEST_YEARS)
    cut = int(np.searchsorted(record.time, record.time[-1] - length, "right"))
    before, after = slice(0, cut), slice(cut, len(record))
    n_times = min(len(np.unique(record.time[rows])) for rows in (before, after))
    if n_times < _FEWEST_LATEST or not np.ptp(record.values):
        return []
    slopes = scan.slope_over(before), scan.slope_over(after)
    limits = scan.chosen_beforehand(after, less=before)[1:]
    return [Finding.of_bend("latest", record, slopes, limits, date=record.time[cut], is_aside=True)]
