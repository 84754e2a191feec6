"""A test that has been run, as a summary, a table and a plot."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from trendsk.inference.report import record_facts
from trendsk.results import plotting
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.schema import Schema, gives
from trendsk.results.summary import Summary, as_warnings
from trendsk.shape.fit import SIZES, ShapeFit, Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def summary(fit: ShapeFit) -> Summary:
    wording = fit.wording()
    facts = fit.hypotheses() | record_facts(fit) | dict(wording.facts)
    names = {"pvalue": "p-value"} | {size: f"{size} critical" for size in SIZES}
    notes = [_conclusion(fit, wording), *wording.notes, *fit.notes, *as_warnings(fit.cautions)]
    table = fit.table().rename(columns=names)
    verdict = Finding.of(
        "test",
        fit.record,
        fit.verdict.statistic,
        pvalue=fit.verdict.pvalue,
        details={"alternative": wording.alternative},
    )
    found = [verdict, *wording.findings, *memory_findings(fit.record, "result", fit.sensitivity)]
    return Summary(wording.title, facts, [table], notes, found=found)


@gives(Schema(rows="times"))
def pointwise(fit: ShapeFit) -> pd.DataFrame:
    curve = fit.pointwise()
    columns = {"statistic": curve.statistic, "critical_value": curve.critical_value}
    return pd.DataFrame(columns, fit.record.label(curve.time), copy=True)


def plot(fit: ShapeFit, ax: "Axes | None" = None) -> "Axes":
    ax, curve = plotting.get_axes(ax), fit.pointwise()
    labels = fit.record.label(curve.time)
    # A NaN between separate periods keeps the line from joining them.
    cuts = np.flatnonzero(np.diff([] if curve.stretch is None else curve.stretch)) + 1
    x, y = plotting.plot_time(labels), np.insert(curve.statistic, cuts, np.nan)
    x = np.insert(x, cuts, x[cuts])
    limit = curve.critical_value
    ax.plot(x, y, color=plotting.TREND, label=curve.name)
    ax.axhline(limit, color=plotting.ACCENT, ls="--", label="5% critical value")
    ax.fill_between(x, limit, y, where=y > limit, color=plotting.ACCENT, alpha=0.2, lw=0)
    plotting.label_axes(ax, labels, curve.name, None)
    ax.set_title(f"{fit.wording().title}: p = {fit.verdict.pvalue:.3g}")
    ax.legend(frameon=False)
    return ax


def _conclusion(fit: ShapeFit, wording: Wording) -> str:
    basis = f"p = {fit.verdict.pvalue:.3g}"
    if len(fit.verdicts) > 1:
        basis += f", {fit.variant} statistic"
    if fit.rejects:
        return f"Conclusion: the null hypothesis is rejected at the 5% level ({basis})."
    return (
        f"Conclusion: the null hypothesis is not rejected at the 5% level ({basis}). That is "
        f"not proof that {wording.null}: the record may be too short or too noisy to show "
        "otherwise."
    )
