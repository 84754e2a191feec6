"""Putting one question to every cell, and labelling the answers."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.inputs.frame import Frame
from trendsk.data.problems import holding_warnings, warn
from trendsk.grid.cells import lazy
from trendsk.grid.cells.blocks import ask_block
from trendsk.grid.cells.layout import LABELS, Layout
from trendsk.grid.cells.outcomes import Arrays, Outcome, report
from trendsk.grid.cells.rows import ResultRows, as_rows
from trendsk.grid.cells.times import Times
from trendsk.grid.cells.workers import Workers

_ROW_NAMES = {
    "slopes_": "segment",
    "breaks_": "breakpoint",
    "break_dates_": "breakpoint",
    "significant_periods": "period",
    "periods_": "period",
    "apply": "resample",
}
_UNFORESEEABLE = ("bandwidth_scores_", "periods_", "significant_periods")
"""Results whose very shape follows from the values. Even a lazy grid computes them when asked."""


@dataclass(frozen=True, eq=False)
class Question:
    """`function(a cell's model, **its part of arrays)`."""

    name: str
    function: Callable[..., object]
    example: Callable[[], object]
    """The answer of a made-up cell, which gives the type and shape when no real one can."""
    times: Times
    arrays: dict[str, xr.Variable] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Answers:
    """The cells' answers as labelled arrays, and one answer as it came."""

    arrays: dict[str, xr.DataArray]
    example: Any
    dim: Hashable
    """The dimension of the rows."""
    labels: pd.Index | xr.DataArray
    """What the rows are: the same for all cells, or each one's own."""


def ask(question: Question, frame: Frame, fits: lazy.Array, workers: Workers) -> Answers:
    """Put the question to the cells, whose `fits` are an array of outcomes, lazy or not."""
    arrays = {name: array.data for name, array in question.arrays.items()}
    if isinstance(fits, np.ndarray):
        arrays = {name: np.asarray(array) for name, array in arrays.items()}
        outcomes = ask_block(question.function, fits, arrays, workers)
    else:
        fits = lazy.in_few_cells(fits) if question.name == "ensemble" else fits
        work, arrays = partial(_ask_chunk, question.function), {"": fits, **arrays}
        if question.name not in _UNFORESEEABLE:
            example = _example(question)
            layout = _foresee(as_rows(example), question.times)
            planned = lazy.map_blocks(work, arrays, fits.chunks, question.name)
            return _label(lazy.stack_blocks(planned, layout), layout, example, question, frame)
        outcomes = lazy.map_blocks(work, arrays, fits.chunks, None).compute()
    results = [outcome.value for outcome in outcomes.flat if outcome.value is not None]
    example = results[0] if results else _example(question)
    if message := report(outcomes, frame, question.name):
        warn(message)
    rows = np.vectorize(_as_rows, otypes=[object])(outcomes)
    found = [outcome.value for outcome in rows.flat if outcome.value is not None]
    layout = _arrange(found or [as_rows(example)], question.times)
    return _label(layout.stack(rows), layout, example, question, frame)


def _as_rows(outcome: Outcome) -> Outcome:
    return outcome if outcome.value is None else Outcome(as_rows(outcome.value), outcome.status)


def _ask_chunk(function: Callable[..., object], blocks: Arrays) -> np.ndarray:
    arrays = dict(blocks)
    return ask_block(function, arrays.pop(""), arrays, Workers())


def _example(question: Question) -> object:
    with holding_warnings():
        return question.example()


def _arrange(results: list[ResultRows], times: Times) -> Layout:
    """The layout for results that are at hand."""
    longest = max(results, key=lambda rows: len(rows.index))
    if longest.index.name != times.name:
        return Layout.holding(results, None)
    if times.own_dim is not None:
        return Layout(longest, len(longest.index), None)
    whole = (
        [ResultRows(times.shared, longest.columns)]
        if times.is_whole and times.shared is not None
        else []
    )
    return Layout.holding([*whole, *results], times.shared)


def _foresee(example: ResultRows, times: Times) -> Layout:
    """The layout for results that are yet to be computed."""
    if example.index.name == times.name and times.own_dim is not None:
        return Layout(example, times.most, None)
    return _arrange([example], times)


def _label(
    stacked: Mapping[str, lazy.Array],
    layout: Layout,
    example: object,
    question: Question,
    frame: Frame,
) -> Answers:
    times, index = question.times, layout.example.index
    is_time = index.name == times.name
    name = frame.free_name(index.name or _ROW_NAMES.get(question.name, "entry"))
    attrs, coords = times.attrs if is_time else {}, {}
    if layout.index is None:
        dim = frame.free_name(times.own_dim if is_time and times.own_dim else f"{name}_row")
        coords[name] = xr.Variable((*frame.dims, dim), stacked[LABELS], attrs)
    else:
        dim, index = name, layout.index.rename(name)
        if index.dtype.kind == "O" and isinstance(next(iter(index), ""), str):
            index = index.astype(object)  # Few file formats take pandas' own type of text.
        coords[name] = xr.DataArray(index, {name: index})[name].assign_attrs(attrs).variable
    arrays = {}
    for key, data in stacked.items():
        if key == LABELS:
            continue
        inner = "resample" if key == "draws" else "entry"
        own = [dim, *(frame.free_name(inner + "_" * k) for k in range(data.ndim))]
        array = xr.DataArray(data, frame.coords, (*frame.dims, *own)[: data.ndim])
        arrays[key] = array.assign_coords(coords) if dim in array.dims else array
    labels = index
    if layout.index is None:
        labels = xr.DataArray(coords[name], frame.coords, name=name)
    return Answers(arrays, example, dim, labels)
