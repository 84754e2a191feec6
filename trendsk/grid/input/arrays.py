"""From the arguments of `fit` to labelled arrays of values, weights and covariates."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates
from trendsk.data.inputs import (
    BY_INDEX,
    Columns,
    check_same_dates,
    find_columns,
    read_numbers,
    split_columns,
)
from trendsk.grid.input.frame import Frame
from trendsk.grid.input.timeline import Timeline

VARIABLE = "variable"
"""The dimension along which a Dataset's variables are stacked."""
_COVARIATE = "_covariate"


@dataclass(frozen=True, eq=False)
class Inputs:
    """Many series. Each array has the frame's dimensions, perhaps of length 1, and then its own."""

    frame: Frame
    timeline: Timeline
    arrays: dict[str, xr.Variable]
    """"values"; and where they are given "weights", "covariates" and each cell's own "times"."""
    columns: Columns
    name: str | None
    units: str | dict[Any, str | None] | None
    """By variable, if those of a Dataset differ."""

    @property
    def is_lazy(self) -> bool:
        return any(array.chunks is not None for array in self.arrays.values())

    def select(self, frame: Frame, places: dict[Any, Any]) -> Self:
        """The cells at `places`, which `frame` describes."""
        arrays = {name: frame.take(array, places) for name, array in self.arrays.items()}
        name, units = self.name, self.units
        if VARIABLE in places and VARIABLE not in frame.dims:
            name = str(chosen := frame.coords[VARIABLE].item())
            units = units[chosen] if isinstance(units, dict) else units
        return replace(self, frame=frame, arrays=arrays, name=name, units=units)


def is_grid(X: Any, y: Any) -> bool:
    """Whether these arguments of `fit` need the labelled shell."""
    data = X if y is None else y
    if isinstance(data, pd.DataFrame):
        return y is None or data.shape[1] > 1
    if isinstance(data, xr.DataArray):
        return data.ndim > 1 or isinstance(X, xr.Dataset)
    return isinstance(data, xr.Dataset)


def read_grid(
    X: Any, y: Any, sample_weight: Any, dim: Any, columns: Columns | None = None
) -> Inputs:
    """Read the arguments of `fit`; or of a later call, whose `X` is laid out as `columns`."""
    argument = "X" if y is None else "y"
    given = X if y is None else y
    data, timeline, units = _read_values(given, dim, argument)
    beside = {"X": None if y is None else X, "sample_weight": sample_weight}
    unmatched = {k: v for k, v in beside.items() if isinstance(v, pd.Series | pd.DataFrame)}
    check_same_dates(**{argument: given}, **unmatched)
    frame = Frame.of(data, timeline.dim)
    if not data.size:
        raise ValueError(f"{argument} holds no series: its sizes are {dict(data.sizes)}.")
    arrays = {"values": data.variable}
    if y is None and columns is not None and columns.covariates:
        raise ValueError(
            f"The model was fitted with the covariates {list(columns.covariate_names)}. Pass "
            "them as X, and the values as y."
        )
    if y is None:
        columns = BY_INDEX
    else:
        timeline, columns, covariates = _read_X(X, data, timeline, columns)
        arrays |= {"covariates": covariates} if covariates is not None else {}
    if sample_weight is not None:
        arrays["weights"] = _read_weights(sample_weight, given, data, timeline)
    if timeline.own is not None:
        arrays["times"] = timeline.own
    own = (timeline.dim, _COVARIATE)
    arrays = {name: frame.arrange(array, own) for name, array in arrays.items()}
    name = None if data.name is None else str(data.name)
    return Inputs(frame, timeline, arrays, columns, name, units)


def conform(array: xr.DataArray, like: xr.DataArray, name: str) -> xr.Variable:
    """`array`, with its labels in the order of `like`'s. It may lack dimensions, but add none."""
    if extra := [dim for dim in array.dims if dim not in like.dims]:
        raise ValueError(
            f"{name} has the dimension {extra[0]!r}, which the series lack: they have {like.dims}. "
            "Rename it, or select one of its entries."
        )
    for dim in array.dims:
        have, want = array.indexes.get(dim), like.indexes.get(dim)
        if have is not None and want is not None and not have.equals(want):
            if not have.is_unique or ((places := have.get_indexer(want)) < 0).any():
                raise ValueError(
                    f"{name} does not have each label of the series' {dim!r} exactly once. Give "
                    "both the same coordinate, for instance with xr.align."
                )
            array = array.isel({dim: places})
        if array.sizes[dim] != like.sizes[dim]:
            raise ValueError(
                f"{name} has {array.sizes[dim]} entries along {dim!r}, and the series have "
                f"{like.sizes[dim]}. Give one for each."
            )
    return array.variable


def _read_values(given: Any, dim: Any, name: str) -> tuple[xr.DataArray, Timeline, Any]:
    """The series as one array, with their times and units."""
    if isinstance(given, pd.DataFrame):
        if name == "X" and dim is None and given.index.equals(pd.RangeIndex(len(given))):
            raise ValueError(
                "This call requires y to be passed, but the target y is None. Pass X and y; or, "
                "for a column for each station, make time the index with set_index."
            )
        given = given.set_index(dim) if dim in given.columns else given
        given, dim = _from_table(given, name), given.index.name or "time"
    timeline = Timeline.of(given, dim)
    if isinstance(given, xr.DataArray):
        return _real(given, name), timeline, _units(given)
    series = _series_in(given, timeline.dim, name)
    if len({frozenset(array.dims) for array in series.values()}) > 1:
        shapes = ", ".join(f"{key!r} {array.dims}" for key, array in series.items())
        raise ValueError(
            f"The variables of {name} have different dimensions: {shapes}. Select those that are "
            "alike, as in dataset[['a', 'b']]."
        )
    units = {key: _units(array) for key, array in series.items()}
    common = next(iter(units.values())) if len(set(units.values())) == 1 else units
    return given[list(series)].to_dataarray(VARIABLE), timeline, common


