"""Take one series out of a NetCDF file."""

import inspect
import re
import warnings
from dataclasses import replace
from threading import Lock

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.problems import require
from trendsk.io.reading.account import Account, quoted
from trendsk.io.reading.cells import as_text
from trendsk.io.reading.columns import labels
from trendsk.io.reading.columns.dates import months_after
from trendsk.io.reading.columns.flags import check_rejected, is_flag, point_out_flags
from trendsk.io.reading.columns.missing import mask_codes
from trendsk.io.reading.formats.variables import Variables
from trendsk.io.reading.limits import MAX_OBJECTS, check_cells, check_count
from trendsk.io.reading.request import ChoiceError, Condition, Request
from trendsk.io.reading.table import Table, choose_part
from trendsk.io.reading.vocabulary import is_bookkeeping, is_derived, names_time

# The C library is not safe for threads, even to open a file. Holding the lock that xarray's public
# store takes by default keeps out xarray's readers as well as ours.
_LOCK = inspect.signature(xr.backends.NetCDF4DataStore).parameters["lock"].default or Lock()
_BEFORE_1600 = r"since (0?\d{1,3}|1[0-5]\d\d)-"  # Counted from then, dates need cftime too.
_MONTHS_SINCE = re.compile(r"(?i)\s*(month|year)s? since +(\d+)(?:-(\d+))?(?:-(\d+))?")


def read_netcdf(data: bytes, request: Request, account: Account) -> pd.Series:
    """Read one variable along time, at one point of any other dimension."""
    netcdf4 = require("netCDF4", extra="grid", purpose="Reading a NetCDF file")
    try:
        with _LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)  # on falling back to cftime
            with netcdf4.Dataset("in-memory.nc", memory=data) as file:
                return _series(Variables(file, account), request, account)
    except (OSError, RuntimeError) as error:
        raise ValueError("the NetCDF file is damaged or cut short; download it again.") from error


def _series(file: Variables, request: Request, account: Account) -> pd.Series:
    time, value = account.time_column, account.value_column = _time_and_value(file, request)
    along = file.dims(time)[-1]
    filtered = _pick_point(file, value, along, request, account)
    calendar = file.attribute(time, "calendar").lower() or "standard"
    units = file.attribute(time, "units")
    if not re.search("standard|gregorian", calendar) or re.search(_BEFORE_1600, units):
        check_count(file.size(along), f"times on the {quoted(calendar)} calendar", MAX_OBJECTS)
    times, values = file.read(time), file.read(value).astype(float)
    timed = np.isfinite(times)
    if not timed.any() or not np.isnan(values[~timed]).all():
        raise ValueError(f"{time!r} is missing in {(~timed).sum():,} places; correct the file.")
    file.kept[along], times, values = file.places(along)[timed], times[timed], values[timed]
    index = _time_index(times, time, units, calendar, account)
    if not re.search(rf"\b{re.escape(time)}: point", file.attribute(value, "cell_methods")):
        index = _within_bounds(file, time, index, calendar, account)
    account.units = file.attribute(value, "units")
    if gaps := int(np.isnan(values).sum()):
        account.missing_codes["fill values or outside the valid range"] += gaps
    series = mask_codes(pd.Series(values, index, name=value), request.missing, (), ".", account)

    names = [n for n in file.names if file.dims(n) == (along,) and n not in (time, value, along)]
    if index.is_unique:  # Other measurements then cannot be what tells series apart.
        names = [name for name in names if file.kind(name) != "f" or is_bookkeeping(name)]
    check_cells(len(times), len(names))
    table = Table(pd.DataFrame(dict(enumerate(as_text(file.read(n)) for n in names))), names)
    described = file.having("flag_meanings")
    flags = [c for c in table.columns if is_flag(table, c) or names[c] in described]
    taken = flags + [names.index(name) for name in filtered if name in names]
    labels.check_single_series(table, pd.Series(times), taken, account)
    has_value = series.notna().to_numpy()
    point_out_flags(table, flags, has_value, account)
    own = file.attribute(value, "ancillary_variables").split()
    of_others = file.named_in("ancillary_variables") - set(own)
    for flag in flags:
        if names[flag] not in {*filtered, *of_others}:
            legend = file.flag_legend(names[flag])
            check_rejected(replace(table, preamble=legend), [flag], has_value, account)
    return series


