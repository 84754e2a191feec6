"""The answers of an analysis, gathered into short summaries."""

import numpy as np
import pandas as pd

import trendsk as ts
from trendsk.cli.analysis import EXTREMES, Analysis, as_text, completed
from trendsk.shape.fit import ALPHA

_ANSWERS = {
    "brillinger": ("Yes", "No evidence of one"),
    "linearity": ("No", "It could be"),
    "one_break": ("A broken line fits better", "No evidence of it"),
    "never_falls": ("Yes", "None does clearly by itself"),
    "never_rises": ("Yes", "None does clearly by itself"),
}
"""If the test rejects, and if it does not."""


def answers(analysis: Analysis) -> ts.Summary:
    facts = dict.fromkeys((step.title for step in analysis.tests), "Not tested")
    for step in completed(analysis.tests):
        pvalue = step.model.pvalue_
        facts[step.title] = f"{_ANSWERS[step.name][pvalue > ALPHA]} (p = {pvalue:.2g})"
    note = "Each answer is a test at the 5% level. No evidence of something is no proof against it."
    return ts.Summary("In short", facts, notes=[note])


def periods(analysis: Analysis) -> ts.Summary:
    # Curves run on through empty rows at either end, but a finding stops with the values.
    observed = analysis.source.series.dropna().index
    rows = [
        (step.title, "rise" if side == "above" else "fall", as_text(first), as_text(last))
        for step in completed(analysis.trends)
        for start, end, side in step.curves["slope"].significant_periods().to_numpy()
        for first, last in [(max(start, observed.min()), min(end, observed.max()))]
        if first <= last
    ]
    table = pd.DataFrame(rows, columns=["trend", "slope", "from", "to"]).set_index("trend")
    note = (
        "In these periods the simultaneous 95% band for the slope excludes zero."
        if rows
        else "The simultaneous 95% bands for the slope include zero throughout."
    )
    return ts.Summary("Significant rise and fall", {}, [table] if rows else [], [note])


def extremes(analysis: Analysis) -> ts.Summary | None:
    """The chance of passing the threshold at both ends; in a seasonal record, at its highest."""
    threshold, curves = analysis.threshold, analysis.trends[-1].curves
    if threshold is None or "exceedance" not in curves:
        return None
    chance = curves["exceedance"].estimate
    known = np.flatnonzero(~np.isnan(chance))
    rows = {
        f"{label} at {as_text(bands.time[row])}": (
            bands.estimate[row],
            bands.pointwise_lower[row],
            bands.pointwise_upper[row],
        )
        for row in sorted({known[0], np.nanargmax(chance), known[-1]})
        for name, label in EXTREMES.items()
        for bands in [curves[name]]
    }
    table = pd.DataFrame(rows, ["estimate", "95% lower", "95% upper"]).T
    title = f"A value {'above' if threshold.above else 'below'} {threshold.value:g}"
    note = (
        "For one observation, at the start, at the end and where the chance is highest. From the "
        "Kalman trend, with normal noise. Return periods are in "
        f"{curves['return_period'].units or 'time steps'}."
    )
    return ts.Summary(title, {}, [table], [note])
