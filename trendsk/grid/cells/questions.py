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
from trendsk.results.schema import Schema


@dataclass(frozen=True, eq=False)
class Question:
    """`function(a cell's model, **its part of arrays)`."""

    name: str
    """What the result, its warning and its progress bar are called."""
    schema: Schema
    function: Callable[..., object]
    example: Callable[[], object]
    """The answer of a made-up cell, which gives the type and shape when no real one can."""
    times: Times
    arrays: dict[str, xr.Variable] = field(default_factory=dict)
    is_needed_now: bool = False
    """Whether even a lazy grid is to answer in memory."""


@dataclass(frozen=True, eq=False)
class Answers:
    """The cells' answers as labelled arrays, and one answer as it came."""

    question: Question
    arrays: dict[str, xr.DataArray]
    example: Any
    dim: Hashable
    """The dimension of the rows."""
    labels: pd.Index | xr.DataArray
    """What the rows are: the same for all cells, or each one's own."""
    row_units: tuple[str, ...]
    """Those of the first rows, in a table of parameters."""

    def units_of(self, column: str) -> str | xr.Variable | None:
        """The template of one array's units, or a template for each of its rows."""
        if not self.row_units or not isinstance(self.labels, pd.Index):
            return self.question.schema.units_of(column)
        padded = self.row_units + ("",) * len(self.labels)
        return xr.Variable(self.dim, list(padded[: len(self.labels)]))


def ask(question: Question, frame: Frame, fits: lazy.Array, workers: Workers) -> Answers:
    """Put the question to the cells, whose `fits` are an array of outcomes, lazy or not."""
    arrays = {name: array.data for name, array in question.arrays.items()}
    if isinstance(fits, np.ndarray):
        arrays = {name: np.asarray(array) for name, array in arrays.items()}
        outcomes = ask_block(question.function, fits, arrays, workers)
    else:
        fits = lazy.in_few_cells(fits) if question.schema.has_draws else fits
        work, arrays = partial(_ask_chunk, question.function), {"": fits, **arrays}
        if question.schema.rows != "varying":
            example = _example(question)
            layout = _foresee(as_rows(example), question.times)
            planned = lazy.map_blocks(work, arrays, fits.chunks, question.name)
            stack = lazy.collect_blocks if question.is_needed_now else lazy.stack_blocks
            return _label(stack(planned, layout), layout, example, question, frame)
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
    name = frame.free_name(index.name or question.schema.dim)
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
    row_units = layout.example.row_units or question.schema.row_units
    return Answers(question, arrays, example, dim, labels, row_units)
