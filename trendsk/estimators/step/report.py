"""A fitted trend with steps as a summary, and as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from trendsk.data import cures
from trendsk.data.types import BandMethod
from trendsk.estimators.broken.evidence import ALPHA, LOOK_AHEAD_ALPHA
from trendsk.estimators.step.fit import StepFit
from trendsk.estimators.step.search import MOST_STEPS, TRENDS, count_steps
from trendsk.inference import plots
from trendsk.inference.bands import bands
from trendsk.inference.report import (
    covariate_tables,
    describe_band,
    interval_table,
    record_facts,
    resampling_notes,
)
from trendsk.numerics.limits import critical_value
from trendsk.results import plotting
from trendsk.results.findings import Finding
from trendsk.results.headings import heading_in
from trendsk.results.summary import Summary, as_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def summary(fit: StepFit, method: BandMethod | None = None) -> Summary:
    record, degree, tables = fit.record, fit.regression.degree, []
    if fit.has_estimated_dates:
        dates = [list(map(record.axis.format, date)) for date in fit.date_intervals()]
        tables.append(interval_table("First time at the new level", _numbered(dates)))
    if len(fit.dates):
        sizes = [list(size) for size in fit.size_intervals()]
        tables.append(interval_table(heading_in("Size", record.units), _numbered(sizes)))
    if degree:
        per = f"{record.units or ''} per {record.axis.unit}".strip()
        tables.append(interval_table(f"Slope, {per}", {"Without the steps": fit.slope_interval()}))
    tables += covariate_tables(fit) + _test_tables(fit)

    notes = as_warnings([*fit.cautions, *_cautions(fit)])
    if method is not None:
        notes += describe_band(bands(fit, "slope", method=method), record.axis)
    notes += _assumptions(fit) + resampling_notes(fit.resampler)
    how = "chosen by sequential tests" if fit.options.counts else "as asked"
    how = how if fit.options.steps is None else "at dates given beforehand"
    facts = {"Steps": f"{len(fit.dates)}, {how}", "Beside": TRENDS[degree]}
    return Summary("Trend with steps", record_facts(fit) | facts, tables, notes, found=_found(fit))


def plot(fit: StepFit, ax: "Axes | None" = None, method: BandMethod | None = None) -> "Axes":
    ax = plots.plot(fit, ax, method)
    for number, interval in enumerate(fit.date_intervals()):
        date, lower, upper = plotting.plot_time(fit.record.label(np.array(interval)))
        hidden = "_" if number else ""  # One entry in the legend serves all steps.
        ax.axvline(date, ls="--", lw=1, color=plotting.ACCENT, zorder=0.5, label=f"{hidden}step")
        if fit.has_estimated_dates:
            label = f"{hidden}its 95% interval"
            ax.axvspan(
                lower, upper, color=plotting.ACCENT, alpha=0.15, lw=0, zorder=0.5, label=label
            )
    ax.legend(frameon=False, ncols=2, fontsize="small")
    return ax


def _found(fit: StepFit) -> list[Finding]:
    record, is_estimated = fit.record, fit.has_estimated_dates
    found = [
        Finding.of_value(
            "step", record, size, quantity="level", date=date if is_estimated else date.value
        )
        for date, size in zip(fit.date_intervals(), fit.size_intervals(), strict=True)
    ]
    if fit.regression.degree:
        pvalue, slope = cast(float, fit.headline()["pvalue"]), fit.slope_interval()
        found.append(
            Finding.of_rate("rate beside steps" if found else "rate", record, slope, pvalue=pvalue)
        )
    if not len(fit.dates) and fit.tests:
        found.append(Finding.of("no step", record, pvalue=fit.tests[0].pvalue))
    return found


def _numbered(rows: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    return {f"Step {number}": list(row) for number, row in enumerate(rows, 1)}


def _test_tables(fit: StepFit) -> list[pd.DataFrame]:
    rows = {
        f"{null} against {count_steps(null + 1)}": (
            test.statistic,
            critical_value(test.resampled, 1 - ALPHA),
            test.pvalue,
        )
        for null, test in fit.tests.items()
    }
    index, columns = (
        pd.Index(list(rows), name="Test"),
        ["log Bayes factor", "5% critical", "p-value"],
    )
    return [pd.DataFrame(list(rows.values()), index, columns)] if rows else []


def _cautions(fit: StepFit) -> list[str]:
    count = len(fit.dates)
    if (last := fit.tests.get(count - 1)) and last.pvalue > ALPHA:
        return [
            f"{'the step is' if count == 1 else f'one of the {count} steps is'} not significant "
            f"(p = {last.pvalue:.3g}). Noise alone could make it, so the intervals are not to be "
            f"trusted. Try n_steps={count - 1} or 'auto'."
        ]
    if fit.options.counts and count == MOST_STEPS:
        return [f"the tests stopped at {count} steps, and there may be more. {cures.MORE_STEPS}"]
    return []


def _assumptions(fit: StepFit) -> list[str]:
    notes = [f"Assumed: apart from any steps, the trend is {TRENDS[fit.regression.degree]}."]
    if fit.has_estimated_dates:
        notes[0] += " Intervals allow for the uncertain dates, but not for the number of steps."
    elif len(fit.dates):
        notes[0] += " The dates were not chosen by looking at these data."
    if fit.options.counts and fit.tests:
        notes.append(
            f"Each test is beside {TRENDS[fit.options.degree]}. A step is added if p is at most "
            f"{ALPHA:g}, or two if the next test's p is at most {LOOK_AHEAD_ALPHA:g}."
        )
    return notes
