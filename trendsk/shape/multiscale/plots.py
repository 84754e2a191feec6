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
_MOST_POINTS, _FEWEST_MEANS = 1200, 50
_MOST_DOTS = 36
"""Along each side of the triangle."""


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
        terms = record.weights * [time, values, np.ones(len(time))]
        totals = np.add.reduceat(terms, starts, axis=1)
        time, values = totals[:2] / totals[2]
        label += f", in means of about {len(record) / len(starts):.0f} values"
    plotting.plot_points(ax, record.label(time), values, label)


def _draw_triangle(fit: MultiscaleFit, ax: "Axes") -> None:
    record, scan, candidates = fit.record, fit.scan, fit.scan.candidates
    factor, units = wording.rate_units(record)
    rates = candidates.as_matrix(factor * scan.slopes, np.nan)[:-1, 1:]
    sides = _place(fit, record.time[candidates.lines.bins.edges.clip(max=len(record) - 1)])
    # Short periods have the wildest rates, and must not wash out the rest.
    reported = [abs(factor * slope.value) for _, slope in scan.periods]
    reach = max([1.25 * np.nanquantile(np.abs(rates), 0.95), *reported]) or 1
    mesh = ax.pcolormesh(sides, sides, rates, cmap="RdBu_r", vmin=-reach, vmax=reach)
    mesh.set_rasterized(True)
    bar = ax.inset_axes((0.04, 0.88, 0.3, 0.04))
    ax.figure.colorbar(mesh, bar, orientation="horizontal")
    bar.set_xlabel(for_plot(f"rate, {units}"), loc="left")

    ax.set(xlabel="end of the period", ylabel="start of the period")
    if scan.periods:
        signs = candidates.as_matrix(scan.signs, 0)[:-1, 1:]
        _outline(signs, np.asarray(ax.convert_xunits(sides)), ax)


def _outline(signs: np.ndarray, sides: Floats, ax: "Axes") -> None:
    """Draw round the significant cells, and dot them to show which side of the line they are."""
    from matplotlib.collections import LineCollection

    rows, columns = (np.argwhere(np.diff(np.pad(signs, 1), axis=axis)) for axis in (0, 1))
    segments = [[(sides[j - 1], sides[i]), (sides[j], sides[i])] for i, j in rows]
    segments += [[(sides[j], sides[i - 1]), (sides[j], sides[i])] for i, j in columns]
    ax.add_collection(LineCollection(segments, colors="black", lw=0.9))
    stride = -(-len(signs) // _MOST_DOTS)
    middles = ((sides[:-1] + sides[1:]) / 2)[stride // 2 :: stride]
    start, end = np.nonzero(signs[stride // 2 :: stride, stride // 2 :: stride])
    ax.plot(middles[end], middles[start], "k.", ms=1.5, label="significant")
    ax.legend(frameon=False, fontsize="small", loc=(0.03, 0.6), markerscale=3)


def _place(fit: MultiscaleFit, time: Floats) -> np.ndarray:
    return plotting.plot_time(fit.record.label(time))
