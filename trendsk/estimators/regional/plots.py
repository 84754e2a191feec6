"""A network's two figures: the regional series over the stations, and the stations' slopes."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.regional.fit import Regions, slope_of
from trendsk.estimators.regional.network import Network
from trendsk.estimators.regional.weights import coordinate
from trendsk.results import plotting
from trendsk.results.escaping import for_plot
from trendsk.results.wording import Estimate, rate_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN = 100
"""Of more stations than this, an even sample is drawn as lines, and none is named."""


def plot_series(
    network: Network,
    regions: Regions,
    groups: pd.Categorical,
    models: Mapping[Hashable, TrendEstimator],
    ax: "Axes | None",
) -> "Axes":
    ax, labels = plotting.get_axes(ax), network.periods.labels
    time, every = plotting.plot_time(labels), -(-len(network.table) // _MOST_DRAWN)
    label: str | None = "stations"
    ranges = []
    for means in network.means():
        drawn = means.take(means.places % every == 0)
        for values, group in zip(drawn.values, groups.codes[drawn.places], strict=True):
            line = np.full(len(time), np.nan)
            line[means.periods] = values - np.mean(values - regions.adjusted[group, means.periods])
            ax.plot(time, line, color=plotting.DATA, lw=0.5, alpha=0.3, label=label, zorder=1)
            label = None
            ranges.append(np.nanquantile(line, [0.01, 0.99]))
    for place, (name, model) in enumerate(models.items()):
        series, colour = regions.adjusted[groups.categories.get_loc(name)], _colour(name, place)
        if name == "":
            ax.plot(time, series, color="black", lw=0.9, label="regional series", zorder=2)
            model.bands().plot(ax)
            continue
        band = model.bands()
        at = plotting.plot_time(band.time)
        ax.plot(time, series, color=colour, lw=0.7, zorder=2)
        ax.fill_between(at, band.lower, band.upper, color=colour, alpha=0.25, lw=0)
        ax.plot(at, band.estimate, color=colour, lw=2, label=for_plot(str(name)))
    # One polluted station must not flatten the trend, so the wildest few may leave the frame.
    usual = np.quantile(ranges, [0.25, 0.75], axis=0).diagonal() if ranges else np.empty(0)
    low, high = np.nanquantile(np.append(regions.adjusted, usual), [0, 1])
    if low < high:
        ax.set_ylim(low - 0.1 * (high - low), high + 0.25 * (high - low))
    plotting.label_axes(ax, labels, network.sampling.name, network.sampling.units)
    ax.legend(frameon=False, ncols=2)
    return ax


def regional_slopes(
    network: Network,
    regions: Regions,
    groups: pd.Categorical,
    models: Mapping[Hashable, TrendEstimator],
) -> dict[Hashable, Estimate]:
    """Each group's slope in the stations' unit: the estimator's own, if that is a plain line."""
    slopes, factor = {}, rate_units(network.sampling)[0]
    for name, model in models.items():
        series = regions.adjusted[groups.categories.get_loc(name)]
        slopes[name] = slope_of(model, network, series)[0].times(factor)
    return slopes


def plot_slopes(
    table: pd.DataFrame, regions: Mapping[Hashable, Estimate], by: Hashable, ax: "Axes | None"
) -> "Axes":
    is_forest, is_grouped = by is None, "" not in regions
    if is_forest:
        table = table.sort_values(["group", "slope"] if is_grouped else "slope")
        places = np.arange(len(table))
        if ax is None:
            size = 6.5, 1.8 + 0.16 * min(len(table), _MOST_DRAWN)
            ax = plotting.pyplot().subplots(figsize=size, layout="constrained")[1]
    else:
        places = coordinate(table.reset_index(), by, "by").to_numpy()
        if places.dtype.kind not in "iuf":
            places = np.array([for_plot(str(place)) for place in places])
    ax = plotting.get_axes(ax)
    bars, span, rule = (
        (ax.hlines, ax.axvspan, ax.axvline) if is_forest else (ax.vlines, ax.axhspan, ax.axhline)
    )
    rule(0, color=plotting.DATA, lw=0.6)
    for place, (name, slope) in enumerate(regions.items()):
        colour = _colour(name, place)
        span(slope.lower, slope.upper, color=colour, alpha=0.15, lw=0)
        rule(slope.value, color=colour, label=for_plot(str(name)) or "region")
        is_member = (table["group"] == name).to_numpy() if is_grouped else np.ones(len(table), bool)
        own, at = table[is_member], places[is_member]
        bars(at, own["slope_lower"], own["slope_upper"], color=colour, lw=1)
        for differs, fill in (False, "white"), (True, colour):
            chosen = (own["significant"] == differs).to_numpy()
            points = own["slope"].to_numpy()[chosen], at[chosen]
            ax.plot(*(points if is_forest else points[::-1]), "o", ms=4.5, mec=colour, mfc=fill)
    if table["significant"].any():
        ax.plot([], [], "o", ms=4.5, color=_colour("", 0), label="departs from the region")
    rate = for_plot(f"slope ({table.columns.name})")
    if is_forest and len(table) <= _MOST_DRAWN:
        ax.set_yticks(places, [for_plot(str(name)) for name in table.index], fontsize="small")
        ax.set_ylim(-1, len(table))
    ax.set(xlabel=rate if is_forest else for_plot(str(by)), ylabel=None if is_forest else rate)
    ax.legend(frameon=False)
    return ax


def _colour(group: Hashable, place: int) -> str:
    return plotting.TREND if group == "" else f"C{place}"
