"""From the data as given to the data asked about: their units, a period, and yearly values."""

import calendar
import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from trendsk.analysis.question import Question
from trendsk.data.axes import axis_of
from trendsk.data.dates import is_dates, parse_time
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import holding_warnings
from trendsk.data.record import Record
from trendsk.data.units import spell_units, units_in_name
from trendsk.data.yearly import by_season

_ONE = {"mean": "mean", "max": "maximum", "min": "minimum", "sum": "total"}
_MANY = {"mean": "means", "max": "maxima", "min": "minima", "sum": "totals"}
_STEPS = {"yearly": 1, "monthly": 12, "weekly": 52, "daily": 365, "hourly": 8766}
_REST_OF_YEAR = 0.9999


@dataclass(frozen=True, eq=False)
class Prepared:
    data: Any
    """A Series, a DataFrame or a DataArray."""
    code: str
    """The Python expression that makes them, with {} for the data as given."""
    warnings: list[str] = field(default_factory=list)


def prepare(data: Any, question: Question, how: Any = None) -> Prepared:
    """The data in the period asked about; reduced to a value a year by `how`, if that is asked."""
    data, code = _in_period(data, question)
    if not question.is_yearly:
        return Prepared(data, code)
    times = Timeline.of(data, None).labels if isinstance(data, xr.DataArray) else data.index
    if times is not None and len(times) and not axis_of(parse_time(times, "Time")).is_years:
        raise ValueError("`aggregate=` and `season=` need time in dates or years.")
    months, how = question.months or "year", how or question.aggregate or "mean"
    with holding_warnings() as warnings:
        yearly = by_season(data, months, how=how)  # type: ignore[arg-type]
    code = f"ts.by_season({code}, {months!r}, how={how!r})"
    return Prepared(yearly, code, warnings)


def prepare_values(data: Any, question: Question) -> Prepared:
    """`prepare`, with the units asked for; or else their own, or those that their name ends in."""
    own = spell_units(str(data.attrs.get("units") or "")) or units_in_name(str(data.name))
    prepared, asked = prepare(_with_units(data, own), question), spell_units(question.units or "")
    warnings, own = prepared.warnings, prepared.data.attrs.get("units")
    if asked and own and asked != own:
        warning = f"The data give their units as {own}. `units=` converts nothing: it only renames."
        warnings = [warning, *warnings]
    return Prepared(_with_units(prepared.data, asked), prepared.code, warnings)


def _with_units(data: Any, units: str | None) -> Any:
    data = data.copy(deep=False)
    data.attrs = data.attrs | ({"units": units} if units else {})
    return data


def describe_values(question: Question, record: Record, *, is_one: bool = False) -> str:
    """Such as "daily values", "yearly maxima" or "Dec–Feb means"; or what one of them is."""
    if not question.is_yearly:
        per_year = 1 / record.spacing.step if record.axis.is_years and record.spacing.regular else 0
        steps = [name for name, n in _STEPS.items() if abs(per_year / n - 1) < 0.02]
        return "value" if is_one else " ".join([*steps, "values"])
    months, when = question.months, "yearly"
    if months:
        names = [calendar.month_abbr[month] for month in months]
        is_run = len(months) > 2 and all(step % 12 == 1 for step in pd.Series(months).diff()[1:])
        when = f"{names[0]}–{names[-1]}" if is_run else "/".join(names)
    return f"{when} {(_ONE if is_one else _MANY)[question.aggregate or 'mean']}"


def as_time(given: object, labels: pd.Index) -> object:
    """A time as the user typed it, in a form that suits these labels: text for dates."""
    if is_dates(labels):
        is_year = isinstance(given, int | float) and given % 1 == 0
        return f"{given:04.0f}" if is_year else given
    if isinstance(given, str) and re.fullmatch(r"-?\d+(\.\d*)?", given):
        return float(given) if "." in given else int(given)
    return given


def _in_period(data: Any, question: Question) -> tuple[Any, str]:
    if question.start is None and question.end is None:
        return data, "{}"
    if isinstance(data, xr.DataArray):
        dim = Timeline.of(data, None).dim
        labels, code = data.indexes[dim], f"{{}}.sortby({dim!r})"
        data = data if labels.is_monotonic_increasing else data.sortby(dim)
    else:
        labels, code = parse_time(data.index, "The index"), "{}.sort_index(kind='stable')"
        data = data.set_axis(labels).sort_index(kind="stable")
    code = "{}" if labels.is_monotonic_increasing else code
    start, end = _limit(question.start, labels, "start"), _limit(question.end, labels, "end")
    if isinstance(data, xr.DataArray):
        part = data.sel({dim: slice(start, end)})
        code += f".sel({dim}=slice({start!r}, {end!r}))"
    else:
        part, code = data.loc[start:end], f"{code}.loc[{start!r}:{end!r}]"
    return part, code


def _limit(given: object, labels: pd.Index, name: str) -> Any:
    """One end of the period, for a slice. An `end` that is a year takes in all of that year."""
    if given is None:
        return None
    axis, time = axis_of(labels), as_time(given, labels)
    axis.instant(time, f"`{name}=`")  # Refuses what is not one time.
    if is_dates(labels):
        return time if isinstance(time, str) else str(axis.decode(axis.encode(time, name))[0])
    number = float(axis.numbers(axis.encode(time, name))[0])
    is_year = axis.is_years and isinstance(time, int)
    return number + _REST_OF_YEAR if is_year and name == "end" else number
