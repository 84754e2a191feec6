"""A method's arguments, split into those that all cells share and those that differ by cell."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates
from trendsk.data.inputs import BY_INDEX, Columns, Inputs, conform, read_inputs, split_columns
from trendsk.data.inputs.frame import Frame
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError
from trendsk.data.record import MOST_REPORTED
from trendsk.grid.cells.stand_in import LEVEL, made_up_cell
from trendsk.grid.cells.times import Times
from trendsk.inference.fit import Fit
from trendsk.results.schema import Schema, schema_of

Ask: TypeAlias = Callable[..., Any]
"""A function of a fit, and of arguments by name."""
Given: TypeAlias = dict[str, Any]

_WHERE = ("at", "time")
_TIMES = (*_WHERE, "since", "until", "start", "end")
"""The arguments that hold times."""
_DATA = ("X", "y", "sample_weight")


@dataclass(frozen=True, eq=False)
class Arguments:
    """What the shell must know of one call."""

    arrays: dict[str, xr.Variable] = field(default_factory=dict)
    """Those that differ by cell."""
    made_up: dict[str, np.ndarray] = field(default_factory=dict)
    """The stand-in's part of `arrays`."""
    settings: Given = field(default_factory=dict)
    times: Times | None = None
    is_on_even_grid: bool = False
    """Whether the record is too long for the result to be reported at each of its times."""


