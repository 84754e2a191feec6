"""The tables behind the findings. What all steps share is said once."""

import numpy as np
import pandas as pd

import trendsk as ts
from trendsk.cli import findings
from trendsk.cli.analysis import EXTREMES, Analysis, Step
from trendsk.inference.findings import PERIODS_NOTE
from trendsk.inference.report import RECORD_FACTS
from trendsk.results.summary import as_warnings

_ON_THE_NOISE = "Uncertainty"


def summaries(analysis: Analysis) -> list[ts.Summary]:
    """All the details, in the order in which they are printed."""
    found = [analysis.source.account, *by_step(analysis).values(), extremes(analysis)]
    return [summary for summary in [*found, noise(analysis)] if summary]


def by_step(analysis: Analysis) -> dict[Step, ts.Summary]:
    """Each step's summary, less what the findings or another summary have said."""
    assert analysis.scan.summary
    shared = [fact for fact in analysis.scan.summary.facts.items() if fact[0] in RECORD_FACTS]
    said, shortened = set(as_warnings(findings.cautions(analysis))), {}
    for step in analysis.steps:
        if (whole := step.summary) is None:
            shortened[step] = ts.Summary(step.title, {}, notes=[f"Left out: {step.obstacle}"])
            continue
        facts = {label: text for label, text in whole.facts.items() if (label, text) not in shared}
        notes = [*whole.notes, *as_warnings(step.warnings)]
        notes = [note for note in notes if note not in said and not note.startswith(_ON_THE_NOISE)]
        said.update(whole.warnings, [PERIODS_NOTE])
        if step.on_means and analysis.source.means:
            notes.append(f"This test was run on {analysis.source.means.name}.")
        tables, found = whole.tables, whole.found
        if step in (analysis.kernel, analysis.irw):  # Their periods are the scan's.
            tables, found = tables[:1], [*step.found("change"), *step.found("memory")]
        title = f"{step.title} {whole.title}" if step in analysis.tests else whole.title
        shortened[step] = ts.Summary(title, facts, tables, notes, found=found)
    return shortened


def noise(analysis: Analysis) -> ts.Summary:
    """The season and the noise, as the scan found them."""
    summary = analysis.scan.summary
    assert summary
    notes = [note for note in summary.notes if note.startswith(_ON_THE_NOISE)]
    notes.append("Each other model weighs the noise about its own trend in the same way.")
    return ts.Summary("Season and noise", {"Season": summary.facts["Season"]}, notes=notes)


def extremes(analysis: Analysis) -> ts.Summary | None:
    """The probability of passing the threshold at both ends, and at its highest."""
    threshold, curves = analysis.threshold, analysis.irw.curves
    if threshold is None or "exceedance" not in curves:
        return None
    probability = curves["exceedance"].estimate
    known = np.flatnonzero(~np.isnan(probability))
    rows = {
        f"{label} at {_as_text(bands.time[row])}": (
            bands.estimate[row],
            bands.pointwise_lower[row],
            bands.pointwise_upper[row],
        )
        for row in sorted({known[0], np.nanargmax(probability), known[-1]})
        for name, label in EXTREMES.items()
        for bands in [curves[name]]
    }
    table = pd.DataFrame(rows, ["estimate", "95% lower", "95% upper"]).T
    note = (
        "For one observation, at the start, at the end and where the probability is highest. From "
        "the Kalman trend, with normal noise. Return periods are in "
        f"{curves['return_period'].units or 'time steps'}."
    )
    return ts.Summary(threshold.describe().capitalize(), {}, [table], [note])


def _as_text(time: object) -> str:
    """A date to the day, or a number."""
    return f"{time:.7g}" if pd.api.types.is_number(time) else str(time)[:10]
