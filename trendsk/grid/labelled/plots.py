"""A small panel for each cell."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from trendsk.data.inputs.frame import Frame
from trendsk.data.problems import holding_warnings
from trendsk.grid.labelled.maps import find_position
from trendsk.results import plotting
from trendsk.results.escaping import for_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 64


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
