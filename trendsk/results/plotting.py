"""What all plots share: the optional import, the colours, and time on the x axis."""

import textwrap
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import axis_of
from trendsk.data.problems import require
from trendsk.results.escaping import for_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TREND = "#0b5394"
DATA = "#8c8c8c"
ACCENT = "#d55e00"


def pyplot() -> ModuleType:
    return require("matplotlib.pyplot", extra="plot", purpose="Plotting")


def get_axes(ax: "Axes | None") -> "Axes":
    """`ax`, or the axes of a new figure."""
    return ax if ax is not None else pyplot().subplots(figsize=(8, 4.5), layout="constrained")[1]


def plot_time(labels: pd.Index) -> np.ndarray:
    """Times as matplotlib can place them. Model calendars become decimal years."""
    if isinstance(labels, xr.CFTimeIndex):
        return axis_of(labels).encode(labels, "time")
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex):
        labels = labels.tz_localize(None)
    return np.asarray(labels, dtype="datetime64[s]" if labels.dtype == object else None)


def plot_points(ax: "Axes", labels: pd.Index, values: np.ndarray, label: str | None) -> None:
    """Observations, fainter and smaller the more there are."""
    weight = float(np.clip(np.sqrt(150 / len(values)), 0.12, 1))
    ax.plot(
        plot_time(labels),
        values,
        "o",
        color=DATA,
        ms=1 + 3.5 * weight,
        alpha=0.25 + 0.55 * weight,
        mew=0,
        label=label,
        zorder=1,
        rasterized=True,
    )


def label_axes(ax: "Axes", time: pd.Index, name: str | None, units: str | None) -> None:
    ax.set_xlabel(for_plot(str(time.name or "time")))
    label = f"{name or 'value'} ({units})" if units else name or "value"
    ax.set_ylabel(for_plot(textwrap.fill(label, 36, break_long_words=False)))
