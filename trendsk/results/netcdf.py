"""Our NetCDF files: their version, and how a Dataset gets into one and out again unchanged.

The format is promised for ever. docs/grids.md describes it, and a frozen file tests it.
"""

import json
import os
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from trendsk.data.files import atomic_write
from trendsk.data.problems import require
from trendsk.results.coding import decode, encode

FORMAT_VERSION = 1
_VERSION, _KIND, _FIELDS = "trendsk_format_version", "trendsk_kind", "trendsk_fields"
_LEVELS, _NAMES = "trendsk_levels", "trendsk_names"
TIME_NAME = "trendsk_name"

Fields: TypeAlias = dict[str, Any]
"""The parts of a result that are not arrays. A file holds them as JSON."""


def along_time(variables: Mapping[str, object], time: pd.Index) -> xr.Dataset:
    """One series' result. Its time may have any name, so the file keeps that apart."""
    dataset = xr.Dataset(variables, {"time": time.rename("time")})
    if time.name is not None:
        dataset["time"].attrs[TIME_NAME] = str(time.name)
    return dataset


def write(dataset: xr.Dataset, kind: str, fields: Fields, path: str | os.PathLike[str]) -> None:
    require("netCDF4", extra="grid", purpose="Saving to NetCDF")
    if any(v.chunks is not None and v.dtype.kind in "OMm" for v in dataset.variables.values()):
        dataset = dataset.compute()  # How dates and objects are written depends on their values.
    own = {_VERSION: FORMAT_VERSION, _KIND: kind, _FIELDS: json.dumps(fields)}
    stacked = {
        dim: list(index.names)
        for dim, index in dataset.indexes.items()
        if dim in dataset.dims and isinstance(index, pd.MultiIndex)
    }
    if stacked:
        dataset, own[_LEVELS] = dataset.reset_index(list(stacked)), json.dumps(stacked)
    if safe := _safe_names(dataset):
        dataset, own[_NAMES] = dataset.rename(safe), json.dumps({v: k for k, v in safe.items()})
    stored = xr.Dataset(
        {name: encode(dataset.variables[name], name) for name in dataset.data_vars},
        {name: encode(dataset.variables[name], name) for name in dataset.coords},
        dataset.attrs | own,
    )
    with atomic_write(path) as draft:
        stored.to_netcdf(draft, engine="netcdf4")


def read(path: str | os.PathLike[str]) -> tuple[xr.Dataset, str, Fields]:
    """What `write` was given. The file is closed again."""
    require("netCDF4", extra="grid", purpose="Loading from NetCDF")
    name, local = os.fspath(path), Path(path).expanduser().absolute()
    if not local.is_file():
        raise FileNotFoundError(f"There is no file {name!r}. Give the path of a saved result.")
    try:
        with xr.open_dataset(
            local,
            engine="netcdf4",
            decode_times=False,
            decode_timedelta=False,
            mask_and_scale=False,
        ) as opened:
            _check_version(opened.attrs.get(_VERSION), name)
            stored = opened.load()
    except PermissionError:
        raise
    except (OSError, RuntimeError) as error:
        raise ValueError(
            f"{name!r} is not a NetCDF file, or is damaged ({error}). Save the result again."
        ) from None
    attrs = dict(stored.attrs)
    del attrs[_VERSION]
    kind, fields, stacked, names = (
        attrs.pop(key, "{}") for key in (_KIND, _FIELDS, _LEVELS, _NAMES)
    )
    dataset = xr.Dataset(
        {key: decode(stored.variables[key]) for key in stored.data_vars},
        {key: decode(stored.variables[key]) for key in stored.coords},
        attrs,
    )
    return (
        dataset.rename(json.loads(names)).set_index(json.loads(stacked)),
        kind,
        json.loads(fields),
    )


def _safe_names(dataset: xr.Dataset) -> dict[Hashable, str]:
    """Other names for those, such as "Date/Time", that NetCDF or its list of coordinates refuse."""
    taken = dict.fromkeys([*dataset.variables, *dataset.dims])
    safe: dict[Hashable, str] = {}
    for name in taken:
        if not (isinstance(name, str) and re.fullmatch(r"\w[^/\s]*", name)):
            other = re.sub(r"\W", "_", str(name))
            while not other or other in taken or other in safe.values():
                other += "_"
            safe[name] = other
    return safe


def _check_version(version: int | str | None, name: str) -> None:
    if version is None or not str(version).isdigit():
        raise ValueError(
            f"{name!r} was not saved by trendsk: it has no {_VERSION}. Open it with "
            "xarray.open_dataset, or read a series from it with read_series."
        )
    if int(version) > FORMAT_VERSION:
        raise ValueError(
            f"{name!r} has format version {version}, and this trendsk reads up to version "
            f"{FORMAT_VERSION}. Upgrade trendsk."
        )