def _time_and_value(file: Variables, request: Request) -> tuple[str, str]:
    helpers = file.named_in("bounds", "climatology", "ancillary_variables")
    helpers |= set(map(file.bounds, file.names))
    numeric = [name for name in file.names if file.dims(name) and file.kind(name) in "fiu"]
    free = [name for name in numeric if name not in helpers]
    dated = [name for name in free if " since " in file.attribute(name, "units")]
    times = dated or [name for name in free if names_time(name)]
    times = [name for name in times if name in file.sizes] or times
    time = choose_part(file.names, times, request.time, "variable", "time")
    if time not in numeric:
        raise ValueError(f"time must be numbers along a dimension, and {time!r} is not.")
    varying = [n for n in numeric if n != time and set(file.dims(time)) <= set(file.dims(n))]
    others = {*helpers, *dated, *file.coordinates, *file.having("instance_dimension")}
    others |= set(file.having("flag_meanings"))
    values = [name for name in varying if name not in others and not is_bookkeeping(name)]
    values = [name for name in values if not is_derived(name)] or values
    value = choose_part(file.names, values, request.value, "variable", "value")
    if value not in varying:
        raise ValueError(f"value must be numbers that vary along {time!r}, and {value!r} is not.")
    return time, value


def _pick_point(
    file: Variables, value: str, along: str, request: Request, account: Account
) -> list[str]:
    """Apply `where`, require one series to remain, and return the variables it was about."""
    stations, station_of_row = file.ragged(along)
    dims = [dim for dim in (*file.dims(value), stations) if dim]
    filtered = [_keep(file, condition, dims, account) for condition in request.where]
    if stations in file.kept:  # Stations that the caller has listed are pooled on purpose.
        rows = np.flatnonzero(np.isin(station_of_row, file.kept[stations]))
        file.kept[along] = np.intersect1d(file.places(along), rows)
        dims.remove(stations)
    if extra := [dim for dim in dims if dim != along and file.size(dim) > 1]:
        sizes = " and ".join(f"{dim} ({file.size(dim)})" for dim in extra)
        file.kept |= {dim: file.kept.get(dim, np.array([0]))[:1] for dim in extra}
        ids = {file.dims(name): name for name in file.having("cf_role")}
        names = [ids.get((dim,), dim) for dim in extra]
        examples = [f"{name}={as_text(file.read(name))[0]}" for name in names]
        raise ChoiceError(
            f"{value!r} varies along {sizes} as well as time; set where to pick one series, as in "
            f"{' and '.join(map(repr, examples))}, or pass fit the variable from xarray.",
            where=examples,
        )
    return filtered


def _keep(file: Variables, condition: Condition, dims: list[str], account: Account) -> str:
    names = list(dict.fromkeys([*file.names, *dims]))
    name = choose_part(names, [], condition.column, "variable", "where")
    dim, *others = [d for d in file.dims(name) if file.size(d) > 1] or [*file.dims(name), ""][:1]
    if others or dim not in dims:
        raise ValueError(f"where needs {name!r} to vary along just one of {', '.join(dims)}.")
    check_count(file.size(dim), f"labels along {quoted(dim)}", MAX_OBJECTS)
    kept = labels.meets(as_text(file.read(name)), condition, account).to_numpy()
    file.kept[dim] = file.places(dim)[kept]
    account.note(f"Kept {kept.sum()} of {len(kept)} along {dim}, where {condition}.")
    return name


def _within_bounds(
    file: Variables, time: str, stamps: pd.Index, calendar: str, account: Account
) -> pd.Index:
    """The stamps, or the middles of their periods if a stamp lies at the end of its own."""
    if not (bounds := file.bounds(time)):
        return stamps
    ends = np.sort(file.read(bounds).reshape(-1, 2))
    if not np.isfinite(ends).all():
        account.caution(f"Ignored {bounds!r}, which has gaps; check the dates against it.")
        return stamps
    units = file.attribute(bounds, "units") or file.attribute(time, "units")
    lower, upper, middles = (
        _time_index(numbers, time, units, calendar, account)
        for numbers in (*ends.T, ends.astype(float).mean(axis=1))
    )
    if ((lower <= stamps) & (stamps < upper) | (lower == upper)).all():
        return stamps
    account.note(f"Dated each value the middle of its {bounds!r}, since {time!r} is not within.")
    return middles


def _time_index(
    times: np.ndarray, name: str, units: str, calendar: str, account: Account
) -> pd.Index:
    if " since " not in units:
        if not re.search("year|yr", f"{name} {units}", re.IGNORECASE):
            account.caution(f"Took {name!r} as plain numbers, so slopes are per unit of it.")
        return pd.Index(times, name=name)
    if (step := _MONTHS_SINCE.match(units)) and (step[1], calendar) != ("month", "360_day"):
        account.note(f"Counted {quoted(units)} in calendar {step[1].lower()}s.")
        months = times.astype(float) * (12 if step[1].lower() == "year" else 1)
        return months_after(months, *map(int, step.groups("1")[1:])).rename(name)
    coded = xr.Variable(name, times, {"units": units, "calendar": calendar})
    try:
        dates = xr.coders.CFDatetimeCoder(time_unit="us").decode(coded).to_numpy()
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"times in {quoted(units)} have no dates on the {quoted(calendar)} calendar; open the "
            "file with xarray and decode_times=False, set the times, and pass it to fit."
        ) from error
    return (xr.CFTimeIndex if dates.dtype == object else pd.DatetimeIndex)(dates, name=name)
