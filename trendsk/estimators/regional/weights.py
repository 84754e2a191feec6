"""The parameters `station_weights` and `groups`, as an entry for each station."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.inputs import conform, read_numbers
from trendsk.data.problems import check_choice
from trendsk.estimators.regional.network import Network, name_stations
from trendsk.numerics.arrays import Floats

_LATITUDE = {"lat", "latitude", "rlat", "grid_latitude", "degrees_north"}
_LONGITUDE = {"lon", "longitude", "rlon", "grid_longitude", "degrees_east"}


def read_weights(given: object, network: Network) -> tuple[str, Floats]:
    """The kind of the weights, and each station's. Those by precision are found later."""
    cells = network.inputs.frame.blank()
    if not isinstance(given, str):
        weights = read_numbers(_by_station(given, network, "station_weights"), "station_weights")
        is_used = ~np.isin(np.arange(len(weights)), list(network.left_out))
        if np.isinf(weights).any() or (weights < 0).any():
            raise ValueError(
                "station_weights has negative or infinite entries. Use 0 to leave a station out."
            )
        network.leave_out(np.flatnonzero(is_used & ~(weights > 0)), "no weight")
        return "given", np.nan_to_num(weights)
    check_choice("station_weights", given, ("auto", "equal", "area", "precision"))
    if given == "area" or (given == "auto" and cells.ndim > 1):
        if (areas := _areas(cells)) is not None:
            return "area", areas
        if given == "area" or _find(cells, _LATITUDE, cells.coords) is not None:
            raise ValueError(
                "Weights by area need a grid with latitude as a dimension. Pass the cells' areas "
                "as station_weights, or 'equal'."
            )
    return ("precision" if given == "precision" else "equal"), np.ones(cells.size)


def read_groups(given: object, network: Network) -> pd.Categorical:
    """Each station's group. Without groups, all are in one that has no name."""
    table = network.table
    if given is None:
        return pd.Categorical([""] * len(table))
    coordinates = table.reset_index()
    if isinstance(given, str):
        labels = coordinate(coordinates, given, "groups")
    elif isinstance(given, Mapping) and len(given) == 1:
        ((name, edges),) = given.items()
        numbers = coordinate(coordinates, name, "groups")
        labels, edges = pd.cut(numbers, edges, include_lowest=True, retbins=True)
        labels = labels.cat.rename_categories(list(map("{:g} to {:g}".format, edges, edges[1:])))
    else:
        labels = _by_station(given, network, "groups")
    groups = pd.Categorical(labels).remove_unused_categories()
    if isinstance(groups.categories, pd.IntervalIndex):  # NetCDF could not hold them.
        groups = groups.rename_categories(str)
    network.leave_out(np.flatnonzero(groups.isna()), "in no group")
    return groups


def coordinate(table: pd.DataFrame, name: Hashable, argument: str) -> pd.Series:
    """A column of a table of stations, which the argument of that name asks for."""
    if name not in table.columns:
        raise ValueError(
            f"{argument}={name!r} is not a coordinate of the stations. They have "
            f"{list(table.columns)}."
        )
    return table[name]


def _by_station(given: object, network: Network, name: str) -> np.ndarray | pd.Series:
    """Labelled entries are matched by label, and others by position."""
    cells, stations = network.inputs.frame.blank(), network.table.index
    if isinstance(given, xr.DataArray):
        return conform(given, cells, name).set_dims(dict(cells.sizes)).to_numpy().ravel()
    if isinstance(given, Mapping | pd.Series):
        labelled = pd.Series(given)
        if len(missing := stations.difference(labelled.index)):
            raise ValueError(f"{name} has no entry for {name_stations(missing)}. Give each one.")
        return labelled.reindex(stations)
    if np.shape(entries := np.asarray(given)) not in (cells.shape, (cells.size,)):
        raise ValueError(
            f"{name} has shape {entries.shape}, and the stations {cells.shape}. Give one entry "
            "for each."
        )
    return entries.ravel()


def _areas(cells: xr.DataArray) -> Floats | None:
    """Relative areas on the sphere. A cell reaches half way to its neighbours."""
    if (north := _find(cells, _LATITUDE, cells.dims)) is None:
        return None
    degrees = north.to_numpy().astype(np.float64)
    order = np.argsort(degrees)
    bands = np.ones(len(degrees))
    if len(degrees) > 1:
        padded = np.pad(degrees[order], 1, mode="reflect", reflect_type="odd")
        edges = np.clip((padded[1:] + padded[:-1]) / 2, -90, 90)
        bands[order] = np.diff(np.sin(np.radians(edges)))
    areas = xr.Variable(north.dims, bands)
    if (east := _find(cells, _LONGITUDE, cells.dims)) is not None and east.size > 1:
        degrees = east.to_numpy().astype(np.float64) % 360
        order, widths = np.argsort(degrees), np.empty(east.size)
        gaps = np.diff(degrees[order], append=degrees.min() + 360)
        widest = gaps.argmax()  # It lies outside a regional grid.
        after, before = gaps.copy(), np.roll(gaps, 1)
        beyond = (widest + 1) % len(gaps)
        after[widest], before[beyond] = before[widest], gaps[beyond]
        widths[order] = after + before
        areas = areas * xr.Variable(east.dims, widths)
    return areas.set_dims(dict(cells.sizes)).to_numpy().ravel()


def _find(cells: xr.DataArray, names: set[str], among: Iterable[Hashable]) -> xr.DataArray | None:
    for name in among:
        marks = name, *map(cells[name].attrs.get, ("standard_name", "units"))
        if name in cells.coords and cells[name].ndim and names & {str(m).lower() for m in marks}:
            return cells[name]
    return None
