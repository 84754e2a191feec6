"""A fitted model as plain data, for pickles: its parameters, its input and what it chose.

The keys are part of the pickle format. Those that come later must have defaults.
"""

import pickle
import sys
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs import Columns, Inputs
from trendsk.data.inputs.frame import Frame
from trendsk.data.inputs.timeline import Timeline
from trendsk.grid.cells.outcomes import CHOICES
from trendsk.grid.model import Grid
from trendsk.inference.fit import Fit, Specification

Stored: TypeAlias = dict[str, Any]

_COLUMNS = ("names", "named", "time")
_RECORD = ("labels", "weights", "covariates", "given_labels", "name", "units", "time_title")
_TIME = ("dim", "name", "labels", "own", "attrs")


def store(specification: Specification, fitted: Fit | Grid) -> Stored:
    columns = {name: getattr(specification.columns, name) for name in _COLUMNS}
    stored: Stored = {"parameters": specification.parameters, "columns": columns}
    stored["cautions"] = specification.cautions
    if isinstance(fitted, Grid):
        return stored | {"grid": _store_grid(fitted)}
    record = {name: getattr(fitted.record, name) for name in _RECORD}
    return stored | {"record": record | {"values": fitted.values}, "choices": _choices(fitted)}


def read_stored(stored: Stored) -> Inputs:
    """What was fitted, with each cell's choices among the arrays."""
    columns = Columns(**stored["columns"])
    if "grid" in stored:
        return _read_grid(stored["grid"], columns)
    return _read_record(stored["record"], stored["choices"], columns)


def _choices(fit: Fit) -> Stored:
    return {**fit.choices(), "season": fit.regressors.season.plain()}


def _store_grid(grid: Grid) -> Stored:
    inputs = grid.inputs
    arrays = {name: array for name, array in inputs.arrays.items() if name != CHOICES}
    distributed = sys.modules.get("distributed")
    if distributed and distributed.futures_of([a.data for a in arrays.values() if a.chunks]):
        raise pickle.PicklingError(
            "This model's data were persisted on a cluster, so its pickle would be useless once "
            "that closes. Fit data that are read lazily from a file, or that are in memory."
        )
    choices = None
    if isinstance(grid.fits, np.ndarray):
        choices = [cell.value and _choices(cell.value) for cell in grid.fits.flat]
    elif CHOICES in inputs.arrays:
        choices = list(inputs.arrays[CHOICES].to_numpy().flat)
    return {
        "cells": inputs.frame.blank(),
        "time": {name: getattr(inputs.timeline, name) for name in _TIME},
        "arrays": arrays,
        "name": inputs.name,
        "units": inputs.units,
        "choices": choices,
    }


def _read_grid(grid: Stored, columns: Columns) -> Inputs:
    frame, arrays = Frame.of(grid["cells"]), dict(grid["arrays"])
    if grid["choices"] is not None:
        choices = np.array(grid["choices"], dtype=object).reshape(frame.shape)
        arrays[CHOICES] = xr.Variable(frame.dims, choices)
    return Inputs(frame, Timeline(**grid["time"]), arrays, columns, grid["name"], grid["units"])


def _read_record(record: Stored, choices: Stored, columns: Columns) -> Inputs:
    """Each time that was given follows the observations once more, as a gap."""
    labels, gaps = record["labels"].append(record["given_labels"]), (0, len(record["given_labels"]))
    arrays = {
        "values": xr.Variable("time", np.pad(record["values"], gaps, constant_values=np.nan)),
        "weights": xr.Variable("time", np.pad(record["weights"], gaps, constant_values=1)),
        "covariates": xr.Variable(("time", "term"), np.pad(record["covariates"], (gaps, (0, 0)))),
        CHOICES: xr.Variable((), np.array(choices, dtype=object)),
    }
    timeline = Timeline("time", "time", labels, attrs={"long_name": record.get("time_title")})
    frame = Frame.of(xr.DataArray(0.0))
    return Inputs(frame, timeline, arrays, columns, record["name"], record["units"])
