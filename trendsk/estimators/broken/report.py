"""A fitted broken line as a summary, and as a plot."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from trendsk.data import cures
from trendsk.data.problems import RecordError, check_choice
from trendsk.data.types import BandMethod
from trendsk.data.units import has_true_zero
from trendsk.estimators.broken.evidence import ALPHA, LOOK_AHEAD_ALPHA, Evidence
from trendsk.estimators.broken.findings import findings
from trendsk.estimators.broken.fit import BrokenFit
from trendsk.estimators.broken.placement import count_breaks
from trendsk.inference.bands import bands
from trendsk.inference.report import (
    describe_band,
    effects_heading,
    interval_table,
    record_facts,
    resampling_notes,
)
from trendsk.numerics.arrays import Floats
from trendsk.numerics.limits import critical_value
from trendsk.results import plotting
from trendsk.results.headings import heading_in
from trendsk.results.summary import Summary, as_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEAR_EDGE = 0.01
"""Of the span."""
_HEADROOM = 1.15
"""The plot is made this much taller, for its legend."""


def summary(
    fit: BrokenFit,
    method: BandMethod | None = None,
    refit_breaks: bool = True,
    percent: bool | None = None,
) -> Summary:
    record, count, tests = fit.record, fit.n_breaks, fit.tests
    fit = fit.refitting(refit_breaks)
    limits, unit = fit.conf_int(refit_breaks=refit_breaks).numbers, record.axis.unit
    dates = [list(map(record.axis.format, row)) for row in fit.date_intervals()]
    ends = [record.axis.format(record.time[0]), *(row[0] for row in dates)]
    ends.append(record.axis.format(record.time[-1]))
    segments = [f"{ends[j]} to {ends[j + 1]}" for j in range(count + 1)]

    changes = limits[count + 2 : 2 * count + 2]
    doubts = _cautions(fit, changes, tests)
    tables, notes = [], as_warnings([*fit.cautions, *doubts])
    if count and fit.regression.placement:
        tables.append(interval_table("Date", {f"Break {j + 1}": dates[j] for j in range(count)}))
    slopes = segments + [f"Change at {row[0]}" for row in dates]
    per = f"{record.units} per {unit}" if record.units else f"per {unit}"
    tables.append(_table(f"Slope, {per}", slopes, limits[1 : 2 * count + 2]))
    check_choice("percent", percent, (None, True, False))
    is_wanted = has_true_zero(record) if percent is None else percent
    percents = _percents(fit) if is_wanted else None
    if percent and percents is None:
        notes.append("There are no percentages, since the trend comes too near zero.")
    if percents is not None:
        tables.append(_table(f"Slope, % per {unit}", segments, percents))
        notes.append("Percentages are of the trend's mean level in each segment.")
    tables.append(_table(heading_in("Level", record.units), [f"Trend at {ends[0]}"], limits[:1]))
    if record.covariate_names:
        tables.append(
            _table(effects_heading(record), list(record.covariate_names), limits[3 * count + 2 :])
        )
    if tests:
        tables.append(_test_table(tests))
    if method is not None:
        notes += describe_band(bands(fit, "slope", method=method), record.axis)
    notes += _assumptions(fit, tests) + resampling_notes(fit.resampler)
    title = "Broken linear trend" if count else "Linear trend"
    found = findings(fit, limits[1 : count + 2], changes, tests)
    return Summary(title, record_facts(fit) | _facts(fit), tables, notes, found=found)


def plot(
    fit: BrokenFit,
    ax: "Axes | None" = None,
    method: BandMethod | None = None,
    refit_breaks: bool = True,
) -> "Axes":
    fit = fit.refitting(refit_breaks)
    band, ax = bands(fit, method=method), plotting.get_axes(ax)
    record, regressors = fit.record, fit.regressors
    design, coefficients = regressors.design, fit.coefficients
    values = record.values - design.effect("covariate", coefficients)
    label = "data less covariates" if len(regressors.kept) else "data"
    plotting.plot_points(ax, record.labels, values, label)
    if regressors.season.count:
        step = max((regressors.season.period or 1) / 48, record.spacing.step)
        time = record.even_time(record.time[0], record.time[-1], step)
        if record.spacing.regular and step == record.spacing.step:
            time = record.curve_time(step)  # Between regular samples, the cycle is not known.
        season = regressors.season.columns(time) @ coefficients[design.terms["season"]]
        curve = fit.estimate(time) + season
        x = plotting.plot_time(record.label(time))
        ax.plot(x, curve, color=plotting.TREND, lw=0.6, alpha=0.55, label="trend + season")
    is_known = fit.regression.placement is None
    for number, row in enumerate(fit.date_intervals()):
        date, lower, upper = plotting.plot_time(record.label(row))
        style: dict[str, Any] = {"color": plotting.ACCENT, "zorder": 0.5, "ymax": 1 / _HEADROOM}
        hidden = "_" if number else ""  # One entry in the legend serves all breaks.
        name = "known break" if is_known else "break"
        ax.axvline(date, ls="--", lw=1, label=hidden + name, **style)
        if not is_known:
            ax.axvspan(lower, upper, alpha=0.15, lw=0, label=f"{hidden}its 95% interval", **style)
    band.plot(ax)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, bottom + _HEADROOM * (top - bottom))
    ax.legend(frameon=False, ncols=4, loc="upper center", fontsize="small")
    return ax


def _table(heading: str, names: list[str], rows: Floats) -> pd.DataFrame:
    """A table of intervals whose row names may repeat, since two breaks can fall on one day."""
    table = interval_table(heading, {str(j): row for j, row in enumerate(rows)})
    return table.set_axis(pd.Index(names, name=heading))


def _facts(fit: BrokenFit) -> dict[str, str]:
    record, regression, count = fit.record, fit.regression, fit.n_breaks
    if regression.placement is None or not (count or (fit.tests and fit.options.most)):
        return {"Breaks": f"{count}, at dates given beforehand" if count else "none"}
    how = (
        f"chosen by sequential tests, of at most {fit.options.most}"
        if fit.options.most
        else "as asked"
    )
    searched = " to ".join(map(record.axis.format, regression.dates[[0, -1]]))
    facts = {"Breaks": f"{count}, {how}", "Dates searched": searched}
    if count > 1 or fit.options.most:
        shortest = regression.placement.spacing * record.span
        facts["Shortest segment"] = record.axis.format_duration(shortest)
    return facts


def _percents(fit: BrokenFit) -> Floats | None:
    """Each slope as a percentage of its segment's mean level, if that is surely positive."""
    try:
        table = fit.conf_int(refit_breaks=fit.refits_breaks, percent=True)
    except RecordError:
        return None
    return table.numbers[1 : fit.n_breaks + 2]


