"""From the arguments of `fit` to labelled arrays of values, weights and covariates."""

import contextlib
import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates, is_time_name
from trendsk.data.inputs.alignment import align_array, align_table
from trendsk.data.inputs.categories import encode
from trendsk.data.inputs.columns import (
    BY_INDEX,
    Columns,
    as_pandas,
    find_columns,
    index_of,
    read_numbers,
    split_columns,
)
from trendsk.data.inputs.frame import Frame, Places
from trendsk.data.inputs.long_tables import refuse_long_table
from trendsk.data.inputs.rows import QUALIFIERS, Cell, GivenRows, RecordMaker, read_rows
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.masks import declares_range, mask_invalid
from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.data.types import Data
from trendsk.numerics.arrays import Floats, Mask

VARIABLE = "variable"
"""The dimension along which a Dataset's variables are stacked."""
_COVARIATE = "_covariate"
_Labelled = xr.DataArray | xr.Dataset
_NO_Y = "This call requires y to be passed, but the target y is None."

Units = str | dict[Hashable, str | None] | None
"""By variable, if those of a Dataset differ."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """One series or many. The frame of one has no dimensions.

    Each array has the frame's dimensions, perhaps of length 1, and then its own.
    """

    frame: Frame
    timeline: Timeline
    arrays: dict[str, xr.Variable]
    """"values"; and any "weights", "covariates", `QUALIFIERS` and cells' own "times"."""
    columns: Columns
    name: str | None
    units: Units

    @property
    def is_lazy(self) -> bool:
        return any(array.chunks is not None for array in self.arrays.values())

    def maker(self, mixed_units: str | None = None) -> RecordMaker:
        """What makes each cell's record. `mixed_units` stands for units that differ by variable."""
        units = mixed_units if isinstance(self.units, dict) else self.units
        return RecordMaker(self.timeline, self.columns.covariate_names, self.name, units)

    def record(self) -> Record:
        """The record of inputs that have no dimension beside time."""
        return self.maker().make(self._cell())

    def rows(self) -> GivenRows:
        """Their rows, unchecked and in the order given."""
        return read_rows(self.timeline, self._cell())

    def select(self, frame: Frame, places: Places) -> Self:
        """The cells at `places`, which `frame` describes."""
        arrays = {name: frame.take(array, places) for name, array in self.arrays.items()}
        name, units = self.name, self.units
        if VARIABLE in places and VARIABLE not in frame.dims:
            name = str(chosen := frame.coords[VARIABLE].item())
            units = units[chosen] if isinstance(units, dict) else units
        return replace(self, frame=frame, arrays=arrays, name=name, units=units)

    def _cell(self) -> Cell:
        if self.frame.dims:
            raise ValueError(
                f"The model was fitted to one series, and these values are {self.frame.size}, "
                f"along {self.frame.dims}. Select one."
            )
        return {name: array.to_numpy() for name, array in self.arrays.items()}


def read_inputs(
    X: Data,
    y: Data | None = None,
    sample_weight: Data | None = None,
    dim: Hashable = None,
    *,
    columns: Columns | None = None,
    model: str = "the model",
    qualifiers: Mapping[str, Data] | None = None,
) -> Inputs:
    """Read the arguments of `fit`; or of a later call to `model`, whose `X` has these `columns`.

    `qualifiers` are the arguments `censored` and `exposure`, as far as they were given.
    """
    qualifiers = {name: _prepare(data, dim) for name, data in (qualifiers or {}).items()}
    X, y, sample_weight = (_prepare(data, dim) for data in (X, y, sample_weight))
    if y is None:
        refuse_long_table(X)
    argument, given = ("X", X) if y is None else ("y", y)
    # Beside a grid, xarray objects are matched by label. Other rows are paired by position, once
    # covariates that have their own times are aligned.
    by_label = _has_cells(given, argument) or (
        isinstance(X, xr.Dataset) and isinstance(y, xr.DataArray)
    )
    data, timeline, units = (_read_cells if by_label else _read_series)(given, dim, argument)
    y_index = timeline.labels if by_label else index_of(y)
    if y is not None and not (by_label and isinstance(X, _Labelled)):
        X = align_table(X, y_index)
    beside = {"X": None if y is None else X, "sample_weight": sample_weight, **qualifiers}
    paired = {k: v for k, v in beside.items() if not (by_label and isinstance(v, _Labelled))}
    _check_same_dates(paired | {argument: given})

    arrays = {"values": data.variable}
    if sample_weight is not None and by_label:
        arrays["weights"] = _read_by_cell(sample_weight, "sample_weight", given, data, timeline)
    elif sample_weight is not None:
        arrays["weights"] = xr.Variable(timeline.dim, _read_weights(sample_weight, data.size))
    for key, marks in qualifiers.items():
        if by_label:
            arrays[key] = _read_by_cell(marks, key, given, data, timeline)
        else:
            arrays[key] = xr.Variable(timeline.dim, _read_by_row(marks, key, data.size))
    if y is None:
        if columns is not None and columns.covariates:
            raise ValueError(
                f"The model was fitted with the covariates {list(columns.covariate_names)}. Pass "
                "them as X, and the values as y."
            )
        columns, covariates = BY_INDEX, None
    elif by_label and isinstance(X, _Labelled):
        timeline, columns, covariates = _read_labelled_X(X, data, timeline, columns)
    else:
        columns = columns or find_columns(X, y_index, _is_observed(arrays, timeline.dim))
        labels, table = split_columns(X, columns, model, y_index)
        _check_length("y", data.sizes[timeline.dim], len(labels))
        if by_label:
            labels = labels.rename(timeline.name)
        elif isinstance(X, xr.DataArray) and columns.time is not None:
            timeline = replace(timeline, attrs=X.attrs)
        timeline = replace(timeline, labels=labels, own=None)
        covariates = xr.Variable((timeline.dim, _COVARIATE), table) if columns.covariates else None

    if covariates is not None:
        arrays["covariates"] = covariates
    if timeline.own is not None:
        arrays["times"] = timeline.own
    frame = Frame.of(data, timeline.dim)
    arrays = {k: frame.arrange(array, (timeline.dim, _COVARIATE)) for k, array in arrays.items()}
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


