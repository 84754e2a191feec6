"""A multiscale test as a summary."""

from trendsk.inference.findings import describe_periods, period_notes, period_tables
from trendsk.results import wording
from trendsk.results.summary import Summary
from trendsk.shape import report
from trendsk.shape.multiscale.fit import MultiscaleFit


def summary(fit: MultiscaleFit) -> Summary:
    common, scan = report.summary(fit), fit.scan
    findings = [describe_periods(scan, wording.subject(fit.record))]
    if not scan.periods:
        period, slope = scan.longest()
        findings.append(f"The trend {wording.describe_rate(fit.record, slope, period)}.")
    findings += fit.sensitivity
    tables, notes = period_tables(scan) + common.tables, period_notes(scan) + common.notes
    return Summary(common.title, common.facts, tables, notes, findings=findings)
