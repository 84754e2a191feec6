"""A NetCDF variable with dimensions beside time: all of it, or the cell nearest to a place."""

from collections.abc import Mapping
from importlib import util
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts
from trendsk.analysis.question import Source
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import holding_warnings, require
from trendsk.grid.labelled.maps import find_position
from trendsk.io.reading.limits import MAX_BYTES
from trendsk.io.reading.request import parse_where
from trendsk.io.reading.series import NETCDF, local_file
from trendsk.io.reading.table import choose_part

_LAZY = 100e6
"""Bytes. A larger variable is read a part at a time."""
_CHUNK = 16e6
_KM_PER_RADIAN = 6371


def read_grid(
    file: str, options: Mapping[str, Any], nearest: tuple[float, float] | None
) -> Source | None:
    """None if the file is for `read_series`: it is no NetCDF, or the options leave one series."""
    path = local_file(file)
    found = _variable(path, options)
    if found is None:
        if nearest:
            raise ValueError(f"--nearest needs a NetCDF grid, and {path.name} is none.")
        return None
    dataset, name, dim = found
    array, dating = _within_bounds(dataset, name, dim)
    code = [f"file = xr.open_dataset({file!r})", f"data = file[{name!r}]", *dating]
    picked = _places(array, dim, options.get("where"))
    is_small = path.stat().st_size <= MAX_BYTES
    if picked is None and is_small and not nearest:
        return None
    if picked is None:
        raise ValueError("--where must name one value of a coordinate, such as level=500.")
    title, cautions = f"{array.name} in {path.name}", list[str]()
    if options.get("where"):
        title += f" ({', '.join(options['where'])})"
    if nearest:
        cell, place, cautions = _nearest(array.isel(picked).isel({dim: 0}), *nearest)
        picked, title = picked | cell, f"{title} at {place}"
    array = array.isel(picked)
    if array.squeeze().ndim == 1 and is_small and not nearest:
        return None
    if array.squeeze().ndim > 3:
        raise ValueError(
            f"{array.name} has the dimensions {', '.join(map(str, array.dims))}, and a map takes "
            "two beside time. Pick a value of the others, as in --where level=500."
        )
    code += [f"data = data.isel({picked!r})"] * bool(picked)
    if array.nbytes > _LAZY and util.find_spec("dask"):
        array = array.chunk(_chunks(array, dim))
        code.append(f"data = data.chunk({_chunks(array, dim)!r})")
    else:
        array = array.load()
    if codes := [float(text) for text in options.get("missing", []) if text != "none"]:
        array = array.where(~array.isin(np.array(codes).astype(array.dtype)))
        code.append(f"data = data.where(~data.isin(pd.array({codes!r}, {str(array.dtype)!r})))")
    if array.squeeze().ndim == 2:  # Stations, which `analyze` takes one by one.
        (station,) = set(array.squeeze().dims) - {dim}
        code.append(f"data = data.squeeze().transpose({station!r}, ...)")
        code.append(
            f"data = dict(zip(data[{station!r}].values, map(xr.DataArray.to_series, data)))"
        )
    elif array.squeeze().ndim == 1:
        code.append("data = data.squeeze().to_series()")
    facts = {
        "File": path.name,
        "Variable": array.name,
        "Units": array.attrs.get("units", "not given"),
        "Dimensions": " × ".join(f"{size} {name}" for name, size in array.sizes.items()),
    }
    account = ts.Summary("What was read", facts)
    return Source(array, title, ["import xarray as xr", *code], account, cautions)


def _variable(path: Path, options: Mapping[str, Any]) -> tuple[xr.Dataset, str, str] | None:
    """The file, the variable asked for and its time dimension, if xarray can make them out."""
    with path.open("rb") as stream:
        if not stream.read(8).startswith(NETCDF) or {"sheet", "time"} & set(options):
            return None
    require("netCDF4", extra="grid", purpose="Reading a NetCDF file")
    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (
        OSError,
        ValueError,
    ):  # `read_series` reads more calendars, and else says what is wrong.
        return None
    helpers = {
        name
        for variable in dataset.variables.values()
        for key in ("bounds", "climatology", "ancillary_variables")
        for name in str((variable.encoding | variable.attrs).get(key, "")).split()
    }
    dims = {}
    for name, array in dataset.data_vars.items():
        if array.dtype.kind in "fiu" and array.ndim and name not in helpers:
            try:
                with holding_warnings():
                    dims[str(name)] = str(Timeline.of(array, None).dim)
            except ValueError:
                continue
    if path.stat().st_size <= MAX_BYTES and all(dataset[name].squeeze().ndim < 2 for name in dims):
        return None
    names = list(map(str, dataset.data_vars))
    name = choose_part(names, list(dims), options.get("value"), "variable", "value")
    return (dataset, name, dims[name]) if name in dims else None