def _prepare(data: Data | None, dim: Hashable) -> Data | None:
    """Foreign frames as pandas', and xarray's with the gaps that their CF attributes declare."""
    if isinstance(data, xr.DataArray):
        return _masked(data, dim)
    if isinstance(data, xr.Dataset):
        masked = {name: _masked(array, dim).variable for name, array in data.data_vars.items()}
        mappings = {(array.encoding | array.attrs).get("grid_mapping") for array in masked.values()}
        return data.assign(masked).set_coords(mappings & set(masked))
    return as_pandas(data)


def _masked(data: xr.DataArray, dim: Hashable) -> xr.DataArray:
    if declares_range(data):
        with contextlib.suppress(ValueError):  # Whatever needs a time reports that it has none.
            dim = Timeline.of(data, dim).dim
    return mask_invalid(data, dim)


def _has_cells(values: Data, name: str) -> bool:
    if isinstance(values, pd.DataFrame):
        return name == "X" or values.shape[1] > 1
    return isinstance(values, xr.Dataset) or (isinstance(values, xr.DataArray) and values.ndim > 1)


def _is_observed(arrays: dict[str, xr.Variable], dim: Hashable) -> Mask:
    """Which rows of one series have a value and a weight. Of many series, all may."""
    values = arrays["values"]
    if values.ndim > 1 or values.chunks is not None:
        return np.ones(values.sizes[dim], bool)
    return (values.notnull() & (arrays.get("weights", 1) != 0)).to_numpy()


def _check_same_dates(arguments: dict[str, Data | None]) -> None:
    """Rows that are paired by position must agree in their times, where they have any."""
    labelled = [(k, index_of(arguments.get(k))) for k in ("X", "y", "sample_weight", *QUALIFIERS)]
    timed = [(k, t) for k, t in labelled if t is not None and (is_dates(t) or is_time_name(t.name))]
    for (name, times), (other, its_times) in itertools.combinations(timed, 2):
        if len(times) != len(its_times) or times.equals(its_times):
            continue
        # Numbers may count the same rows from another origin, but not in another order.
        if (is_dates(times) and is_dates(its_times)) or set(times) == set(its_times):
            raise ValueError(
                f"{name} and {other} are labelled by different dates, or in a different order. "
                "Align them, as with reindex, or pass plain arrays to pair them by position."
            )


def _check_length(name: str, length: int, n_times: int) -> None:
    if length != n_times:
        raise ValueError(
            f"X and {name} have unequal lengths: {n_times} and {length}. Give one entry of "
            f"{name} for each time."
        )


def _read_series(given: Data, dim: Hashable, name: str) -> tuple[xr.DataArray, Timeline, Units]:
    """One series, with its units. It has times if it came as `X`; else `X` brings them."""
    if name == "y":
        timeline = Timeline("time", "time", None)
    elif isinstance(given, pd.Series | xr.DataArray):
        timeline = Timeline.of(given, dim)
    else:
        raise ValueError(f"{_NO_Y} Pass time and y, or one pandas Series indexed by time.")
    values, label = read_numbers(given, "y"), getattr(given, "name", None)
    return xr.DataArray(values, dims=[timeline.dim], name=label), timeline, _units(given)


def _read_cells(given: Data, dim: Hashable, name: str) -> tuple[xr.DataArray, Timeline, Units]:
    """Many series as one array, with their times and units."""
    if isinstance(given, pd.DataFrame):
        counts_rows = given.index.equals(pd.RangeIndex(len(given)))
        if name == "X" and dim is None and counts_rows and not is_time_name(given.index.name):
            raise ValueError(
                f"{_NO_Y} Pass X and y; or, for a column for each station, make time the index "
                "with set_index."
            )
        table = given.set_index(dim) if dim in given.columns else given
        given, dim = _from_table(table, name), table.index.name or "time"
    timeline = Timeline.of(given, dim)
    if isinstance(given, xr.Dataset):
        data, units = _stack_variables(given, timeline.dim, name)
    else:
        data, units = _real(xr.DataArray(given), name), _units(given)
    if not data.size:
        raise ValueError(f"{name} holds no series: its sizes are {dict(data.sizes)}.")
    return data, timeline, units


