"""`by_season`: pandas and xarray objects in, and the same kinds out."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import axis_of
from trendsk.data.dates import is_dates, parse_time
from trendsk.data.inputs.arguments import read_inputs, series_in
from trendsk.data.inputs.columns import as_pandas
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.masks import mask_invalid, whole_series
from trendsk.data.problems import check_number, warn
from trendsk.data.yearly.calendar import DAY, Calendar
from trendsk.data.yearly.reduction import Reduction
from trendsk.data.yearly.seasons import Seasons, read_seasons
from trendsk.data.yearly.statistics import How, Statistic


def by_season(
    data: pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset,
    seasons: Seasons = "seasons",
    *,
    how: How = "mean",
    above: float | None = None,
    min_share: float = 0.8,
    dim: Hashable | None = None,
) -> pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset:
    """One value a year for each season, ready for `fit`, which takes each season as a cell.

    Parameters
    ----------
    data : Series, DataFrame, DataArray or Dataset
        Values labelled by dates of any calendar, or by decimal years. Dask arrays stay lazy.
        A Dataset's CF time bounds say which month each value belongs to.
    seasons : {"seasons", "months", "year"}, or lists of months, default "seasons"
        "seasons" are DJF, MAM, JJA and SON. Others are lists such as ``[[11, 12, 1], [6, 7]]``,
        or a dict of such lists by name. A season that spans the new year counts to the year in
        which it ends. "year", or one flat list, gives a single season.
    how : str, float or callable, default "mean"
        "mean", "median", "sum", "min" or "max"; a quantile from 0 to 1; or a function from one
        season's values, in order of time and without gaps, to a number. "count" is the number of
        values over `above`, scaled up for those that are missing. "argmin" and "argmax" are the
        day of the year of the first extreme, where days before the new year count 0, -1 and so on.
    above : float, optional
        The threshold of ``how="count"``. A value equal to it does not count.
    min_share : float, default 0.8
        A season is a gap unless its values cover this share of it, at the sampling step in force
        then. Uneven samples cover the months that they fall in; or the days, if about daily.
    dim : str, optional
        The time dimension or column, where its type does not give it away.

    Returns
    -------
    Series, DataFrame, DataArray or Dataset
        Indexed by ``year``. Several seasons add a dimension, or a level of columns, ``season``.

    Examples
    --------
    >>> import trendsk as ts
    >>> ts.by_season(ts.datasets.load_co2()["1990":]).loc[2000].round(1).to_dict()
    {'DJF': 368.8, 'MAM': 371.2, 'JJA': 369.8, 'SON': 367.1}
    """
    statistic = Statistic(how, above)
    if not 0 <= check_number("min_share", min_share) <= 1:
        raise ValueError(f"min_share must lie from 0 to 1; got {min_share!r}.")
    months, is_single = read_seasons(seasons)
    table = as_pandas(data)
    if isinstance(table, pd.Series | pd.DataFrame):
        table = table.set_index(dim) if dim in getattr(table, "columns", ()) else table
        calendar = Calendar.of(_labels(Timeline.of(table)), table.index)
        return _of_table(table, Reduction.of(calendar, months, statistic, min_share), is_single)
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"data must be a pandas or xarray object labelled by time; got {type(data).__name__}. "
            "Build one, as in pd.Series(values, index=dates)."
        )
    timeline = Timeline.of(data, dim)
    reduction = Reduction.of(_bounded_calendar(data, timeline), months, statistic, min_share)
    result: xr.DataArray | xr.Dataset
    if isinstance(data, xr.DataArray):
        result = _of_array(data, timeline.dim, reduction)
    else:
        series = series_in(data, timeline.dim, "data")
        reduced = {k: _of_array(array, timeline.dim, reduction) for k, array in series.items()}
        result = data.drop_dims([timeline.dim]).assign(reduced)
    return result.squeeze("season", drop=True) if is_single else result


def _labels(timeline: Timeline) -> pd.Index:
    if (labels := timeline.labels) is None:
        raise ValueError(
            f"The series differ in their times, {timeline.name!r}. Put them on one time axis, "
            "or call by_season for each."
        )
    if labels.empty or not axis_of(labels).is_years:
        raise ValueError(
            "by_season needs data labelled by dates or decimal years. Make the dates the index, "
            "or name them as `dim`."
        )
    return labels


def _bounded_calendar(data: xr.DataArray | xr.Dataset, timeline: Timeline) -> Calendar:
    """With each value at the middle of its CF time bounds, where there are any."""
    labels, time = _labels(timeline), data[timeline.name]
    name = (time.encoding | time.attrs).get("bounds")
    if isinstance(data, xr.Dataset) and name in data.variables:
        middles = _middles(data[name], timeline.dim, labels)
        return Calendar.of(middles, middles)
    calendar = Calendar.of(labels, time.to_index())
    if name and not (calendar.clock % DAY).any() and np.isin(calendar.clock, calendar.edges).any():
        warn(
            f"The time bounds {name!r} are not in data, so a value stamped at midnight on the 1st "
            "is put in the month that starts then, though some models mean the one that ends. "
            f"Pass a Dataset that holds {name!r}; or, if the stamps are right, delete 'bounds' "
            "from the time's attrs and encoding."
        )
    return calendar


def _middles(bounds: xr.DataArray, dim: Hashable, labels: pd.Index) -> pd.Index:
    name = f"The time bounds {bounds.name!r}"
    # Joining the members of an ensemble repeats their bounds along a new dimension.
    pairs = bounds.transpose(dim, ...).to_numpy() if dim in bounds.dims else np.empty(0)
    if pairs.ndim > 1 and pairs.shape[-1] == 2:
        pairs = pairs.reshape(len(labels), -1, 2)
        start, end = (parse_time(pairs[:, 0, side], name).to_numpy() for side in (0, 1))
        if is_dates(start) == is_dates(labels) and (pairs == pairs[:, :1]).all():
            middles = parse_time(start + (end - start) / 2, name).rename(labels.name)
            zone = getattr(labels, "tz", None)
            is_naive = zone and middles.tz is None
            return middles.tz_localize("UTC").tz_convert(zone) if is_naive else middles
    raise ValueError(
        f"{name} must hold one start and one end for each time, in the same form as the times. "
        "Decode them with xr.decode_cf, or drop them with drop_vars."
    )


def _of_table(
    table: pd.Series | pd.DataFrame, reduction: Reduction, is_single: bool
) -> pd.Series | pd.DataFrame:
    values, years = read_inputs(table).arrays["values"].to_numpy(), reduction.years
    if np.all(table.dtypes == np.float32):  # Its 0.1 is not above 0.1.
        values = values.astype(np.float32)
    reduced = reduction.apply(values, table.attrs.get("units"))
    reduced = np.moveaxis(reduced, -2, 0).reshape(len(years), -1)
    if isinstance(table, pd.Series) and is_single:
        result = pd.Series(reduced[:, 0], years, name=table.name)
    elif isinstance(table, pd.Series):
        result = pd.DataFrame(reduced, years, reduction.seasons)
    elif is_single:
        result = pd.DataFrame(reduced, years, table.columns)
    else:
        stations = table.columns.to_flat_index().rename(table.columns.name or "station")
        columns = pd.MultiIndex.from_product([stations, reduction.seasons])
        result = pd.DataFrame(reduced, years, columns)
    result.attrs = reduction.statistic.attributes(table.attrs)
    return result


def _of_array(array: xr.DataArray, dim: Hashable, reduction: Reduction) -> xr.DataArray:
    along = [name for name, coord in array.coords.items() if dim in coord.dims]
    series = whole_series(mask_invalid(array, dim), dim).drop_vars(along).rename({dim: "_time"})
    if taken := {"year", "season"} & {*series.dims, *series.coords}:
        raise ValueError(f"data already has a coordinate {taken.pop()!r}. Rename or drop it.")
    coords = {"year": reduction.years, "season": reduction.seasons}
    result = xr.apply_ufunc(
        reduction.apply,
        series,
        kwargs={"units": series.attrs.get("units")},
        input_core_dims=[["_time"]],
        output_core_dims=[list(coords)],
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": {name: len(index) for name, index in coords.items()}},
    )
    result.attrs = reduction.statistic.attributes(series.attrs)
    return result.assign_coords(coords).transpose("year", "season", ...)
