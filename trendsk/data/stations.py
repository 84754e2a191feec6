"""From a long table to a network: one labelled array, with a series for each station."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates, parse_time
from trendsk.data.inputs.columns import as_pandas, read_numbers
from trendsk.data.inputs.long_tables import time_columns
from trendsk.data.types import Data
from trendsk.numerics.arrays import Integers

_POSITION = re.compile(r"(lat|latitude|lon|longitude|alt|altitude|elev|elevation)(_.*)?", re.I)
_SPARSEST = 4
"""Stations share one time axis if that is at most this many times as long as the longest record."""


def by_station(
    table: Data, station: Hashable, *, time: Hashable = None, value: Hashable = None
) -> xr.DataArray:
    """Turn a long table, with a row for each station and time, into a network for any `fit`.

    Parameters
    ----------
    table : DataFrame or Series
        From pandas, polars or pyarrow. The levels of its index count as columns.
    station : str
        The column that names the stations.
    time, value : str, optional
        By default the one column of dates, or that is named as time; and the one other column of
        numbers that varies within a station. The value's units are `table.attrs["units"]`.

    Returns
    -------
    DataArray
        Columns that are constant within each station are its coordinates, as is the median of a
        latitude, longitude or elevation that varies. If stations have their own times or repeated
        ones, time is a coordinate over the stations and the dimension "observation", in UTC. No
        row is averaged or dropped.

    Examples
    --------
    >>> import pandas as pd, trendsk as ts
    >>> table = pd.DataFrame({"site": [*"aabb"], "year": [2000, 2001] * 2, "rain": [3, 4, 1, 2]})
    >>> dict(ts.by_station(table, "site").sizes)
    {'site': 2, 'year': 2}
    """
    table = _with_index_as_columns(as_pandas(table))
    for argument, name in {"station": station, "time": time, "value": value}.items():
        if (name is not None or argument == "station") and name not in table.columns:
            raise ValueError(
                f"{argument}={name!r} is not a column of table, which has {list(table.columns)}."
            )
    if table.empty or table[station].isna().any():
        raise ValueError(
            f"table is empty, or its column {station!r} has missing entries. Give every row a "
            "station."
        )
    rest = table.drop(columns=station)
    time = _only("time", time_columns(rest)) if time is None else time
    rest = rest.drop(columns=time)
    codes, names = pd.factorize(table[station], sort=True)
    by_code = rest.groupby(codes)
    constant = [name for name in rest if name != value and by_code[name].nunique().max() <= 1]
    coords = {name: by_code[name].first() for name in constant}
    for name in rest.select_dtypes("number").columns.difference([value, *constant], sort=False):
        if _POSITION.fullmatch(str(name)):  # Stations are moved, and surveyed again.
            coords[name] = by_code[name].median()
    if value is None:
        varying = rest.drop(columns=list(coords))
        value = _only("value", list(varying.select_dtypes("number")) or list(varying))

    values = read_numbers(table[value], f"The column {value!r}")
    times = parse_time(table[time], f"The column {time!r}")
    network = _arrange(values, codes, times, station, time).rename(value)
    labels = {name: (station, column.to_numpy()) for name, column in coords.items()}
    units = {"units": table.attrs["units"]} if "units" in table.attrs else {}
    return network.assign_coords({station: np.asarray(names), **labels}).assign_attrs(units)


def as_network(data: Any) -> Any:
    """A dict of series, or values indexed by station and time, as a network. Others pass."""
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset):
        data = _stacked(data)
    if not isinstance(data, pd.Series | pd.DataFrame) or data.index.nlevels != 2:
        return data
    levels = data.index.to_frame(index=False)
    is_time_first = time_columns(levels) == [levels.columns[0]]
    roles = ("time", "station") if is_time_first else ("station", "time")
    names = {role: name or role for role, name in zip(roles, data.index.names, strict=True)}
    return by_station(data.rename_axis(list(names.values())), names["station"], time=names["time"])


def _stacked(records: Mapping[Hashable, Any]) -> pd.Series:
    """Several series end to end, indexed by station and time."""
    series = {
        name: record.to_series() if isinstance(record, xr.DataArray) else record
        for name, record in records.items()
    }
    if not series or not all(
        isinstance(each, pd.Series) and each.index.nlevels == 1 for each in series.values()
    ):
        raise ValueError("Each record must be a Series or a DataArray, indexed by time alone.")
    units = {record.attrs.get("units") for record in records.values()} - {None}
    if len(units) > 1:
        raise ValueError(f"The records have different units, {sorted(units)}. Convert them to one.")
    indexes = [parse_time(each.index, f"The index of {name!r}") for name, each in series.items()]
    if len({is_dates(index) for index in indexes}) > 1:
        raise ValueError("Some records have dates, and others numbers. Give all one form of time.")
    if len({index.dtype for index in indexes}) > 1:
        indexes = list(map(_plain, indexes))
    time = indexes[0].append(indexes[1:])
    stations = pd.Index(list(series), tupleize_cols=False).repeat(list(map(len, indexes)))
    index = pd.MultiIndex.from_arrays([stations, time], names=["station", time.name or "time"])
    stacked = pd.concat(series.values(), ignore_index=True).set_axis(index)
    stacked.attrs = {"units": units.pop()} if units else {}
    return stacked


def _with_index_as_columns(table: Data) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a DataFrame or a Series; got a {type(table).__name__}.")
    if not table.columns.is_unique:
        raise ValueError("table has several columns of one name. Rename or drop them.")
    if table.index.names == [None] and is_dates(table.index):
        table = table.rename_axis("time")
    levels = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(levels) if levels else table


def _only(argument: str, found: list[Hashable]) -> Hashable:
    if len(found) != 1:
        cause = f"could be any of {found}" if found else "is not evident"
        raise ValueError(f"The table's {argument} {cause}. Name it in by_station, as {argument}=.")
    return found[0]


def _arrange(
    values: np.ndarray, codes: Integers, times: pd.Index, station: Hashable, time: Hashable
) -> xr.DataArray:
    """Station × time; or, where a shared axis will not do, station × observation."""
    places, distinct = pd.factorize(times, sort=True)
    counts = np.bincount(codes)
    repeats = len(np.unique(codes * len(distinct) + places)) < len(codes)
    if not repeats and len(distinct) <= _SPARSEST * counts.max():
        table = np.full((len(counts), len(distinct)), np.nan)
        table[codes, places] = values
        return xr.DataArray(table, {time: distinct}, (station, time))
    places = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    rows = np.full((len(counts), counts.max()), -1)
    rows[codes, places] = np.arange(len(codes))
    own, table = (
        pd.api.extensions.take(column, rows.ravel(), allow_fill=True).reshape(rows.shape)
        for column in (_plain(times).to_numpy(), values)
    )
    dims = station, "observation"
    return xr.DataArray(table, {time: (dims, own)}, dims)


def _plain(times: pd.Index) -> pd.Index:
    """Times that numpy can hold: periods as their starts, and zoned dates in UTC."""
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    return times.tz_convert(None) if isinstance(times, pd.DatetimeIndex) and times.tz else times
