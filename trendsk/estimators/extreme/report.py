"""A fitted GEV as a summary, and as pictures."""

from typing import TYPE_CHECKING

import numpy as np

from trendsk.data.types import BandMethod, Times
from trendsk.estimators.extreme.fit import ExtremeFit
from trendsk.estimators.extreme.risk import block_name, interval
from trendsk.estimators.linear import report
from trendsk.families.fitting import parameters_of
from trendsk.families.gev import reduced_of_period
from trendsk.inference.report import interval_table
from trendsk.numerics.arrays import Floats
from trendsk.results import plotting
from trendsk.results.escaping import for_plot
from trendsk.results.headings import heading_in
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOTE = "The trend is that of the GEV's location. A negative shape means a bounded tail."


def summary(fit: ExtremeFit, method: BandMethod | None = None) -> Summary:
    record, line = fit.record, report.summary(fit, method)
    drawn = fit.scale_and_shape(np.vstack([fit.method.coefficients, fit.plausible]))
    labels = {
        "scale": heading_in("Scale", record.units),
        "scale_slope": f"Slope of its log, per {record.axis.unit}",
        "shape": "Shape",
    }
    rows = {labels[name]: interval(found) for name, found in drawn.items()}
    ends = _ends(fit)
    found = fit.family.value(reduced_of_period(100), fit.parameters_at(ends))
    levels = {f"At {record.axis.format(t)}": interval(found[:, k]) for k, t in enumerate(ends)}
    heading = heading_in(f"100-{block_name(fit)} level", record.units)
    tables = [*line.tables, interval_table("Distribution", rows), interval_table(heading, levels)]
    title = f"Trend in {'maxima' if fit.family.sign > 0 else 'minima'}"
    return Summary(title, line.facts, tables, [*line.notes, _NOTE], found=line.found)


def _ends(fit: ExtremeFit) -> Floats:
    """The first time, and the last in its season, so that they differ only by the trend."""
    time, period = fit.record.distinct_time, fit.regressors.season.period
    if not period or fit.record.span < period:
        return time[[0, -1]]
    last = time[0] + period * np.floor(fit.record.span / period + 0.01)
    return time[[0, np.abs(time - last).argmin()]]


def plot_return_levels(fit: ExtremeFit, ax: "Axes | None", at: Times | None = None) -> "Axes":
    record, ax = fit.record, plotting.get_axes(ax)
    times = _ends(fit) if at is None else record.axis.encode(at, "at")
    record.check_reach(times)
    periods = np.geomspace(1.1, 1000, 60)
    colours = [plotting.TREND, plotting.ACCENT, *(f"C{k}" for k in range(2, len(times)))]
    for time, colour in zip(times, colours, strict=False):
        levels = fit.family.value(reduced_of_period(periods), fit.parameters_at(np.array([time])))
        estimate, lower, upper = np.transpose([interval(column) for column in levels.T])
        ax.fill_between(periods, lower, upper, color=colour, alpha=0.2, lw=0)
        ax.plot(periods, estimate, color=colour, label=for_plot(record.axis.format(time)))
    plotting.label_axes(ax, record.labels, record.name, record.units)
    ax.set(xscale="log", xlabel=f"return period ({block_name(fit)}s)")
    ax.legend(frameon=False, title="with 95% intervals")
    return ax


def plot_quantiles(fit: ExtremeFit, ax: "Axes | None") -> "Axes":
    ax, count = plotting.get_axes(ax), len(fit.record)
    fitted = parameters_of(fit.method.coefficients[None], fit.method.designs)
    expected = -np.log(-np.log(np.arange(1, count + 1) / (count + 1)))
    ax.axline((0, 0), slope=1, color=plotting.TREND)
    ax.plot(expected, np.sort(fit.family.reduced(fit.values, fitted)[0]), "o", color=plotting.DATA)
    ax.set(xlabel="standard Gumbel quantile", ylabel="value, on the Gumbel scale")
    return ax