def _stack_variables(dataset: xr.Dataset, dim: Hashable, name: str) -> tuple[xr.DataArray, Units]:
    series = series_in(dataset, dim, name)
    if len({frozenset(array.dims) for array in series.values()}) > 1:
        shapes = ", ".join(f"{key!r} {array.dims}" for key, array in series.items())
        raise ValueError(
            f"The variables of {name} have different dimensions: {shapes}. Select those that are "
            "alike, as in dataset[['a', 'b']]."
        )
    units = {key: _units(array) for key, array in series.items()}
    common = next(iter(units.values())) if len(set(units.values())) == 1 else units
    return dataset[list(series)].to_dataarray(VARIABLE), common


def series_in(dataset: xr.Dataset, dim: Hashable, name: str) -> dict[Hashable, xr.DataArray]:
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
    if isinstance(table.columns, pd.MultiIndex) and station in table.columns.names:
        station = "series"
    array = xr.DataArray(values, {time: table.index}, (time, station), attrs=table.attrs)
    if isinstance(table.columns, pd.MultiIndex):
        return array.assign_coords(xr.Coordinates.from_pandas_multiindex(table.columns, station))
    return array.assign_coords({station: table.columns.to_numpy()})


def _read_labelled_X(
    X: xr.DataArray | xr.Dataset, data: xr.DataArray, timeline: Timeline, columns: Columns | None
) -> tuple[Timeline, Columns, xr.Variable | None]:
    """Time or covariates as labelled arrays, which may differ by cell."""
    if isinstance(X, xr.Dataset):
        found = {str(key): array for key, array in X.data_vars.items()}
    elif X.name in X.coords or (X.chunks is None and is_dates(X.to_numpy().ravel())):
        timed = data.assign_coords({timeline.name: conform(X, data, "X")})
        timeline = Timeline.of(timed, timeline.dim_for(timed))
        found = {}
    else:
        found = {str(X.name or "x1"): X}
    found = {key: align_array(array, timeline) for key, array in found.items()}
    if columns is None:
        columns = Columns((str(timeline.name), *found), named=True)
        columns = columns.with_categories([_words_in(array) for array in found.values()])
    if missing := [key for key in map(columns.name_of, columns.covariates) if key not in found]:
        raise ValueError(f"X lacks {missing}, which the model was fitted with. Add them.")
    if not columns.covariates:
        return timeline, columns, None
    covariates = []
    for place in columns.covariates:
        array, categories = found[columns.name_of(place)], columns.categories_of(place)
        described = f"The covariate {columns.name_of(place)!r} in X"
        if timeline.dim not in array.dims:
            raise ValueError(f"{described} does not vary along {timeline.dim!r}. Leave it out.")
        if categories:
            indicators = np.moveaxis(encode(array.to_numpy(), categories), -1, 0)
            parts = [xr.DataArray(part, array.coords, array.dims) for part in indicators]
        else:
            parts = [_real(array, described)]
        covariates += [xr.DataArray(conform(part, data, described)) for part in parts]
    return timeline, columns, xr.concat(xr.broadcast(*covariates), _COVARIATE).variable


def _words_in(array: xr.DataArray) -> pd.Series:
    """The entries of an array that may hold categories. One of numbers is not read."""
    return pd.Series(array.to_numpy().ravel() if array.dtype.kind in "OU" else [], dtype=object)


def _read_by_row(given: Data, name: str, n_times: int) -> Floats:
    numbers = read_numbers([given] * n_times if np.isscalar(given) else given, name)
    _check_length(name, len(numbers), n_times)
    return numbers


def _read_weights(weights: Data, n_times: int) -> Floats:
    numbers = _read_by_row(weights, "sample_weight", n_times)
    if n_times and not numbers.any():
        raise RecordError("sample_weight is all zero, which drops every row. Give some a weight.")
    return numbers


def _read_by_cell(
    weights: Data, name: str, given: Data, data: xr.DataArray, timeline: Timeline
) -> xr.Variable:
    """Weights, or another argument that has a number for each value of `data`."""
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
                "entry for each time or for each value, or a DataArray."
            )
        numbers = read_numbers(np.ravel(weights), name).reshape(np.shape(weights))
        weights = xr.DataArray(numbers, dims=data.dims if numbers.ndim > 1 else [timeline.dim])
    variable = conform(_real(weights, name), data, name)
    return variable.set_dims({**variable.sizes, timeline.dim: data.sizes[timeline.dim]})


def _real(array: xr.DataArray, name: str) -> xr.DataArray:
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind not in "OU" or array.chunks is not None:
        raise ValueError(f"{name} must be real numbers; got {array.dtype}. Convert it with astype.")
    return array.copy(data=read_numbers(array.to_numpy().ravel(), name).reshape(array.shape))


def _units(values: object) -> str | None:
    units = getattr(values, "attrs", {}).get("units")
    return None if units is None else str(units)
