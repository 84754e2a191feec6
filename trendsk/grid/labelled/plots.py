"""Pictures of many cells: a panel for each, or a map."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs.frame import Frame
from trendsk.data.problems import holding_warnings
from trendsk.grid.labelled.fdr import fdr
from trendsk.results import plotting
from trendsk.results.escaping import for_plot
from trendsk.results.summary import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 64
_EAST, _NORTH = ("longitude", "lon", "x"), ("latitude", "lat", "y")


Where: TypeAlias = "Axes | np.ndarray | None"


class Panel(NamedTuple):
    """One cell's picture."""

    draw: Callable[["Axes"], object]
    pvalue: float | None = None


def small_multiples(frame: Frame, cells: Iterable[Panel | None], ax: Where) -> np.ndarray:
    """Draw each of the `cells`, which is None where there is no result."""
    if frame.size > _MOST_PANELS:
        raise ValueError(
            f"{frame.size} cells are too many for a panel each. Select at most {_MOST_PANELS} with "
            "sel or isel, or draw the model's plot_map()."
        )
    axes = _panels(frame) if ax is None else np.asarray(ax, dtype=object)
    if axes.size < frame.size:
        raise ValueError(
            f"ax holds {axes.size} axes, and there are {frame.size} cells. Pass an array with one "
            "for each, or None; or select one cell with sel."
        )
    is_named = all(frame.blank()[dim].dtype.kind not in "iuf" for dim in frame.dims)
    entries: dict[str, object] = {}
    labels = {}
    for panel, place, cell in zip(axes.flat, np.ndindex(frame.shape), cells, strict=False):
        title = ", ".join(frame.labels(place)) if is_named else frame.describe(place)
        if cell is None:
            panel.text(0.5, 0.5, "no result", ha="center", color=plotting.DATA)
            panel.set(xticks=[], yticks=[])
        else:
            with holding_warnings():  # `summary` and `bands` raise them, once for all cells.
                cell.draw(panel)
            entries |= dict(zip(*reversed(panel.get_legend_handles_labels()), strict=True))
            labels[panel] = panel.get_ylabel()
            title += "" if cell.pvalue is None else f": p = {cell.pvalue:.3g}"
            _tidy(panel)
        panel.set_title(for_plot(title), fontsize="medium")
    is_common = ax is None and len(set(labels.values())) == 1
    for panel, label in labels.items():
        panel.set_ylabel("" if is_common else label)
    if ax is None:
        figure = axes.flat[0].figure
        for spare in axes.flat[frame.size :]:
            spare.set_axis_off()
        if is_common:
            figure.supylabel(next(iter(labels.values())), fontsize="medium")
        if entries:
            columns = min(len(entries), int(figure.get_figwidth() / 2))
            figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
            )
    return axes


def draw_map(
    values: xr.DataArray, pvalues: xr.DataArray, alpha: float, ax: "Axes | None"
) -> "Axes":
    """Colour the cells by `values`, and dot those that are significant as a field."""
    marked = fdr(pvalues, alpha).to_numpy()
    x, y = (part.broadcast_like(values).transpose(*values.dims) for part in find_position(values))
    numbers, ax = values.to_numpy(), plotting.get_axes(ax)
    if values.name != "slope":
        numbers = numbers.clip(min=1e-300)  # A logarithmic scale would leave out 0.
    style = _colours(numbers[np.isfinite(numbers)], is_slope=values.name == "slope")
    east, north = _placed(x, ax.xaxis), _placed(y, ax.yaxis)
    if values.ndim == 2:
        image: Any = ax.pcolormesh(east, north, numbers, shading="nearest", **style)
        ax.set_facecolor("0.75")  # Cells with no result must not pass for cells with no trend.
        size = float(np.clip(6000 / values.size, 0.3, 14))
    else:
        empty = np.isnan(numbers)
        ax.scatter(east[empty], north[empty], 20, plotting.DATA, marker="x", lw=0.8)
        image = ax.scatter(east, north, 90, numbers, edgecolors="0.3", lw=0.5, **style)
        size = 14
    # A white rim keeps the dots visible on the darkest colours.
    label = f"significant at a false discovery rate of {percent(alpha)}"
    rim: dict[str, Any] = {"edgecolors": "white", "lw": size / 20}
    ax.scatter(east[marked], north[marked], size, "black", label=label, **rim)
    ax.figure.colorbar(
        image, ax=ax, label=_label(values, "mean ") if values.name == "slope" else "p-value"
    )
    ax.set(xlabel=_label(x), ylabel=_label(y))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, frameon=False)
    return ax


