"""One value a year for each season."""

import numbers
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import DateAxis, TimeAxis, axis_of
from trendsk.data.inputs.arguments import read_inputs, series_in
from trendsk.data.inputs.columns import as_pandas
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.masks import mask_invalid, whole_series
from trendsk.data.problems import check_choice, check_number, warn
from trendsk.data.spacing import Spacing, find_spacing
from trendsk.numerics.arrays import Floats, Integers

Seasons: TypeAlias = (
    Literal["seasons", "months", "year"]
    | Sequence[int]
    | Sequence[Sequence[int]]
    | Mapping[str, Sequence[int]]
)
Statistic: TypeAlias = Literal["mean", "median", "sum", "min", "max"]

_NAMED: dict[str, Seasons] = {
    "seasons": [[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]],
    "months": [[month] for month in range(1, 13)],
    "year": range(1, 13),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_STATISTICS: dict[str, Callable[..., Floats]] = {
    "mean": np.nanmean,
    "median": np.nanmedian,
    "sum": np.nansum,
    "min": np.nanmin,
    "max": np.nanmax,
}


def by_season(
    data: pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset,
    seasons: Seasons = "seasons",
    *,
    how: Statistic = "mean",
    min_share: float = 0.8,
    dim: Hashable | None = None,
) -> pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset:
    """One value a year for each season, ready for `fit`, which takes each season as a cell.

    Parameters
    ----------
    data : Series, DataFrame, DataArray or Dataset
        Values labelled by dates of any calendar, or by decimal years. Dask arrays stay lazy.
    seasons : {"seasons", "months", "year"}, or lists of months, default "seasons"
        "seasons" are DJF, MAM, JJA and SON. Others are lists such as ``[[11, 12, 1], [6, 7]]``,
        or a dict of such lists by name. A season that spans the new year counts to the year in
        which it ends. "year", or one flat list, gives a single season.
    how : {"mean", "median", "sum", "min", "max"}, default "mean"
    min_share : float, default 0.8
        A season is a gap unless this share of its time steps have a value; or of its months, if
        the sampling is uneven.
    dim : str, optional
        The time dimension or column, where its type does not give it away.

    Returns
    -------
    Series, DataFrame, DataArray or Dataset
        Indexed by ``year``. Several seasons add a dimension, or a level of columns, ``season``.

    Examples
    --------
    >>> import trendsk as ts
    >>> ts.by_season(ts.datasets.load_co2()).loc[2000].round(1).to_dict()
    {'DJF': 368.8, 'MAM': 371.2, 'JJA': 369.8, 'SON': 367.1}
    """
    check_choice("how", how, _STATISTICS)
    if not 0 <= check_number("min_share", min_share) <= 1:
        raise ValueError(f"min_share must lie from 0 to 1; got {min_share!r}.")
    months, is_single = _read_seasons(seasons)
    table = as_pandas(data)
    if isinstance(table, pd.Series | pd.DataFrame):
        table = table.set_index(dim) if dim in getattr(table, "columns", ()) else table
        return _of_table(table, _Groups.of(Timeline.of(table), months), how, min_share, is_single)
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"data must be a pandas or xarray object labelled by time; got {type(data).__name__}. "
            "Build one, as in pd.Series(values, index=dates)."
        )
    timeline = Timeline.of(data, dim)
    groups = _Groups.of(timeline, months)
    result: xr.DataArray | xr.Dataset
    if isinstance(data, xr.DataArray):
        result = _of_array(data, timeline.dim, groups, how, min_share)
    else:
        series = series_in(data, timeline.dim, "data").items()
        reduced = {k: _of_array(array, timeline.dim, groups, how, min_share) for k, array in series}
        result = data.drop_dims([timeline.dim]).assign(reduced)
    return result.squeeze("season", drop=True) if is_single else result


@dataclass(frozen=True, eq=False)
class _Group:
    """One season of one year."""

    rows: Integers
    starts: Integers
    """Where in `rows` each time step starts. A step counts once, however many values it has."""
    expected: float
    """The steps in a complete season."""


