"""Our NetCDF files: their version, and how a Dataset gets into one and out again unchanged.

The format is promised for ever. docs/grids.md describes it, and a frozen file tests it.
"""

import errno
import json
import os
import re
import shutil
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from trendsk.data.files import atomic_write
from trendsk.data.problems import require
from trendsk.results import cf
from trendsk.results.coding import decode, encode, share_units

FORMAT_VERSION = 1
_VERSION, _KIND, _FIELDS = "trendsk_format_version", "trendsk_kind", "trendsk_fields"
_LEVELS, _NAMES = "trendsk_levels", "trendsk_names"
TIME_NAME = "trendsk_name"
_PROBE = 2**20
"""Bytes."""
_LONG_NAMES = {
    "bands": {
        "estimate": "estimated {quantity}",
        "lower": "lower limit of the simultaneous band for the {quantity}",
        "upper": "upper limit of the simultaneous band for the {quantity}",
        "pointwise_lower": "lower limit of the pointwise interval for the {quantity}",
        "pointwise_upper": "upper limit of the pointwise interval for the {quantity}",
        "stretch": "number of the period",
    },
    "ensemble": {
        "estimate": "estimated {quantity}",
        "centre": "estimated {quantity}, less its bias",
        "draws": "resampled {quantity}",
    },
    "extremum": {
        "time": "time of the {kind}imum",
        "lower": "lower limit of the time of the {kind}imum",
        "upper": "upper limit of the time of the {kind}imum",
        "value": "trend at its {kind}imum",
        "share_without": "share of resamples with no local {kind}imum",
        "at_end": "whether the {kind}imum lies at an end of the period",
    },
}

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
    long_names = {name: text.format(**fields) for name, text in _LONG_NAMES.get(kind, {}).items()}
    stored = _encoded(cf.conform(dataset, f"trendsk {kind}", long_names)).assign_attrs(own)
    with atomic_write(path) as draft:
        _write_file(stored, draft, os.fspath(path))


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
    bounded = {bounds: stored.variables[key] for bounds, key in cf.bounds_in(stored).items()}
    variables = {key: decode(part, bounded.get(key)) for key, part in stored.variables.items()}
    dataset = cf.restore(_rebuilt(stored, variables, attrs))
    return (
        dataset.rename(json.loads(names)).set_index(json.loads(stacked)),
        kind,
        json.loads(fields),
    )


def _encoded(dataset: xr.Dataset) -> xr.Dataset:
    variables = {name: encode(variable, name) for name, variable in dataset.variables.items()}
    bounds = cf.bounds_in(dataset)
    for name, bounded in bounds.items():
        variables[bounded], variables[name] = share_units(variables[bounded], variables[name])
    for name in (*dataset.coords, *bounds):
        part = variables[name]
        if name in dataset.dims or (part.chunks is None and not part.isnull().any()):
            part.encoding.setdefault("_FillValue", None)
    for name in bounds:
        variables[name].encoding["coordinates"] = None
    return _rebuilt(dataset, variables, dataset.attrs)


def _rebuilt(
    like: xr.Dataset, variables: Mapping[Hashable, xr.Variable], attrs: Mapping[Hashable, object]
) -> xr.Dataset:
    data, coords = ({key: variables[key] for key in keys} for keys in (like.data_vars, like.coords))
    return xr.Dataset(data, coords, attrs)


def _write_file(stored: xr.Dataset, draft: Path, name: str) -> None:
    """NetCDF says no more of a full disk than "HDF error"."""
    cure = "Free some space, or choose another folder."
    needed = sum(part.nbytes for part in stored.variables.values() if part.dtype.kind in "biuf")
    # Some network file systems report no size at all.
    if (disk := shutil.disk_usage(draft.parent)).total and needed > disk.free:
        raise OSError(
            errno.ENOSPC,
            f"Cannot write {name!r}: it needs {needed / 1e6:,.1f} MB, and the disk has "
            f"{disk.free / 1e6:,.1f} MB free. {cure}",
        )
    try:
        stored.to_netcdf(draft, engine="netcdf4")
    except (RuntimeError, OSError):
        # Whatever keeps the file from growing will keep us from adding to it, and say why.
        try:
            with draft.open("ab") as file:
                file.write(bytes(_PROBE))
                os.fsync(file.fileno())
        except OSError as cause:
            raise OSError(cause.errno, f"Cannot write {name!r}: {cause.strerror}. {cure}") from None
        raise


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
