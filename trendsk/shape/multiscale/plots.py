"""The record with its periods of rise and fall, above the rate by start and end."""

from typing import TYPE_CHECKING

import numpy as np

from trendsk.numerics.arrays import Floats
from trendsk.results import plotting, wording
from trendsk.results.escaping import for_plot
from trendsk.shape.multiscale.fit import MultiscaleFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {1: "#b2182b", -1: "#2166ac"}
"""A rise and a fall, as at the ends of the colour map."""
_MOST_POINTS, _FEWEST_MEANS = 2500, 50


def plot(fit: MultiscaleFit, ax: "Axes | None" = None) -> "Axes":
    if ax is None:
        ax = plotting.pyplot().subplots(figsize=(8, 7.5), layout="constrained")[1]
    if (place := ax.get_subplotspec()) is None:
        below = ax.inset_axes((0, -1.2, 1, 1), sharex=ax)
    else:
        halves = place.subgridspec(2, 1)
        ax.set_subplotspec(halves[0])
        below = ax.figure.add_subplot(halves[1], sharex=ax)
    _draw_periods(fit, ax)
    _draw_triangle(fit, below)
    return ax


def _draw_periods(fit: MultiscaleFit, ax: "Axes") -> None:
    """The data, and over each significant period its line."""
    record, scan = fit.record, fit.scan
    values = scan.adjust.values + scan.adjust.level
    _draw_data(fit, values, ax)
    factor, units = wording.rate_units(record)
    for period, slope in scan.periods:
        rows = (period[0] <= record.time) & (record.time <= period[1])
        centre, mean = (
            np.average(part[rows], weights=record.weights[rows]) for part in (record.time, values)
        )
        x, colour = _place(fit, np.array(period)), _COLOURS[slope.sign]
        rate = wording.with_units(wording.round_together(slope.times(factor))[0], units)
        label = f"{wording.describe_period(record, period).removeprefix('from ')}: {rate}"
        line = mean + slope.value * (np.array(period) - centre)
        ax.plot(x, line, color=colour, lw=2.2, label=for_plot(label))
        ax.axvspan(*x, color=colour, alpha=0.07, lw=0)
    plotting.label_axes(ax, record.labels, record.name, record.units)
    ax.legend(frameon=False, fontsize="small")
    found = "Periods of significant" if scan.periods else "No period of significant"
    ax.set_title(f"{found} rise or fall ({wording.format_pvalue(fit.verdict.pvalue)})")


def _draw_data(fit: MultiscaleFit, values: Floats, ax: "Axes") -> None:
    """The observations; or their means, where the scatter of so many would hide the trend."""
    record, label = fit.record, fit.regressors.describe_adjusted()
    time, starts = record.time, fit.scan.candidates.lines.bins.edges[:-1]
    if len(record) > _MOST_POINTS and len(starts) > _FEWEST_MEANS:
        totals = np.add.reduceat(
            record.weights * [time, values, np.ones(len(time))], starts, axis=1
        )
        time, values = totals[:2] / totals[2]
        label += f", in means of {record.axis.format_duration(np.median(np.diff(time)))}"
    plotting.plot_points(ax, record.label(time), values, label)


def _draw_triangle(fit: MultiscaleFit, ax: "Axes") -> None:
    from matplotlib.collections import LineCollection

    record, scan, candidates = fit.record, fit.scan, fit.scan.candidates
    factor, units = wording.rate_units(record)
    rates = candidates.as_matrix(factor * scan.slopes, np.nan)[:-1, 1:]
    sides = _place(fit, record.time[candidates.lines.bins.edges.clip(max=len(record) - 1)])
    # Short periods have the wildest rates, and must not wash out the rest.
    reported = [abs(factor * slope.value) for _, slope in scan.periods]
    reach = max([np.nanquantile(np.abs(rates), 0.95), *reported]) or 1
    mesh = ax.pcolormesh(sides, sides, rates, cmap="RdBu_r", vmin=-reach, vmax=reach)
    mesh.set_rasterized(True)
    bar = ax.inset_axes((0.04, 0.88, 0.3, 0.04))
    ax.figure.colorbar(mesh, bar, orientation="horizontal")
    bar.set_xlabel(for_plot(f"rate, {units}"), loc="left")

    signs = np.pad(candidates.as_matrix(scan.signs, 0)[:-1, 1:], 1)
    at = np.asarray(ax.convert_xunits(sides))
    across = [[(at[j - 1], at[i]), (at[j], at[i])] for i, j in np.argwhere(np.diff(signs, axis=0))]
    up = [[(at[j], at[i - 1]), (at[j], at[i])] for i, j in np.argwhere(np.diff(signs, axis=1))]
    outline = LineCollection(across + up, colors="black", lw=0.9, label="significant")
    if across:
        ax.add_collection(outline)
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(0.02, 0.68))
    ax.set(xlabel="end of the period", ylabel="start of the period")


def _place(fit: MultiscaleFit, time: Floats) -> np.ndarray:
    return plotting.plot_time(fit.record.label(time))