@dataclass(frozen=True, eq=False)
class _Groups:
    """Which rows make up each season of each year."""

    years: pd.Index
    seasons: pd.Index
    groups: dict[tuple[int, int], _Group]
    """By the places of the year and of the season."""

    @classmethod
    def of(cls, timeline: Timeline, seasons: dict[str, list[int]]) -> Self:
        if (labels := timeline.labels) is None:
            raise ValueError(
                f"The series differ in their times, {timeline.name!r}. Put them on one time axis, "
                "or call by_season for each."
            )
        axis = axis_of(labels)
        time = axis.encode(labels, "data")
        if not axis.is_years or len(np.unique(time)) < 2:
            raise ValueError(
                "by_season needs data labelled by several dates or decimal years. Make the dates "
                "the index, or name them as `dim`."
            )
        order = np.argsort(time, kind="stable")
        time = time[order]
        spacing, month = find_spacing(time, axis), axis.months(time)
        if not axis.has_dates and spacing.step < 0.07:  # Decimal years that stand for days.
            month = np.searchsorted(np.cumsum(_DAYS), time % 1 * 365 + 1e-6) % 12
        year = np.rint(time - (month + 0.5) / 12).astype(np.int64)  # In the data's time zone.
        steps = spacing.steps if spacing.regular else 12 * year + month

        groups = {}
        for place, months in enumerate(seasons.values()):
            inside = np.flatnonzero(np.isin(month + 1, months))
            is_early = (month[inside] + 1 >= months[0]) & (months[0] > min(months))
            for end, rows in pd.Series(inside).groupby(year[inside] + is_early).indices.items():
                starts = np.unique(steps[inside[rows]], return_index=True)[1]
                expected = _steps_in(months, end, spacing, axis)
                groups[end, place] = _Group(order[inside[rows]], starts, expected)
        ends = [end for end, _ in groups]
        first, last = min(ends, default=year[0]), max(ends, default=year[-1])
        return cls(
            pd.Index(np.arange(first, last + 1), name="year"),
            pd.Index(list(seasons), name="season"),
            {(end - first, place): group for (end, place), group in groups.items()},
        )

    def reduce(self, values: np.ndarray, how: str, min_share: float) -> Floats:
        """From ... × time to ... × year × season."""
        result = np.full((*values.shape[:-1], len(self.years), len(self.seasons)), np.nan)
        n_partial = 0
        for (year, season), group in self.groups.items():
            part = values[..., group.rows].astype(np.float64)
            n_steps = np.logical_or.reduceat(~np.isnan(part), group.starts, axis=-1).sum(axis=-1)
            is_kept = n_steps >= max(min_share * group.expected - 1e-9, 1)
            result[..., year, season][is_kept] = _STATISTICS[how](part[is_kept], axis=-1)
            n_partial += int(np.sum(is_kept & (n_steps < group.expected)))
        if how == "sum" and n_partial:
            warn(
                f"{n_partial} of the sums lack some of their season's values, and are too small. "
                "Pass min_share=1 to make them gaps, or take means."
            )
        return result


def _steps_in(months: list[int], year: int, spacing: Spacing, axis: TimeAxis) -> float:
    """The time steps in a complete season; or its months, if the sampling is uneven."""
    if not spacing.regular:
        return len(months)
    step_in_months = 12 * spacing.step
    if step_in_months > 0.9 and abs(step_in_months - round(step_in_months)) < 0.01:
        count = len(months) / round(step_in_months)
    else:
        length = np.ptp(axis.elapsed(np.array([year, year + 1.0])))
        days = np.full(12, 30) if length == 360 else _DAYS + (np.arange(12) == 1) * (length == 366)
        step = spacing.step * axis.days_in_year
        # `step` is a mean over years of differing lengths, so a day may come out as 1.002.
        nearest = round(1 / step) if step < 0.9 else 1 / round(step)
        per_day = nearest if abs(nearest * step - 1) < 0.005 else 1 / step
        count = days[np.subtract(months, 1)].sum() * per_day + 1e-9
        if isinstance(axis, DateAxis) and axis.zone and per_day > 1:
            count -= per_day / 24  # Summer time may take an hour.
    if count < 1:
        raise ValueError(
            f"The data have one value every {axis.format_duration(spacing.step)}, which is longer "
            f"than a season of {len(months)} month(s). Choose longer seasons."
        )
    return np.floor(count)


