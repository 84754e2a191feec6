"""Dates and text as NetCDF holds them, with a note of the type that they came as.

Dates follow the CF conventions, so any tool reads them. xarray's own coding would lose time zones,
Periods and the resolution, and cannot write a model calendar's dates if one is missing.
"""

import datetime as dt
from collections.abc import Hashable
from types import ModuleType

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.problems import require

_TYPE, _DETAIL = "trendsk_type", "trendsk_detail"
_MISSING = np.iinfo(np.int64).min
"""As numpy spells NaT."""
_UNITS = {
    "days": "D",
    "seconds": "s",
    "milliseconds": "ms",
    "microseconds": "us",
    "nanoseconds": "ns",
}
_EPOCH = " since 1970-01-01"


def encode(variable: xr.Variable, name: Hashable) -> xr.Variable:
    """`variable` as numbers or text. Whatever encoding its source had is dropped."""
    dims, attrs = variable.dims, dict(variable.attrs)
    if {"scale_factor", "add_offset"} & set(variable.encoding):
        # Those limits are on the packed numbers, and would hide the unpacked ones from a reader.
        attrs = {key: value for key, value in attrs.items() if not str(key).startswith("valid_")}
    if isinstance(variable.dtype, np.dtype) and variable.dtype.kind not in "OMm":
        note = {_TYPE: "text"} if variable.chunks is not None and variable.dtype.kind == "U" else {}
        return xr.Variable(dims, variable.data, attrs | note)
    values = np.asarray(variable.data if variable.ndim != 1 else variable.to_index()).ravel()
    known = ~pd.isna(values)
    if values.dtype == object and all(isinstance(value, str) for value in values):
        return xr.Variable(dims, values.reshape(variable.shape), attrs | {_TYPE: "text"})
    if values.dtype == object and all(
        isinstance(v, int | float | np.number) for v in values[known]
    ):
        return xr.Variable(
            dims, np.array(np.where(known, values, np.nan).tolist()).reshape(variable.shape), attrs
        )
    ticks, notes = _as_ticks(values[known], name)
    # The coarsest unit that loses nothing, since few tools know the finest.
    word = next(w for w, unit in _UNITS.items() if (ticks.astype(f"m8[{unit}]") == ticks).all())
    numbers = np.full(len(values), _MISSING)
    numbers[known] = ticks.astype(f"m8[{_UNITS[word]}]").astype(np.int64)
    notes["units"] = word + _EPOCH if "calendar" in notes else word
    encoding = {} if known.all() else {"_FillValue": _MISSING}
    return xr.Variable(dims, numbers.reshape(variable.shape), attrs | notes, encoding)


def share_units(coordinate: xr.Variable, bounds: xr.Variable) -> list[xr.Variable]:
    """Encoded dates and their bounds, both in the finer of their two units."""
    pair = [coordinate, bounds]
    if not all("calendar" in part.attrs and _TYPE in part.attrs for part in pair):
        return pair
    word = max((part.attrs["units"].split()[0] for part in pair), key=list(_UNITS).index)
    shared = []
    for part in pair:
        ticks = _ticks(part.to_numpy(), part.attrs["units"]).astype(f"m8[{_UNITS[word]}]")
        attrs = part.attrs | {"units": word + _EPOCH}
        shared.append(xr.Variable(part.dims, ticks.astype(np.int64), attrs, part.encoding))
    return shared


def decode(variable: xr.Variable, bounded: xr.Variable | None = None) -> xr.Variable:
    """Undo `encode`. Bounds take what they do not say from the coordinate that is `bounded`."""
    attrs, values = dict(variable.attrs), variable.to_numpy()
    attrs.pop("_FillValue", None)
    kind, detail = attrs.pop(_TYPE, None), attrs.pop(_DETAIL, "")
    if kind is None or kind == "text":
        return xr.Variable(variable.dims, values.astype(object) if kind else values, attrs)
    if bounded is not None:
        attrs = {k: v for k, v in bounded.attrs.items() if k in ("units", "calendar")} | attrs
    ticks = _ticks(values.ravel(), attrs.pop("units"))
    times = _from_ticks(ticks, kind, detail, attrs.pop("calendar", None))
    if variable.ndim != 1 or isinstance(times, np.ndarray) or times.hasnans:
        times = np.asarray(times).reshape(variable.shape)
    return xr.Variable(variable.dims, times, attrs)


