"""Giving each cell its own part of the noise model's `reference`, such as a control run."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.data.inputs import VARIABLE, Inputs
from trendsk.data.inputs.frame import Frame, Places
from trendsk.grid.cells.arguments import over_cells
from trendsk.grid.cells.outcomes import Arrays
from trendsk.inference.fit import Specification


@dataclass(frozen=True, eq=False)
class CellModel:
    """What each cell is fitted with. It holds no array over the cells, since every task gets it."""

    specification: Specification
    runs: Mapping[str, object]
    """The parts of the reference, if any differs by cell. Of those, just the labels are kept."""

    @classmethod
    def of(
        cls, specification: Specification, inputs: Inputs
    ) -> tuple[Self, dict[str, xr.Variable]]:
        """The model, and the arrays that cells must be given beside their inputs."""
        # The threads and the progress bar go to the cells as a whole. The one seed serves each.
        plan = replace(specification.plan, n_jobs=1, progress=False)
        specification = replace(specification, plan=plan)
        runs, arrays = _split(specification, inputs)
        if not arrays:
            return cls(specification, {}), {}
        return cls(_with_reference(specification, None), runs), arrays

    def of_cell(self, cell: Arrays) -> Specification:
        if not self.runs:
            return self.specification
        runs = [
            run.copy(data=cell[name]) if name in cell and isinstance(run, xr.DataArray) else run
            for name, run in self.runs.items()
        ]
        return _with_reference(self.specification, runs)


def select_reference(
    specification: Specification, inputs: Inputs, frame: Frame, places: Places
) -> Specification:
    """The specification for the cells of `inputs` at `places`, which `frame` describes."""
    runs, arrays = _split(specification, inputs)
    for name, array in arrays.items():
        runs[name] = frame.label(frame.take(array, places)).assign_coords(runs[name].coords)
    return _with_reference(specification, list(runs.values())) if arrays else specification


def _split(
    specification: Specification, inputs: Inputs
) -> tuple[dict[str, Any], dict[str, xr.Variable]]:
    """The reference's runs; and the values of those that differ by cell, which are left blank."""
    scheme, frame = specification.scheme, inputs.frame
    reference = scheme.reference if isinstance(scheme, NoiseModelBootstrap) else None
    parts = reference if isinstance(reference, list | tuple) else [reference]
    runs: dict[str, Any] = {f"reference {number}": run for number, run in enumerate(parts)}
    arrays = {}
    for name, given in runs.items():
        run = _labelled(given, frame)
        if not isinstance(run, xr.DataArray) or not set(run.dims) & set(frame.dims):
            continue
        if _is_same(over_cells(run, frame, "reference"), inputs.arrays["values"]):
            run = _as_members(run, frame)
        blank = run.isel({dim: 0 for dim in frame.dims if dim in run.dims}, drop=True)
        runs[name] = blank.copy(data=np.zeros(blank.shape))
        arrays[name] = over_cells(run, frame, "reference")
    return runs, arrays


def _as_members(ensemble: xr.DataArray, frame: Frame) -> xr.DataArray:
    """The data as their own reference: each member learns from them all."""
    if len(frame.dims) > 1:
        raise ValueError(
            "reference is the data themselves, so each cell would be its own. To learn from an "
            "ensemble's spread, give the reference's dimension of members another name."
        )
    (dim,) = frame.dims
    return ensemble.drop_vars(frame.coords, errors="ignore").rename({dim: frame.free_name(dim)})


def _labelled(run: object, frame: Frame) -> object:
    """A table with a column for each station, or a Dataset of the same variables, as an array."""
    if isinstance(run, xr.Dataset) and VARIABLE in frame.dims:
        return run.to_dataarray(VARIABLE)
    if isinstance(run, pd.DataFrame) and len(frame.dims) == 1:
        (dim,) = frame.dims
        if set(run.columns) == set(frame.blank().get_index(dim)):
            values = run.to_numpy(np.float64, na_value=np.nan)
            table = xr.DataArray(values, {dim: run.columns.to_numpy()}, ("time", dim))
            has_times = run.index.name or not isinstance(run.index, pd.RangeIndex)
            return table.assign_coords(time=run.index.rename("time")) if has_times else table
    return run


def _is_same(reference: xr.Variable, values: xr.Variable) -> bool:
    is_in_memory = reference.chunks is None and values.chunks is None
    return is_in_memory and np.array_equal(reference, values, equal_nan=True)


def _with_reference(specification: Specification, runs: list[object] | None) -> Specification:
    scheme = copy.copy(specification.scheme).set_params(reference=runs)
    parameters = specification.parameters | {"bootstrap": scheme}
    return replace(specification, scheme=scheme, parameters=parameters)
