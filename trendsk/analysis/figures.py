"""The figure of an answer, in the units of its sentences."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from trendsk.analysis.trials import Trial
from trendsk.data.problems import holding_warnings
from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats
from trendsk.results import plotting, wording
from trendsk.results.bands import Bands
from trendsk.results.escaping import for_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_YEARS = 10
_FEWEST_AS_YEARS = 5
_DROWNED = 4
"""Values that spread this many times as far as their yearly means would hide the trend."""
_N_POINTS = 600


def new_axes(heights: Sequence[float], heading: str) -> list["Axes"]:
    """A figure with panels of these heights in inches, one above another."""
    figure, axes = plotting.pyplot().subplots(
        len(heights),
        figsize=(8.5, sum(heights)),
        height_ratios=heights,
        layout="constrained",
        squeeze=False,
    )
    figure.suptitle(for_plot(textwrap.fill(heading, 80)), fontweight="bold", fontsize="medium")
    return list(axes[:, 0])


def add_title(ax: "Axes", text: str, pad: float | None = None) -> None:
    ax.set_title(for_plot(textwrap.fill(text, 105)), loc="left", fontsize="small", pad=pad)


def draw_trends(ax: "Axes", record: Record, trends: dict[str, Trial], line: Trial | None) -> None:
    """The data, each of the `trends` with its band and dates, and the overall `line`."""
    factor, units = wording.value_units(record)
    first = next(iter(trends.values()))
    time = np.linspace(record.time[0], record.time[-1], _N_POINTS)
    at = record.axis.numbers(time)
    with holding_warnings():  # They stand beside the numbers.
        _draw_data(ax, record, first, factor)
        for place, (label, trial) in enumerate(trends.items()):
            band, colour = trial.model.bands(at=at), f"C{place}" if place else plotting.TREND
            limits = factor * band.lower, factor * band.upper
            shaded = None if place else "95% simultaneous band"
            ax.plot(at, factor * band.estimate, color=colour, lw=2, label=label, zorder=4)
            ax.fill_between(at, *limits, color=colour, alpha=0.22, lw=0, label=shaded, zorder=3)
        if line:
            straight = factor * line.model.trend(at[[0, -1]]).to_numpy()
            ax.plot(at[[0, -1]], straight, "--", color="0.25", lw=1, label="overall line", zorder=3)
    for place, found in enumerate(first.found("break", "step")):
        assert found.date
        times = np.array([time.number for time in (found.date, *(found.date_limits or ()))])
        date, *limits_of_date = record.axis.numbers(times)
        label = f"{found.kind}{', with its 95% interval' * bool(limits_of_date)}"
        ax.axvline(date, color=plotting.ACCENT, lw=1, label=None if place else label)
        if limits_of_date:
            ax.axvspan(*limits_of_date, color=plotting.ACCENT, alpha=0.1, lw=0, zorder=0)
    _label(ax, record, record.name, units)


def draw_level(ax: "Axes", record: Record, level: float) -> None:
    factor, units = wording.value_units(record)
    ax.axhline(factor * level, color=plotting.ACCENT, ls=":", label="threshold")
    _label(ax, record, record.name, units)


def draw_chance(ax: "Axes", record: Record, chance: Bands) -> None:
    time = record.axis.encode(chance.time, "time")
    rows = (record.time[0] <= time) & (time <= record.time[-1])
    at = record.axis.numbers(time[rows])
    limits = 100 * chance.pointwise_lower[rows], 100 * chance.pointwise_upper[rows]
    ax.plot(at, 100 * chance.estimate[rows], color=plotting.TREND, lw=2)
    ax.fill_between(at, *limits, color=plotting.TREND, alpha=0.22, lw=0, label="95% pointwise band")
    ax.set_ylim(bottom=0)
    _label(ax, record, "chance", "%")


def _label(ax: "Axes", record: Record, name: str | None, units: str) -> None:
    time = "year" if record.axis.is_years else record.labels.name
    plotting.label_axes(ax, pd.Index([], name=time), name, units)
    if record.axis.has_dates and record.span < _FEWEST_AS_YEARS:
        ax.locator_params(axis="x", nbins=6)
        ax.xaxis.set_major_formatter(lambda time, _: record.axis.format(time))
        ax.set_xlabel("date")
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.legend(
        frameon=False,
        fontsize="small",
        ncols=3,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,  # Clear of the axis's label.
    )


def _draw_data(ax: "Axes", record: Record, trial: Trial, factor: float) -> None:
    """The values less the season and the covariates, with their yearly means if they are many."""
    parts = trial.model.components()
    options = trial.model.get_params()
    if options.get("family", "normal") != "normal" or record.censored is not None:
        # A season that multiplies cannot be subtracted: the values would go below zero.
        _draw_as_given(ax, record, factor * parts["observed"].to_numpy())
        if options["family"] == "lognormal" and record.values.max() > 10 * record.values.min():
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
        return
    values = factor * (parts["trend"] + parts["residual"]).to_numpy()
    taken = [name for name in ("season", "covariates") if parts[name].any()]
    label = f"data less {' and '.join(taken)}" if taken else "data"
    is_of_mean = options.get("method", "ols") == "ols"
    if record.axis.is_years and record.span >= _FEWEST_YEARS and record.spacing.step < 0.3:
        years, means = _yearly_means(record.time, values)
        if is_of_mean and len(means) >= _FEWEST_YEARS:
            is_drowned = np.ptp(values) > _DROWNED * np.ptp(means)
            name = f"yearly means of {label}" if is_drowned else "yearly means"
            ax.plot(years, means, "o", ms=3, color="0.15", label=name, zorder=2)
            if is_drowned:
                return
    plotting.plot_points(ax, pd.Index(record.axis.numbers(record.time)), values, label)


def _draw_as_given(ax: "Axes", record: Record, values: Floats) -> None:
    time = record.axis.numbers(record.time)
    is_limit = np.zeros(len(record), bool) if record.censored is None else record.censored
    plotting.plot_points(ax, pd.Index(time[~is_limit]), values[~is_limit], "data")
    if is_limit.any():
        ax.plot(
            time[is_limit], values[is_limit], "v", c=plotting.DATA, mfc="none", label="upper limit"
        )


def _yearly_means(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The mean time and value in each year that has values in half as many months as is usual."""
    table = pd.DataFrame({"time": time, "value": values, "month": np.floor(12 * time + 0.1)})
    years = table.groupby(np.floor(time + 1e-6))
    months = years["month"].nunique()
    means = years.mean()[months >= months.median() / 2]
    return means["time"].to_numpy(), means["value"].to_numpy()