def _series_in(dataset: xr.Dataset, dim: Any, name: str) -> dict[Any, xr.DataArray]:
    """The variables that are numbers along time. Bounds, projections and text are not."""
    bounds = {(coord.encoding | coord.attrs).get("bounds") for coord in dataset.coords.values()}
    series = {
        key: array
        for key, array in dataset.data_vars.items()
        if dim in array.dims and array.dtype.kind in "biuf" and key not in bounds
    }
    if not series:
        raise ValueError(f"{name} has no numeric variable along {dim!r}: there is nothing to fit.")
    return series


def _from_table(table: pd.DataFrame, name: str) -> xr.DataArray:
    values = np.empty(table.shape)
    for place, (label, column) in enumerate(table.items()):
        values[:, place] = read_numbers(column, f"The column {label!r} of {name}")
    if isinstance(table.index, pd.MultiIndex):
        raise ValueError(f"{name} has a MultiIndex. Index it by time alone, or unstack it.")
    time, station = table.index.name or "time", table.columns.name or "station"
    array = xr.DataArray(values, {time: table.index}, (time, station), attrs=table.attrs)
    if isinstance(table.columns, pd.MultiIndex):
        return array.assign_coords(xr.Coordinates.from_pandas_multiindex(table.columns, station))
    return array.assign_coords({station: table.columns.to_numpy()})


def _read_X(
    X: Any, data: xr.DataArray, timeline: Timeline, columns: Columns | None
) -> tuple[Timeline, Columns, xr.Variable | None]:
    """Time and covariates: a table that all cells share, or labelled arrays that may differ."""
    if not isinstance(X, xr.DataArray | xr.Dataset):
        columns = columns or find_columns(X)
        labels, shared = split_columns(X, columns, "the model")
        if len(labels) != data.sizes[timeline.dim]:
            raise ValueError(
                f"X and y have unequal lengths: {len(labels)} and {data.sizes[timeline.dim]}. "
                f"Give one row of X for each entry of y along {timeline.dim!r}."
            )
        timeline = replace(timeline, labels=labels.rename(timeline.name), own=None)
        table = xr.Variable((timeline.dim, _COVARIATE), shared)
        return timeline, columns, table if columns.covariates else None

    if isinstance(X, xr.Dataset):
        found = {str(key): array for key, array in X.data_vars.items()}
    elif X.name in X.coords or (X.chunks is None and is_dates(X.to_numpy().ravel())):
        timed = data.assign_coords({timeline.name: conform(X, data, "X")})
        timeline = Timeline.of(timed, timeline.dim_for(timed))
        found = {}
    else:
        found = {str(X.name or "x1"): X}
    columns = columns or Columns((str(timeline.name), *found), named=True)
    if missing := [key for key in columns.covariate_names if key not in found]:
        raise ValueError(f"X lacks {missing}, which the model was fitted with. Add them.")
    if not columns.covariates:
        return timeline, columns, None
    covariates = []
    for key in columns.covariate_names:
        described = f"The covariate {key!r} in X"
        if timeline.dim not in found[key].dims:
            raise ValueError(f"{described} does not vary along {timeline.dim!r}. Leave it out.")
        covariates.append(xr.DataArray(conform(_real(found[key], described), data, described)))
    return timeline, columns, xr.concat(xr.broadcast(*covariates), _COVARIATE).variable


def _read_weights(weights: Any, given: Any, data: xr.DataArray, timeline: Timeline) -> xr.Variable:
    name = "sample_weight"
    if isinstance(weights, pd.DataFrame):
        weights = _from_table(weights, name)
        if isinstance(given, pd.DataFrame):
            weights = weights.rename(dict(zip(weights.dims, data.dims, strict=True)))
    elif isinstance(weights, xr.Dataset):
        weights = weights.to_dataarray(VARIABLE)
    elif np.ndim(weights) == 0 and not isinstance(weights, xr.DataArray):
        weights = xr.DataArray(read_numbers([weights], name)[0])
    elif not isinstance(weights, xr.DataArray):
        if np.ndim(weights) > 1 and np.shape(weights) != data.shape:
            raise ValueError(
                f"{name} has shape {np.shape(weights)}, and the series {data.shape}. Give one "
                "weight for each time or for each value, or a DataArray."
            )
        numbers = read_numbers(np.ravel(weights), name).reshape(np.shape(weights))
        weights = xr.DataArray(numbers, dims=data.dims if numbers.ndim > 1 else [timeline.dim])
    variable = conform(_real(weights, name), data, name)
    return variable.set_dims({**variable.sizes, timeline.dim: data.sizes[timeline.dim]})


def _real(array: xr.DataArray, name: str) -> xr.DataArray:
    if array.dtype.kind in "biuf":
        return array
    if array.dtype != object or array.chunks is not None:
        raise ValueError(f"{name} must be real numbers; got {array.dtype}. Convert it with astype.")
    return array.copy(data=read_numbers(array.to_numpy().ravel(), name).reshape(array.shape))


def _units(array: xr.DataArray) -> str | None:
    return None if array.attrs.get("units") is None else str(array.attrs["units"])