def _within_bounds(dataset: xr.Dataset, name: str, dim: str) -> tuple[xr.DataArray, list[str]]:
    """The variable, dated as by `read_series`: some models stamp January's mean 1 February."""
    array, time = dataset[name], dataset[dim]
    bounds = dataset.get((time.encoding | time.attrs).get("bounds"))
    if bounds is None or bounds.shape != (time.size, 2) or bounds.isnull().any():
        return array, []
    if (lower := bounds[:, 0]).dtype.kind != time.dtype.kind:  # They could not be decoded.
        return array, []
    if ((lower <= time) & (time < bounds[:, 1])).all():
        time.attrs.pop("bounds", None)  # Or `by_season` would ask for them.
        return array.assign_coords({dim: (dim, time.to_numpy(), time.attrs)}), []
    middles = bounds.mean([bounds.dims[1]]).to_numpy()
    code = f"data[{dim!r}] = file[{bounds.name!r}].mean({bounds.dims[1]!r}).values"
    return array.assign_coords({dim: middles}), [code]


def _places(array: xr.DataArray, time: str, where: list[str] | None) -> dict[str, int] | None:
    """The place along a dimension that each condition picks; None unless each picks just one."""
    places = {}
    for condition in parse_where(where):
        if condition.column not in {*array.coords, *array.dims} or not condition.keep:
            return None
        labels, (wanted,) = array[condition.column], condition.values
        if labels.ndim != 1 or labels.dims == (time,):
            return None
        values = labels.to_numpy() + 1 if labels.name not in array.coords else labels.to_numpy()
        matches = values.astype(str) == wanted
        if values.dtype.kind in "fiu":
            matches = np.isclose(values, pd.to_numeric(wanted, errors="coerce"), rtol=1e-6)
        if matches.sum() != 1:
            return None
        places[str(labels.dims[0])] = int(matches.argmax())
    return places


def _nearest(
    cells: xr.DataArray, latitude: float, longitude: float
) -> tuple[dict[str, int], str, list[str]]:
    """The cell's indices, its place in words, and a warning if it is far off."""
    east, north = find_position(cells.squeeze())
    if not all(
        "l" in str(each.name).lower() or "degree" in each.attrs.get("units", "")
        for each in (east, north)
    ):
        raise ValueError("--nearest needs coordinates of latitude and longitude. Use --where.")

    def distances(lat: float, lon: float) -> xr.DataArray:
        """By the haversine formula, in km."""
        across = np.cos(np.radians(lat)) * np.cos(np.radians(north))
        squared = np.sin(np.radians(north - lat) / 2) ** 2
        squared = squared + across * np.sin(np.radians(east - lon) / 2) ** 2
        return 2 * _KM_PER_RADIAN * np.arcsin(np.sqrt(squared.clip(max=1)))

    away = distances(latitude, longitude)
    cell = {str(dim): int(place) for dim, place in away.argmin(...).items()}
    lat, lon = (float(each.isel(cell, missing_dims="ignore")) for each in (north, east))
    others = distances(lat, lon)
    is_far = away.min() > 2 * others.where(others > 1e-3).min() or (
        away.ndim == 1 and away.min() > 100
    )
    lon = (lon + 180) % 360 - 180
    place = f"{abs(lat):g}°{'NS'[lat < 0]} {abs(lon):g}°{'EW'[lon < 0]}"
    far = f"The nearest cell is {away.min():.0f} km away. --nearest takes latitude, then longitude."
    return cell, place, [far] * bool(is_far)


def _chunks(array: xr.DataArray, time: str) -> dict[str, int]:
    """Whole series, in bands of the first other dimension."""
    first = next((dim for dim in array.dims if dim != time and array.sizes[dim] > 1), time)
    return {str(first): max(int(array.sizes[first] * _CHUNK / array.nbytes), 1), time: -1}
