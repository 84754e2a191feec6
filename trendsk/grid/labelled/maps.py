"""A map of one figure for each cell."""

from dataclasses import replace
from importlib import import_module, util
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.record import Record
from trendsk.grid.labelled.fdr import fdr
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.results import plotting
from trendsk.results.escaping import for_plot
from trendsk.results.summary import percent
from trendsk.results.wording import rate_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.collections import Collection
    from matplotlib.colors import Normalize

_LONGITUDE = ("longitude", "lon", "degrees_east", "nav_lon", "grid_longitude", "rlon")
_EAST = (*_LONGITUDE, "x")
_NORTH = ("latitude", "lat", "degrees_north", "nav_lat", "grid_latitude", "rlat", "y")
_LEAST_SEAM = 60
"""Degrees. A map is not turned round for the sake of a narrower gap between its longitudes."""
_MOST_DOTS = 6000
"""More would merge into a grey."""
_CROWDED = 0.9
"""If a larger share of the cells is significant, dots on them would only hide the colours."""
_HOLE = 2.5
"""A step this many times those beside it is a hole in the grid, not a pair of wide cells."""


def draw_map(
    values: xr.DataArray, pvalues: xr.DataArray, alpha: float, ax: "Axes | None"
) -> "Axes":
    """Colour the cells by `values`, and mark which of them are significant as a field."""
    x, y = find_position(values)
    ax, is_slope = plotting.get_axes(ax), values.name == "slope"
    numbers, marked = values.to_numpy(), fdr(pvalues, alpha).to_numpy()
    if not is_slope:
        numbers = numbers.clip(min=1e-300)  # A logarithmic scale would leave out 0.
    east = _placed(x.variable.set_dims(dict(values.sizes)), ax.xaxis)
    north = _placed(y.variable.set_dims(dict(values.sizes)), ax.yaxis)
    is_longitude = x.dtype.kind in "iuf" and _is_called(x, _LONGITUDE)
    if is_longitude:
        east = _without_seam(east, ax.xaxis)

    if values.ndim == 1:
        image = _draw_stations(ax, east, north, numbers)
    elif x.ndim == y.ndim == 1:
        image = _draw_lattice(ax, east, north, numbers, x.dims[0] == values.dims[1])
    else:
        image = _draw_curvilinear(ax, east, north, numbers, is_longitude)
    colours, scale = _colours(numbers, is_slope)
    image.set(cmap=colours, norm=scale)
    if values.ndim == 2:
        ax.set_facecolor("0.75")  # Cells with no result must not pass for cells with no trend.
    if is_longitude:
        _draw_coasts(ax)
    _draw_dots(ax, east, north, marked, np.isfinite(pvalues.to_numpy()), alpha)
    ax.figure.colorbar(image, ax=ax, label=f"mean {_label(values)}" if is_slope else "p-value")
    ax.set(xlabel=_label(x), ylabel=_label(y))
    return ax


def in_spoken_units(slopes: xr.DataArray, example: Record, units: object) -> xr.DataArray:
    """Slopes per unit of time, in the unit that sentences give for a record like `example`."""
    if not isinstance(units, str | None):  # They differ by variable.
        return slopes
    factor, spoken = rate_units(replace(example, units=units))
    return slopes.copy(data=factor * slopes.to_numpy()).assign_attrs(units=spoken)


