"""Recognising times: whatever the user gives becomes an index of numbers or of dates."""

import datetime as dt
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

_TIME_NAME = re.compile(
    r"(dec(imal)?|frac(tional)?|water|cal(endar)?|valid|mid)?(time|year|yr|date|datetime)s?"
    r"(dec(imal)?|frac(tion)?|stamp|ce|ad)?"
)
_BEFORE_PRESENT = re.compile(r"(cal|age)?(k?a|k?yr?s?|years?)?(bp|b2k)|ago|before|bce?|[km]ya")


def is_time_name(name: object) -> bool:
    """Whether a name, such as "Year", "decimal_year" or "yr BP", says that it is time."""
    words = _words(name)
    return bool(_TIME_NAME.fullmatch("".join(words))) or (
        len(words) > 1 and is_age(name) and bool(re.match("age|cal|time|year|k?yr|ka", words[0]))
    )


def is_age(title: object) -> bool:
    """Whether a label of time, such as "age_ka" or "cal yr BP", says that it counts backwards."""
    return any(
        word in ("age", "ages", "ka", "ma") or _BEFORE_PRESENT.fullmatch(word)
        for word in _words(title)
    )


def _words(name: object) -> list[str]:
    text = name.replace("B.P", "BP") if isinstance(name, str) else ""
    return [
        word.lower() for word in re.findall(r"[bB]2[kK]|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", text)
    ]


def is_timedelta(value: object) -> bool:
    return isinstance(value, dt.timedelta | np.timedelta64)


def is_dates(values: np.ndarray | pd.Index | pd.Series) -> bool:
    """Whether a column holds dates of any kind, judging objects by the first that is present."""
    if values.dtype.kind in "biufcm":
        return False
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    first = next((value for value in values if pd.notna(value) is True), None)
    if isinstance(first, str):
        return re.match(r"\d{4}-\d\d", first) is not None
    return isinstance(first, dt.date | np.datetime64 | pd.Period) or hasattr(first, "calendar")


def parse_time(values: Any, name: str) -> pd.Index:
    """Any form of time as an index of numbers or dates, with none missing."""
    if isinstance(values, xr.DataArray):
        values = values.to_numpy()
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked times. Every row needs a time: drop those rows.")
    if np.ndim(values) > 1:
        raise ValueError(f"{name} must be one column of times; got shape {np.shape(values)}.")
    if isinstance(values, pd.MultiIndex):
        raise ValueError(f"{name} has a MultiIndex. Index it by time alone, or unstack it.")
    if np.ndim(values) == 0:
        values = [values[()] if isinstance(values, np.ndarray) else values]
    labels = values if isinstance(values, pd.Index) else pd.Index(values)
    if labels.hasnans:
        raise ValueError(
            f"{name} has a missing time (NaT or NaN), first in row {labels.isna().argmax()}. "
            "Every row needs a time: drop those rows."
        )
    if labels.dtype.kind == "m":
        raise ValueError(
            f"{name} holds durations, not times. Add a start date, or divide by a unit such as "
            "pd.Timedelta(days=1)."
        )
    if labels.dtype.kind in "biuf":
        labels = pd.Index(labels.to_numpy(np.int64 if labels.dtype.kind in "iu" else np.float64))
        if not np.isfinite(labels).all():
            raise ValueError(f"{name} has an infinite time (inf). Drop those rows.")
        return labels
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex):
        return labels
    return _parse_objects(labels.to_numpy(object), name)


def utc_offsets(given: np.ndarray | pd.Index, labels: pd.Index) -> np.ndarray:
    """The seconds by which each time's own clock is ahead of UTC. `labels` is `given`, parsed.

    Times written with differing offsets, as across a change to summer time, are parsed to UTC.
    """
    if not isinstance(labels, pd.DatetimeIndex) or labels.tz is None:
        return np.zeros(len(labels), np.int64)
    if given.dtype.kind == "M":
        offsets = labels.tz_localize(None) - labels.tz_convert(None)
    else:
        offsets = pd.to_timedelta([pd.Timestamp(t).utcoffset() or dt.timedelta() for t in given])
    return offsets.as_unit("s").asi8


def _parse_objects(values: np.ndarray, name: str) -> pd.Index:
    if all(isinstance(value, numbers.Real) for value in values):
        return parse_time(np.array(values.tolist()), name)
    if all(type(value) is dt.date for value in values):
        return pd.Index(values, dtype=object)
    try:
        if hasattr(values[0], "calendar"):
            return xr.CFTimeIndex(values)
        if isinstance(values[0], pd.Period):
            return pd.PeriodIndex(values)
        if all(isinstance(value, str) and re.fullmatch(r"\d+\.\d+", value) for value in values):
            return pd.Index(values.astype(np.float64))  # Decimal years, not year and month.
        if any(isinstance(value, numbers.Real) for value in values):
            raise ValueError("numbers and dates are mixed")
        return _parse_dates(values)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{name} is neither numbers nor dates ({str(error).splitlines()[0].split('. ')[0]}). "
            "Write dates as YYYY-MM-DD, or convert them with pd.to_datetime."
        ) from None


def _parse_dates(values: np.ndarray) -> pd.Index:
    try:
        return pd.to_datetime(values, format="ISO8601")
    except pd.errors.OutOfBoundsDatetime:  # Older pandas parses to nanoseconds only.
        return pd.DatetimeIndex(values.astype("datetime64[us]"))
    except ValueError:  # Mixed UTC offsets, as across a change to summer time.
        return pd.to_datetime(values, format="ISO8601", utc=True)