def _test_table(tests: dict[int, Evidence]) -> pd.DataFrame:
    names = pd.Index([f"{null} against {count_breaks(null + 1)}" for null in tests])
    rows = [
        (test.statistic, critical_value(test.resampled, 1 - ALPHA), test.pvalue)
        for test in tests.values()
    ]
    return pd.DataFrame(rows, names.rename("Break test"), ["statistic", "5% critical", "p-value"])


def _cautions(fit: BrokenFit, changes: Floats, tests: dict[int, Evidence]) -> list[str]:
    record, regression, count = fit.record, fit.regression, fit.n_breaks
    notes = []
    if not count and tests and tests[0].pvalue <= ALPHA:
        notes.append(
            f"the test finds a break (p = {tests[0].pvalue:.3g}), so the slope is an average "
            "over a trend that is not straight. Try n_breaks='auto'."
        )
    if count - 1 in tests and (pvalue := tests[count - 1].pvalue) > ALPHA:
        notes.append(
            f"{'the break is' if count == 1 else f'one of the {count} breaks is'} not significant "
            f"(p = {pvalue:.3g}). Noise alone could bend the line this much, so the intervals "
            f"for dates and slopes are not to be trusted. Try n_breaks={count - 1} or 'auto'."
        )
    if count == fit.options.most:
        notes.append(
            f"the tests stopped at {count_breaks(count)}, and there may be more. "
            f"{cures.MORE_BREAKS}"
        )
    dates, near = fit.dates, _NEAR_EDGE * record.span
    for number, (date, (_, lower, upper)) in enumerate(zip(dates, changes, strict=True)):
        name = f"the break at {record.axis.format(date)}"
        if regression.placement is None:
            if lower <= 0 <= upper:
                notes.append(f"{name} is not significant: its change of slope may be zero.")
        elif min(date - regression.dates[0], regression.dates[-1] - date) <= near:
            notes.append(
                f"{name} sits at the edge of the trimmed range. The trend may turn nearer the "
                f"end, or not at all, and the interval cannot show that. {cures.BREAK_AT_EDGE}"
            )
        elif (
            number and date - dates[number - 1] <= regression.placement.spacing * record.span + near
        ):
            notes.append(
                f"{name} is about as near to the one before as is allowed. {cures.CLOSE_BREAKS}"
            )
    return notes


def _assumptions(fit: BrokenFit, tests: dict[int, Evidence]) -> list[str]:
    regression, count = fit.regression, fit.n_breaks
    if not count:
        notes = [
            "Assumed: the trend is one straight line. The slope's p-value is resampled, and so at "
            "least 2/(n_resamples + 1); LinearTrend's has no such floor."
        ]
    elif regression.placement is None:
        notes = [
            "Assumed: the trend is straight between the breaks and does not jump, and the dates "
            "were not chosen by looking at these data."
        ]
    else:
        how = "refitted in each resample"
        if not fit.refits_breaks:
            how = "held fixed for the slopes as published, which is too confident"
        notes = [
            "Assumed: the trend is straight between the breaks and does not jump. Intervals are "
            f"bootstrap percentiles, given {count_breaks(count)}, {how}."
        ]
        if not regression.search(count).is_exact:
            notes[0] += " The dates come from a coarse search and its refinement."
    if fit.options.quantile is not None:
        notes.append(
            f"The line is that of the {fit.criterion.quantity}, by quantile regression. Resamples "
            "and sums of squares are of the signs about it, scaled to the data's unit."
        )
    if tests:
        notes.append(
            "The test's statistic is the fall in the sum of squares from one more break; its "
            "resamples are drawn about the line without it."
        )
    if tests and fit.options.most:
        notes[-1] += (
            f" A break is added if p is at most {ALPHA:g}, or several if a later test's p is "
            f"at most {LOOK_AHEAD_ALPHA:g}."
        )
    return notes
