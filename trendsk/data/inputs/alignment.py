"""Covariates that have times of their own, taken at the times of the values."""

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import axis_of
from trendsk.data.dates import is_dates, is_time_name, parse_time
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import warn
from trendsk.data.types import Data
from trendsk.numerics.arrays import Integers

_PERIODS = ("year", "month", "day")


def align_table(X: Data, y_index: pd.Index | None) -> Data:
    """`X` with a row for each of y's times, NaN where it has none.

    It is returned as it is if its rows are to be paired by position.
    """
    if y_index is None or not _is_time(y_index):
        return X
    table = X
    if isinstance(X, xr.DataArray) and X.ndim == 1 and X.indexes and X.name not in X.coords:
        table = X.to_series()
    elif isinstance(X, xr.Dataset) and len(X.sizes) == 1:
        table = X.reset_coords(drop=True).to_dataframe()
    if isinstance(table, pd.Series):
        table = table.to_frame(table.name or 0)
    if not isinstance(table, pd.DataFrame) or table.index.equals(y_index):
        return X
    timed = [name for name, column in table.items() if is_dates(column)]
    if not timed and not _is_time(table.index):
        timed = [name for name in table.columns if is_time_name(name)]
    if not (len(timed) == 1 < table.shape[1] or (not timed and _is_time(table.index))):
        return X
    have = parse_time(table[timed[0]] if timed else table.index, "X")
    want = parse_time(y_index, "y's index")
    are_dated = not timed and is_dates(have) and is_dates(want)
    if have.equals(want) or (len(have) == len(want) and not (are_dated or _overlap(have, want))):
        return X
    aligned = table.reset_index(drop=True).reindex(_match(have, want)).set_axis(y_index)
    if timed:
        aligned[timed[0]] = want
    return aligned


def align_array(array: xr.DataArray, timeline: Timeline) -> xr.DataArray:
    """A covariate at the times that the cells share, NaN where it has none."""
    have, want = array.indexes.get(timeline.dim), timeline.labels
    if timeline.name != timeline.dim or have is None or want is None or have.equals(want):
        return array
    places = xr.Variable(timeline.dim, _match(parse_time(have, "X"), want))
    taken = array.drop_vars([timeline.dim]).isel({timeline.dim: places})
    taken = taken.astype(object) if taken.dtype.kind == "U" else taken
    return taken.where(xr.DataArray(places >= 0))


def _is_time(index: pd.Index) -> bool:
    if isinstance(index, pd.MultiIndex) or not len(index) or index.hasnans:
        return False
    if index.dtype.kind in "iuf":
        return is_time_name(index.name) or axis_of(index).is_years
    return is_dates(index)


def _overlap(have: pd.Index, want: pd.Index) -> bool:
    """Whether times label one scale. Other numbers may count the same rows from another origin."""
    common = have.isin(want)
    is_calendar = axis_of(have).is_years and axis_of(want).is_years
    return bool(have.is_unique and (common.all() or (is_calendar and common.any())))


def _match(have: pd.Index, want: pd.Index) -> Integers:
    """The place in `have` of each time in `want`, or -1.

    A covariate with one value a year, a month or a day stands for all of that period, on whichever
    day or hour it is stamped.
    """
    if not have.is_unique:
        raise ValueError(
            f"X has the time {have[have.duplicated()][0]} more than once, so it cannot be aligned "
            "with y. Give it one row for each time, or exactly y's index."
        )
    places, step, own_step = have.get_indexer(want), _step(have), _step(want.unique())
    if step and axis_of(want).is_years and (step != "day" or is_dates(want)):
        by_period = _periods(have, step).get_indexer(_periods(want, step))
        places = np.where(places >= 0, places, by_period)
    if (places < 0).all():
        raise ValueError(
            f"X and y have no time in common: X runs from {have.min()} to {have.max()}, and y from "
            f"{want.min()} to {want.max()}. Interpolate X to y's times, or pass plain arrays to "
            "pair the rows by position."
        )
    is_coarse = own_step in ("year", "month") and axis_of(have).is_years
    if own_step and is_coarse and _periods(have, own_step).duplicated().mean() > 0.4:
        warn(
            f"y has one value a {own_step} and X has several, of which only the one at y's own "
            f"time is used. If y holds means, average X over each {own_step} first."
        )
    return places


def _step(times: pd.Index) -> str | None:
    """The calendar period of which each time has its own, mostly the one after the last."""
    if len(times) < 2 or not axis_of(times).is_years:
        return None
    for step in _PERIODS if is_dates(times) else _PERIODS[:2]:
        gaps = np.diff(np.sort(_periods(times, step)))
        if gaps.min() > 0:
            return step if np.median(gaps) == 1 else None
    return None


def _periods(times: pd.Index, step: str) -> pd.Index:
    """A number for the year, month or day of each time, by its own calendar and clock."""
    if not is_dates(times):
        numbers = times.to_numpy(np.float64)
        months = np.floor(numbers * 12 + 0.1).astype(np.int64)  # As in `NumberAxis.months`.
        return pd.Index(months if step == "month" else np.floor(numbers + 1e-9).astype(np.int64))
    dates = times if hasattr(times, "year") else pd.DatetimeIndex(times)
    years = np.asarray(dates.year, np.int64)
    months = 12 * years + np.asarray(dates.month) - 1
    return pd.Index({"year": years, "month": months, "day": 31 * months + dates.day}[step])