def _read_seasons(seasons: Seasons) -> tuple[dict[str, list[int]], bool]:
    """Each season's months, from its first, by name; and whether just one was asked for."""
    if isinstance(seasons, str):
        check_choice("seasons", seasons, _NAMED)
        seasons = _NAMED[seasons]
    parts = list(seasons.values() if isinstance(seasons, Mapping) else _as_list(seasons))
    is_single = not isinstance(seasons, Mapping) and all(np.isscalar(part) for part in parts)
    lists = [_read_months(part) for part in ([parts] if is_single or not parts else parts)]
    names = list(map(str, seasons) if isinstance(seasons, Mapping) else map(_name, lists))
    if len(set(names)) < len(names):
        raise ValueError(f"seasons has the names {names}. Pass a dict, to give each its own.")
    return dict(zip(names, lists, strict=True)), is_single


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) else [value]


def _read_months(season: object) -> list[int]:
    given = _as_list(season)
    months = [int(m) for m in given if isinstance(m, numbers.Integral) and 1 <= int(m) <= 12]
    if not given or len(set(months)) < len(given):
        raise ValueError(f"A season must list distinct months from 1 to 12; got {season!r}.")
    # Consecutive months begin where their run does, in whatever order they were listed.
    openings = [month for month in months if (month - 2) % 12 + 1 not in months]
    first = openings[0] if len(openings) == 1 else months[0]
    return sorted(months, key=lambda month: (month - first) % 12)


def _name(months: list[int]) -> str:
    names = [_MONTHS[month - 1] for month in months]
    return names[0] if len(names) == 1 else "".join(name[0] for name in names)


def _of_table(
    table: pd.Series | pd.DataFrame, groups: _Groups, how: str, min_share: float, is_single: bool
) -> pd.Series | pd.DataFrame:
    values = read_inputs(table).arrays["values"].to_numpy()
    reduced = np.moveaxis(groups.reduce(values, how, min_share), -2, 0)
    reduced = reduced.reshape(len(groups.years), -1)
    if isinstance(table, pd.Series) and is_single:
        result = pd.Series(reduced[:, 0], groups.years, name=table.name)
    elif isinstance(table, pd.Series):
        result = pd.DataFrame(reduced, groups.years, groups.seasons)
    elif is_single:
        result = pd.DataFrame(reduced, groups.years, table.columns)
    else:
        stations = table.columns.to_flat_index().rename(table.columns.name or "station")
        columns = pd.MultiIndex.from_product([stations, groups.seasons])
        result = pd.DataFrame(reduced, groups.years, columns)
    result.attrs = _attributes(table.attrs, how)
    return result


def _of_array(
    array: xr.DataArray, dim: Hashable, groups: _Groups, how: str, min_share: float
) -> xr.DataArray:
    along = [name for name, coord in array.coords.items() if dim in coord.dims]
    series = whole_series(mask_invalid(array, dim), dim).drop_vars(along).rename({dim: "_time"})
    if taken := {"year", "season"} & {*series.dims, *series.coords}:
        raise ValueError(f"data already has a coordinate {taken.pop()!r}. Rename or drop it.")
    coords = {"year": groups.years, "season": groups.seasons}
    result = xr.apply_ufunc(
        partial(groups.reduce, how=how, min_share=min_share),
        series,
        input_core_dims=[["_time"]],
        output_core_dims=[list(coords)],
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": {name: len(index) for name, index in coords.items()}},
    )
    result.attrs = _attributes(series.attrs, how)
    return result.assign_coords(coords).transpose("year", "season", ...)


def _attributes(attrs: Mapping[Hashable, object], how: str) -> dict[Hashable, object]:
    """Those that still hold. A sum of rates, such as mm/day, is no longer in their units."""
    stale = ["cell_methods", "actual_range"]
    if how == "sum" and re.search(r"/|-\d|per", str(attrs.get("units"))):
        stale += ["units", "standard_name"]
    return {name: value for name, value in attrs.items() if name not in stale}