def split_arguments(question: Ask, given: Given, fitted: Inputs) -> tuple[Ask, Arguments]:
    """`function(model, **a cell's part of the arrays)`, which makes the call; and those arrays.

    Any DataArray with a dimension of the cells gives each cell its own value.
    """
    if "X" in given:
        return _with_data(question, given, fitted)
    timeline, shared, arrays, made_up = fitted.timeline, dict(given), {}, {}
    for name, value in given.items():
        if isinstance(value, xr.DataArray) and set(value.dims) & set(fitted.frame.dims):
            arrays[name] = over_cells(shared.pop(name), fitted.frame, name)
            typical = timeline.typical().to_numpy()
            filler = typical[len(typical) // 2] if name in _TIMES else LEVEL
            made_up[name] = np.full(arrays[name].shape[len(fitted.frame.dims) :], filler)
        elif isinstance(value, xr.DataArray):
            shared[name] = value.to_numpy()[()]

    where = next((name for name in _WHERE if given.get(name) is not None), None)
    is_even = "at" in given and where is None and len(timeline) > MOST_REPORTED
    times = Times(timeline.name, timeline.attrs)
    if where is None:
        times = _default_times(schema_of(question), timeline, is_even)
    elif where in arrays:
        times = replace(times, own_dim="row", most=made_up[where].size)
    settings = _settings(given | shared)
    return partial(_call, question, shared), Arguments(arrays, made_up, settings, times, is_even)


def _settings(given: Given) -> Given:
    return {
        name: value for name, value in given.items() if value is not None and name not in _WHERE
    }


def _default_times(schema: Schema, timeline: Timeline, is_even: bool = False) -> Times:
    times = Times(timeline.name, timeline.attrs)
    if timeline.labels is None:
        most = max(len(timeline), is_even * 4 * MOST_REPORTED)
        return replace(times, own_dim=timeline.dim, most=most)
    labels = timeline.labels.sort_values()
    shared = labels if schema.rows == "observations" else labels.unique()
    return replace(times, shared=shared, is_whole=schema.rows in ("times", "observations"))


def over_cells(array: xr.DataArray, frame: Frame, name: str) -> xr.Variable:
    """A copy of `array`, matched to the cells by its labels."""
    own = {dim: size for dim, size in array.sizes.items() if dim not in frame.dims}
    like = frame.blank().drop_vars(list(own), errors="ignore").expand_dims(own)
    return frame.arrange(conform(array, like, name), tuple(own)).copy()


def _call(question: Ask, shared: Given, fit: Fit, **cell: np.ndarray) -> object:
    own = {}
    for name, value in cell.items():
        if np.all(pd.isna(value)):
            raise RecordError(f"{name} is missing for this cell.")
        own[name] = value[pd.notna(value)] if value.ndim and name in _TIMES else value[()]
    return question(fit, **shared, **own)


def _with_data(question: Ask, given: Given, fitted: Inputs) -> tuple[Ask, Arguments]:
    """For methods such as `predict` and `score`, whose X is laid out as in `fit`."""
    X, y, weights = (given.get(name) for name in _DATA)
    if "y" not in given:
        X, y = _with_blank_values(X, fitted)
    values = X if y is None else y
    if not isinstance(values, xr.DataArray | xr.Dataset | pd.DataFrame):
        raise ValueError(
            f"The model has many cells, so {question.__name__} needs labelled values, like fit."
        )
    dim = fitted.timeline.dim_for(values)
    inputs = read_inputs(
        X, y, weights, dim, columns=None if fitted.columns == BY_INDEX else fitted.columns
    )
    if inputs.columns.covariates and not fitted.columns.covariates:
        raise ValueError("X holds covariates, but the model was fitted with none. Pass time alone.")
    arrays = {
        name: over_cells(inputs.frame.label(array), fitted.frame, "X")
        for name, array in inputs.arrays.items()
        if name != "values" or "y" in given
    }
    shared = {name: value for name, value in given.items() if name not in _DATA}
    function = partial(_call_with_data, question, shared, inputs.timeline, inputs.columns)
    made_up = {name: part for name, part in made_up_cell(inputs).items() if name in arrays}
    return function, Arguments(
        arrays, made_up, _settings(shared), _default_times(schema_of(question), inputs.timeline)
    )


def _with_blank_values(X: Any, fitted: Inputs) -> tuple[Any, xr.DataArray | None]:
    """An `X` and a `y` for `read_inputs`, given the `X` of `predict`."""
    name = fitted.timeline.name
    if isinstance(X, xr.DataArray) and X.ndim < 2 and not X.coords:
        X = X.to_numpy()
    if isinstance(X, xr.DataArray) and X.chunks is None and is_dates(X.to_numpy().ravel()):
        X = X.assign_coords({name: X.variable}) if X.ndim else X.to_numpy()
    if isinstance(X, xr.DataArray | xr.Dataset):
        timeline = Timeline.of(X, fitted.timeline.dim_for(X))
        sizes = {d: n for d, n in X.sizes.items() if d in (*fitted.frame.dims, timeline.dim)}
        coords = {k: v.variable for k, v in X.coords.items() if k in (*sizes, timeline.name)}
        y = xr.DataArray(np.broadcast_to(0.0, tuple(sizes.values())), coords, tuple(sizes))
    else:
        is_wide = isinstance(X, pd.DataFrame) and fitted.columns == BY_INDEX
        X = X.index if is_wide and not X.index.equals(pd.RangeIndex(len(X))) else X
        labels = split_columns(X, fitted.columns, "the model")[0].rename(name)
        y = xr.DataArray(np.zeros(len(labels)), {name: labels})
    return (X, y) if fitted.columns.covariates else (y, None)


def _call_with_data(
    question: Ask,
    shared: Given,
    timeline: Timeline,
    columns: Columns,
    fit: Fit,
    **cell: np.ndarray,
) -> object:
    labels, rows = timeline.of_cell(cell.get("times"))
    if not len(labels):
        raise RecordError("X has no times for this cell.")
    X = columns.table(labels, cell["covariates"][rows]) if columns.covariates else labels
    if "values" in cell:
        weights = cell["weights"][rows] if "weights" in cell else None
        return question(fit, X, cell["values"][rows], weights, **shared)
    result = question(fit, X, **shared)
    if isinstance(result, tuple):
        return tuple(pd.Series(part, labels) for part in result)
    return result.set_axis(labels) if result.ndim > 1 else pd.Series(result, labels)
