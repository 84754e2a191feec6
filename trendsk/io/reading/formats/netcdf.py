"""Take one series out of a NetCDF file."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.problems import require
from trendsk.io.reading.account import Account
from trendsk.io.reading.columns.flags import flag_columns, point_out_flags
from trendsk.io.reading.columns.missing import mask_codes
from trendsk.io.reading.columns.rows import meets
from trendsk.io.reading.columns.stacked import check_single_series
from trendsk.io.reading.phrases import listed, quoted
from trendsk.io.reading.request import Columns, Request, as_strings
from trendsk.io.reading.source import check_cells
from trendsk.io.reading.table import Table, lookup
from trendsk.io.reading.vocabulary import FLAG, NOT_A_MEASUREMENT, names_time, words


def read_netcdf(file: Path, request: Request, account: Account) -> pd.Series:
    """Read one variable along time, at one point of any other dimension."""
    netcdf4 = require("netCDF4", extra="grid", purpose="Reading a NetCDF file")
    try:
        with netcdf4.Dataset(file) as raw:  # xarray would load a huge axis before we could object
            check_cells(max(map(len, raw.dimensions.values()), default=0), 1)
        with xr.open_dataset(
            file, engine="netcdf4", decode_times=False, decode_timedelta=False
        ) as dataset:
            return _series(dataset, request, account)
    except (OSError, RuntimeError) as error:
        raise ValueError(f"the file cannot be read as NetCDF ({error}).") from error


def _series(dataset: xr.Dataset, request: Request, account: Account) -> pd.Series:
    time = _choose(dataset, request.time, _likely_times(dataset), "time")
    if dataset[time].ndim != 1:
        raise ValueError(f"time must have one dimension, and {time!r} has {dataset[time].ndim}.")
    along = str(dataset[time].dims[0])
    value = _choose(dataset, request.value, _likely_values(dataset, time, along), "value")
    if value == time or along not in dataset[value].dims or dataset[value].dtype.kind not in "fiub":
        raise ValueError(f"value must be numbers that vary along {time!r}, and {value!r} is not.")
    for dimension in set(dataset.dims) - set(dataset.variables):
        dataset = dataset.assign_coords({dimension: np.arange(1, dataset.sizes[dimension] + 1)})

    filtered = [_choose(dataset, condition.column, [], "where") for condition in request.where]
    for name, condition in zip(filtered, request.where, strict=True):
        dimensions = [d for d in dataset[name].dims if dataset.sizes[d] > 1] or dataset[name].dims
        if len(dimensions) != 1:
            raise ValueError(
                f"where needs {name!r} to vary along one dimension; pick a point first."
            )
        kept = meets(_as_text(dataset[name]), condition, account).to_numpy()
        dataset = dataset.isel({dimensions[0]: kept})
        account.note(f"Kept {kept.sum()} of {len(kept)} along {dimensions[0]}, where {condition}.")
    _check_one_point(dataset, value, along)
    dataset = dataset.squeeze([d for d, size in dataset.sizes.items() if size == 1 and d != along])

    index = _time_index(dataset[time], account)
    beside = [str(name) for name in dataset.variables if dataset[name].dims == (along,)]
    labels = [name for name in beside if name not in (time, value, along)]
    table = Table(pd.DataFrame(dict(enumerate(_as_text(dataset[n]) for n in labels))), labels)
    flags = flag_columns(table, ())
    taken = flags + [labels.index(name) for name in filtered if name in labels]
    check_single_series(table, pd.Series(index.factorize(sort=True)[0]), taken, account)
    point_out_flags(table, flags, account)

    account.time_column, account.value_column = time, value
    account.units = str(dataset[value].attrs.get("units", ""))
    values = pd.Series(_valid_values(dataset[value], account), index=index, name=value)
    return mask_codes(values, request.missing, (), ".", account)


def _choose(dataset: xr.Dataset, given: Columns | None, likely: Sequence[str], option: str) -> str:
    names = [str(name) for name in (*dataset.data_vars, *dataset.coords)]
    if given is not None:
        keys = as_strings(given)
        found = [names[place] for place in lookup(keys[0], names)] if len(keys) == 1 else []
    else:
        found = list(likely)
    if len(found) == 1:
        return found[0]
    problem = (
        f"it is not clear which variable is the {option}"
        if given is None
        else f"{given!r} names no one variable"
    )
    choices = listed(f"{names.index(name) + 1} {quoted(name)}" for name in found or names)
    raise ValueError(f"{problem}; set {option} to one of the variables {choices}.")


def _counts_from_a_date(variable: xr.DataArray) -> bool:
    return " since " in str(variable.attrs.get("units", ""))


def _likely_times(dataset: xr.Dataset) -> list[str]:
    lines = [str(name) for name in dataset.variables if dataset[name].ndim == 1]
    found = [name for name in lines if _counts_from_a_date(dataset[name])]
    found = found or [name for name in lines if names_time(name)]
    return [name for name in found if name in dataset.dims] or found


def _likely_values(dataset: xr.Dataset, time: str, along: str) -> list[str]:
    bounds = {dataset[time].attrs.get(key) for key in ("bounds", "climatology")}
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if along in variable.dims
        and variable.dtype.kind in "fiu"
        and name not in {time, *bounds}
        and not _counts_from_a_date(variable)
        and not any(pattern.search(words(str(name))) for pattern in (FLAG, NOT_A_MEASUREMENT))
    ]


def _as_text(variable: xr.DataArray) -> pd.Series:
    cells = variable.to_numpy().ravel()
    text = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells)
    return pd.Series([str(cell).strip() for cell in text], dtype=object)


def _check_one_point(dataset: xr.Dataset, value: str, along: str) -> None:
    extra = {str(d): size for d, size in dataset[value].sizes.items() if d != along and size > 1}
    if extra:
        sizes = " and ".join(f"{name} ({size})" for name, size in extra.items())
        example = " and ".join(repr(f"{name}={_as_text(dataset[name])[0]}") for name in extra)
        raise ValueError(
            f"{value!r} varies along {sizes} as well as time; set where to pick one series, as in "
            f"{example}, or open the file with xarray and pass the DataArray to fit."
        )


def _time_index(time: xr.DataArray, account: Account) -> pd.Index:
    units = str(time.attrs.get("units", ""))
    if time.dtype.kind not in "fiu" or time.isnull().any():
        raise ValueError(f"time must be numbers with none missing, and {time.name!r} is not.")
    if not _counts_from_a_date(time):
        if not re.search("year|yr", f"{time.name} {units}", re.IGNORECASE):
            account.caution(f"Took {time.name!r} as plain numbers, so slopes are per unit of it.")
        return pd.Index(time.to_numpy(), name=time.name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)  # on falling back to cftime
            coder = xr.coders.CFDatetimeCoder(time_unit="us")
            dates = coder.decode(time.variable.to_base_variable()).to_numpy()
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"times in {quoted(units)} have no exact dates on this calendar; open the file with "
            "xarray and decode_times=False, set the times, and pass the DataArray to fit."
        ) from error
    return (xr.CFTimeIndex if dates.dtype == object else pd.DatetimeIndex)(dates, name=time.name)


def _valid_values(variable: xr.DataArray, account: Account) -> np.ndarray:
    """The values within the declared valid range, which xarray does not apply."""
    values = variable.to_numpy().astype(float)
    attrs, packing = variable.attrs, variable.encoding
    fills = {
        f"{np.ravel(packing[k])[0]:.7g}" for k in ("_FillValue", "missing_value") if k in packing
    }
    if fills - {"nan"} and np.isnan(values).any():
        account.missing_codes[" or ".join(sorted(fills))] += int(np.isnan(values).sum())
    ends = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
    invalid = np.zeros(len(values), dtype=bool)
    for end, side in zip(ends, (-1, 1), strict=True):
        if isinstance(end, np.integer):  # in packed units; allow for rounding on unpacking
            invalid |= side * ((values - offset) / scale - end) > 0.5 * (scale != 1)
        elif isinstance(end, np.floating):
            invalid |= side * (values - end) > 0
    if invalid.any():
        account.missing_codes["outside the valid range"] += int(invalid.sum())
    return np.where(invalid, np.nan, values)