def _ticks(numbers: np.ndarray, units: str) -> np.ndarray:
    return numbers.astype(f"m8[{_UNITS[units.split()[0]]}]")


def _as_ticks(values: np.ndarray, name: Hashable) -> tuple[np.ndarray, dict[str, str]]:
    """The time since 1970, and the attributes that say what it was."""
    first = values[0] if len(values) else None
    if values.dtype.kind == "m":
        return values, {_TYPE: "timedelta", _DETAIL: np.datetime_data(values.dtype)[0]}
    if calendar := getattr(first, "calendar", None):
        ticks = _cftime().date2num(list(values), f"microseconds{_EPOCH}", calendar)
        return np.asarray(ticks, np.int64).astype("m8[us]"), {_TYPE: "cftime", "calendar": calendar}
    if values.dtype.kind == "M":
        kind, detail, dates = "datetime", np.datetime_data(values.dtype)[0], values
    elif isinstance(first, pd.Period):
        starts = pd.PeriodIndex(values).asfreq("us", "start").asi8
        kind, detail, dates = "period", first.freqstr, starts.astype("M8[us]")
    elif isinstance(first, dt.datetime):
        index = pd.DatetimeIndex(values)
        kind, detail = "datetime", f"{index.unit} {_zone_name(index.tz)}".strip()
        dates = (index.tz_convert(None) if index.tz else index).to_numpy()
    elif isinstance(first, dt.date):
        kind, detail, dates = "date", "D", values.astype("M8[D]")
    else:
        raise TypeError(
            f"{name!r} holds objects that NetCDF cannot: not all numbers, all text or all dates. "
            "Convert it, or drop it with drop_vars."
        )
    notes = {_TYPE: kind, _DETAIL: detail, "calendar": "proleptic_gregorian"}
    return dates - np.datetime64("1970-01-01"), notes


def _from_ticks(
    ticks: np.ndarray, kind: str, detail: str, calendar: str | None
) -> np.ndarray | pd.Index:
    if kind == "timedelta":
        return ticks.astype(f"m8[{detail}]")
    if kind in ("cftime", "date"):
        known, dates = ~np.isnat(ticks), np.full(len(ticks), np.nan, dtype=object)
        if kind == "date":
            dates[known] = (np.datetime64("1970-01-01") + ticks[known]).tolist()
        else:
            counts = ticks[known].astype("m8[us]").astype(np.int64)
            dates[known] = _cftime().num2date(counts, f"microseconds{_EPOCH}", calendar)
        return dates
    dates = np.datetime64("1970-01-01") + ticks
    if kind == "period":
        return pd.DatetimeIndex(dates.astype("M8[us]")).to_period(detail)
    unit, _, zone = detail.partition(" ")
    dates = dates.astype(f"M8[{unit}]")
    return pd.DatetimeIndex(dates).tz_localize("UTC").tz_convert(zone) if zone else dates


def _zone_name(zone: dt.tzinfo | None) -> str:
    """A name that pandas reads back: "Europe/Berlin", or an offset such as "UTC+02:00"."""
    if zone is None:
        return ""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if (offset := zone.utcoffset(None)) is not None:
        return str(dt.timezone(offset))
    raise TypeError(f"The time zone {zone!r} has no name to save. Use tz_convert('Area/City').")


def _cftime() -> ModuleType:
    return require("cftime", extra="grid", purpose="A model calendar")
