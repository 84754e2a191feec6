"""A multiscale test as a summary."""

from trendsk.bootstrap.noise.sensitivity import memory_notes, with_memory
from trendsk.inference.findings import describe_periods, period_notes, period_tables
from trendsk.inference.rates import Scan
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
    findings += memory_notes(
        fit.setup.scheme,
        "The clearest rise or fall",
        fit.verdict.pvalue,
        lambda memory: _pvalue(scan.under(with_memory(fit.setup.scheme, memory))),
    )
    tables, notes = period_tables(scan) + common.tables, period_notes(scan) + common.notes
    return Summary(common.title, common.facts, tables, notes, findings=findings)


def _pvalue(scan: Scan) -> float:
    return float(1 + (scan.largest >= scan.excess.max()).sum()) / (1 + len(scan.largest))