def find_position(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The coordinates that go across and up the page."""
    x, y = _coordinate(values, _EAST), _coordinate(values, _NORTH)
    if x is None or y is None:
        if values.ndim == 2:
            return values[values.dims[1]], values[values.dims[0]]
    elif values.ndim < 3 and {*x.dims, *y.dims} == set(values.dims):
        return x, y
    raise ValueError(
        f"A map needs two dimensions, or stations with the coordinates lon and lat, and the cells "
        f"have {values.dims}. Select along the others with sel, or add those with assign_coords."
    )


def _coordinate(values: xr.DataArray, names: tuple[str, ...]) -> xr.DataArray | None:
    coords = [coord for coord in values.coords.values() if coord.ndim]
    return next((coord for name in names for coord in coords if _is_called(coord, (name,))), None)


def _is_called(coord: xr.DataArray, names: tuple[str, ...]) -> bool:
    marks = coord.name, coord.attrs.get("standard_name"), coord.attrs.get("units")
    return any(str(mark).lower() in names for mark in marks)


def _placed(coord: xr.Variable, axis: "Axis") -> Floats:
    """Numbers as they are. Other labels go at 0, 1, 2 and so on, in the order that they come."""
    if coord.dtype.kind in "iuf":
        return coord.to_numpy().astype(np.float64)
    places, labels = pd.factorize(coord.to_numpy().astype(str).ravel())
    axis.set_ticks(range(len(labels)), [for_plot(label) for label in labels])
    return places.reshape(coord.shape).astype(np.float64)


def _without_seam(east: Floats, axis: "Axis") -> Floats:
    """Longitudes, moved by whole turns so that a region across 180° or 0° is in one piece."""
    known = np.unique(east[np.isfinite(east)])
    gaps = np.diff(known)
    if not len(gaps) or np.ptp(known) > 360 or gaps.max() <= max(361 - np.ptp(known), _LEAST_SEAM):
        return east
    is_beyond = east > known[gaps.argmax()]
    if known[-1] > 180:
        return np.where(is_beyond, east - 360, east)
    axis.get_major_locator().set_params(steps=[1, 2, 3, 6, 10])  # type: ignore[call-arg]
    axis.set_major_formatter(lambda tick, _: f"{180 - (180 - tick) % 360:g}".replace("-", "−"))
    return np.where(is_beyond, east, east + 360)


def _draw_stations(ax: "Axes", east: Floats, north: Floats, numbers: Floats) -> "Collection":
    empty = np.isnan(numbers)
    ax.scatter(east[empty], north[empty], 20, plotting.DATA, marker="x", lw=0.8)
    return ax.scatter(east, north, 90, numbers, edgecolors="0.3", lw=0.5)


def _draw_lattice(
    ax: "Axes", east: Floats, north: Floats, numbers: Floats, is_upright: bool
) -> "Collection":
    """`is_upright` says that each row of the arrays runs from west to east, not south to north."""
    by_row, by_column = (north, east) if is_upright else (east, north)
    (down, rows), (across, columns) = _in_order(by_row[:, 0]), _in_order(by_column[0])
    mesh = np.meshgrid(across, down)
    padded = np.pad(numbers, (0, 1), constant_values=np.nan)[np.ix_(rows, columns)]
    return ax.pcolormesh(*(mesh if is_upright else mesh[::-1]), padded, shading="nearest")


def _in_order(centres: Floats) -> tuple[Floats, Integers]:
    """The known centres, sorted, and where each came from. Empty cells, from -1, line any hole."""
    order = np.argsort(centres)[: np.isfinite(centres).sum()]
    centres = centres[order]
    steps = np.diff(centres)
    if len(steps) < 3:
        return centres, order
    beside = np.pad(steps, 1)
    usual = np.maximum(beside[:-2], beside[2:])
    holes = np.flatnonzero(steps > _HOLE * usual)
    lining = np.column_stack([centres[holes] + usual[holes], centres[holes + 1] - usual[holes]])
    places = np.repeat(holes + 1, 2)
    return np.insert(centres, places, lining.ravel()), np.insert(order, places, -1)


def _draw_curvilinear(
    ax: "Axes", east: Floats, north: Floats, numbers: Floats, is_longitude: bool
) -> "Collection":
    """A polygon for each cell. A mesh takes no missing position, and smears cells on the seam."""
    from matplotlib.collections import PolyCollection

    corners = np.stack([_corners(east, is_longitude), _corners(north, False)], axis=-1)
    is_placed = np.isfinite(corners).all(axis=(-2, -1))
    image = PolyCollection(
        list(corners[is_placed]), array=numbers[is_placed], antialiased=False, lw=0
    )
    ax.add_collection(image)
    ax.margins(0)
    return image


def _corners(centres: Floats, is_longitude: bool) -> Floats:
    """One coordinate of each cell's four corners: the mean of the four centres around each."""
    padded = np.pad(centres, 1, constant_values=np.nan)

    def offset(down: int, right: int) -> Floats:
        step = np.roll(padded, (-down, -right), axis=(0, 1))[1:-1, 1:-1] - centres
        return (step + 180) % 360 - 180 if is_longitude else step

    def to_neighbour(down: int, right: int) -> Floats:
        """Where there is none, the step opposite serves; failing that, the grid's usual one."""
        step = offset(down, right)
        step = np.where(np.isnan(step), -offset(-down, -right), step)
        known = step[~np.isnan(step)]
        return np.where(np.isnan(step), np.median(known) if len(known) else 0, step)

    corners = []
    for down, right in (-1, -1), (-1, 1), (1, 1), (1, -1):
        sides, diagonal = to_neighbour(down, 0) + to_neighbour(0, right), offset(down, right)
        corners.append(centres + (sides + np.where(np.isnan(diagonal), sides, diagonal)) / 4)
    return np.stack(corners, axis=-1)


def _draw_coasts(ax: "Axes") -> None:
    """Natural Earth's coastlines, if cartopy has them on disk. Nothing is downloaded."""
    if util.find_spec("cartopy") is None:
        return
    config = import_module("cartopy").config
    folders = filter(None, (config.get(key) for key in ("pre_existing_data_dir", "data_dir")))
    places = (Path(folder, "shapefiles", "natural_earth", "physical") for folder in folders)
    files = [file for place in places for file in sorted(place.glob("ne_*m_coastline.shp"))]
    if not files:
        return
    from matplotlib.collections import LineCollection

    coarsest = min(files, key=lambda file: file.stat().st_size)
    shapes = import_module("cartopy.io.shapereader").Reader(str(coarsest)).geometries()
    lines = [np.array(line.coords) for shape in shapes for line in getattr(shape, "geoms", [shape])]
    turned = [line + np.array([turn, 0]) for turn in (-360, 0, 360) for line in lines]
    ax.add_collection(LineCollection(turned, colors="0.15", linewidths=0.6), autolim=False)


def _draw_dots(
    ax: "Axes", east: Floats, north: Floats, marked: Mask, tested: Mask, alpha: float
) -> None:
    """Dots on the significant cells; or, where those are most of a map, crosses on the others."""
    label, marker = f"significant at a false discovery rate of {percent(alpha)}", "o"
    if marked.ndim == 2 and marked.sum() > _CROWDED * tested.sum():
        marked, marker = tested & ~marked, "X"
        label = f"not {label}" if marked.any() else f"every cell is {label}"
    if marked.ndim == 2 and marked.sum() > _MOST_DOTS:
        step = int(np.ceil(np.sqrt(marked.size / _MOST_DOTS)))
        some = np.s_[::step, ::step]
        east, north, marked = east[some], north[some], marked[some]
        label += f" (one cell in {step**2} shown)"
    size = float(np.clip(1.5 * _MOST_DOTS / marked.size, 1, 14)) if marked.ndim == 2 else 14
    # A white rim keeps the dots visible on the darkest colours.
    ax.scatter(
        east[marked],
        north[marked],
        size,
        "black",
        marker=marker,
        edgecolors="white",
        lw=size / 20,
        label=label,
    )
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
        frameon=False,
        markerscale=np.sqrt(14 / size) if marked.any() or marker == "o" else 0,
    )


def _colours(numbers: Floats, is_slope: bool) -> tuple[str, "Normalize"]:
    """Slopes diverge from zero, or use one hue over their range if all have one sign."""
    from matplotlib.colors import LogNorm, Normalize

    known = numbers[np.isfinite(numbers)]
    if not is_slope:
        return "YlOrRd_r", LogNorm(float(np.clip(known.min(initial=1), 1e-6, 0.01)), 1)
    if len(known) and np.ptp(known) and (known.min() > 0 or known.max() < 0):
        return "Reds" if known[0] > 0 else "Blues_r", Normalize(known.min(), known.max())
    top = float(np.abs(known).max(initial=0)) or 1.0
    return "RdBu_r", Normalize(-top, top)


def _label(array: xr.DataArray) -> str:
    units = array.attrs.get("units")
    if array.name == "slope" and "units" in array.coords:
        units = units or array["units"].item()
    return for_plot(f"{array.name} ({units})" if units else str(array.name))
