"""A fitted model as plain data, for pickles: its parameters, its input and what it chose.

The keys are part of the pickle format. Those that come later must have defaults.
"""

import copy
import pickle
import sys
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Self, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs import Columns, Inputs
from trendsk.data.inputs.frame import Frame
from trendsk.data.inputs.rows import QUALIFIERS
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import holding_warnings
from trendsk.grid.cells.outcomes import CHOICES
from trendsk.grid.model import Grid
from trendsk.inference.fit import Fit, Specification
from trendsk.pickling import released
from trendsk.portable import Portable

Stored: TypeAlias = dict[str, Any]

_FITTED = ("_specification", "_fit", "_grid", "_stored")
_COLUMNS = ("names", "named", "time", "categories")
_RECORD = ("labels", "weights", "covariates", "given_labels", "name", "units", "time_title")
_TIME = ("dim", "name", "labels", "own", "attrs")


class StoredModel(Portable, ABC):
    """A model that is pickled as plain data, and fitted again only when a result needs the fit."""

    _specification: Specification
    _fit: Fit | None = None
    _grid: Grid | None = None
    """The fits of the cells, if `fit` was given many series. There is then no `_fit`."""
    _stored: Stored | None = None
    """What a pickle held, until either of those is rebuilt from it."""

    @abstractmethod
    def _specify(self) -> Specification:
        """Check the parameters, and freeze a copy of them."""

    @abstractmethod
    def _fit_inputs(self, specification: Specification, inputs: Inputs) -> Self:
        """Fit the inputs, and become the fitted model."""

    def __getstate__(self) -> dict[str, object]:
        """The parameters and the fitted attributes, and what it takes to rebuild the fit."""
        state = {name: value for name, value in vars(self).items() if name not in _FITTED}
        if (grid := self._grid) is not None and not grid.inputs.is_lazy:
            state = {name: grid.attribute(name) for name in grid.attribute_names()} | state
        fitted = self._fit or grid
        return state | {"_stored": _store(self._specification, fitted) if fitted else self._stored}

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(released.upgrade(state))

    def _grid_attributes(self) -> list[str]:
        """The names of a grid's fitted attributes, as far as they are known without fitting."""
        if self._grid is not None:
            return self._grid.attribute_names()
        return (self._stored or {}).get("attributes", [])

    def _unpack(self, stored: Stored) -> tuple[Specification, Inputs]:
        inputs, model = _read_stored(stored), copy.copy(self)
        model.__dict__ |= stored["parameters"]  # They may have been changed since the fit.
        specification, cautions = model._specify(), stored.get("cautions", ())  # noqa: SLF001
        return replace(specification, columns=inputs.columns, cautions=cautions), inputs

    def _rebuild(self) -> None:
        """Make the fit that a pickle described. The attributes that it held stand."""
        if (stored := self._stored) is not None:
            specification, inputs = self._unpack(stored)
            attributes = {name: value for name, value in vars(self).items() if name.endswith("_")}
            with holding_warnings():  # They were given at the time.
                self._fit_inputs(specification, inputs)
            self.__dict__ |= attributes | {"_stored": None}

    def _forget(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_") or name in _FITTED]:
            delattr(self, name)


def _store(specification: Specification, fitted: Fit | Grid) -> Stored:
    columns = {name: getattr(specification.columns, name) for name in _COLUMNS}
    stored: Stored = {"parameters": specification.parameters, "columns": columns}
    stored["cautions"] = specification.cautions
    if isinstance(fitted, Grid):
        return stored | {"grid": _store_grid(fitted), "attributes": fitted.attribute_names()}
    stored["cautions"] += fitted.record.cautions  # The rows that they tell of are not stored.
    record = {name: getattr(fitted.record, name) for name in (*_RECORD, *QUALIFIERS)}
    return stored | {"record": record | {"values": fitted.values}, "choices": _choices(fitted)}


def _read_stored(stored: Stored) -> Inputs:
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
    for name in QUALIFIERS:
        if record.get(name) is not None:
            arrays[name] = xr.Variable("time", np.pad(record[name], gaps))
    timeline = Timeline("time", "time", labels, attrs={"long_name": record.get("time_title")})
    frame = Frame.of(xr.DataArray(0.0))
    return Inputs(frame, timeline, arrays, columns, record["name"], record["units"])