def _colours(known: np.ndarray, *, is_slope: bool) -> dict[str, Any]:
    """Slopes diverge from zero; p-values darken as they fall."""
    if is_slope:
        top = float(np.abs(known).max(initial=0)) or 1.0
        return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    least = float(np.clip(known.min(initial=1), 1e-6, 0.01))
    return {"cmap": "YlOrRd_r", "norm": "log", "vmin": least, "vmax": 1}


def prefers_map(frame: Frame, ax: "Axes | None") -> bool:
    """Whether `plot` draws a map: when one is possible, and panels would be many or do not fit."""
    cells = frame.blank().squeeze()
    try:
        find_position(cells)
    except ValueError:
        return False
    if ax is not None:
        return not isinstance(ax, Iterable)
    return frame.size > (16 if cells.ndim == 2 else _MOST_PANELS)


def find_position(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The coordinates that go across and up the page."""
    x, y = _coordinate(values, _EAST), _coordinate(values, _NORTH)
    if (
        x is not None
        and y is not None
        and {*x.dims, *y.dims} == set(values.dims)
        and values.ndim < 3
    ):
        return x, y
    if values.ndim == 2 and (x is None or y is None):
        return values[values.dims[1]], values[values.dims[0]]
    raise ValueError(
        f"A map needs two dimensions, or stations with the coordinates lon and lat, and the cells "
        f"have {values.dims}. Select along the others with sel, or add those with assign_coords."
    )


def _coordinate(values: xr.DataArray, names: tuple[str, ...]) -> xr.DataArray | None:
    for wanted in names:
        for name, coord in values.coords.items():
            if coord.ndim and wanted in (str(name).lower(), coord.attrs.get("standard_name")):
                return coord
    return None


def _placed(coord: xr.DataArray, axis: Any) -> np.ndarray:
    """Numbers as they are. Other labels go at 0, 1, 2 and so on."""
    if coord.dtype.kind in "iuf":
        return coord.to_numpy()
    labels, places = np.unique(coord.to_numpy().astype(str), return_inverse=True)
    order = np.argsort(np.unique(places, return_index=True)[1])
    axis.set_ticks(range(len(labels)), [for_plot(label) for label in labels[order]])
    return np.argsort(order)[places].reshape(coord.shape)


def _label(array: xr.DataArray, prefix: str = "") -> str:
    units = array.attrs.get("units") or (
        "units" in array.coords and prefix and array["units"].item()
    )
    return for_plot(f"{prefix}{array.name}" + bool(units) * f" ({units})")


def _panels(frame: Frame) -> np.ndarray:
    is_table = len(frame.shape) == 2 and 1 < frame.shape[1] <= 8
    columns = frame.shape[1] if is_table else int(np.ceil(np.sqrt(frame.size * 0.7)))
    columns = frame.size if frame.size <= 3 and not is_table else columns
    rows = -(-frame.size // columns)
    size = max(3.1 * columns, 6), 2.1 * rows + 0.9
    return plotting.pyplot().subplots(
        rows, columns, figsize=size, squeeze=False, layout="constrained"
    )[1]


def _tidy(panel: "Axes") -> None:
    """Leave a small panel only what fits in it."""
    from matplotlib import dates

    if legend := panel.get_legend():
        legend.remove()
    panel.set_xlabel("")
    panel.tick_params(labelsize="small")
    if isinstance(panel.xaxis.get_major_locator(), dates.DateLocator):
        locator = dates.AutoDateLocator(minticks=2, maxticks=5)
        panel.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        panel.locator_params(axis="x", nbins=4)
