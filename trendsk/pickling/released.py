"""The bridge for pickles of the first release (commit b522d86), which name private modules.

Names that are gone are lent out as `Relic`s. The state of a model is then turned into format 1.
An old object may also land in a class of today that has its name but other fields, so all of them
are read through `vars`, and nothing here imports the rest of the package.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, NoReturn, TypeAlias

from trendsk.portable import find_class

State: TypeAlias = dict[str, Any]

_NAMED = {
    "bootstrap.base": "Removed Residuals",
    "bootstrap.batches": "Plan",
    "bootstrap.block": "BlockBootstrap",
    "bootstrap.noise.scheme": "NoiseModelBootstrap",
    "bootstrap.resampler": "Resampler",
    "bootstrap.sieve": "SieveBootstrap",
    "bootstrap.wild": "AutoregressiveWildBootstrap DependentWildBootstrap "
    "MovingAverageWildBootstrap",
    "data.axes": "CFAxis DateAxis NumberAxis",
    "data.boxcox": "BoxCox",
    "data.inputs": "Columns",
    "data.record": "Record",
    "data.regressors": "Regressors",
    "data.seasons": "Harmonics MonthlyMeans SeasonTerms _harmonic_columns _month_columns "
    "_no_columns",
    "data.spacing": "Spacing",
    "estimators.broken.evidence": "Evidence",
    "estimators.broken.fitting": "Fit Regression",
    "estimators.broken.lines": "Lines",
    "estimators.broken.room": "Room",
    "estimators.broken.trend": "BrokenTrend",
    "estimators.irw.clock": "Clock",
    "estimators.irw.draws": "Simulation",
    "estimators.irw.estimator": "IRWTrend",
    "estimators.irw.families": "Family",
    "estimators.irw.posterior": "Posterior",
    "estimators.irw.system": "System",
    "estimators.kernel": "KernelTrend",
    "estimators.kernel_fit": "Smoothing",
    "grid.arguments": "_call _call_with_data",
    "grid.bands": "GridBands GridEnsemble _bands _ensemble _lies_inside",
    "grid.blocks": "Workers fit_block",
    "grid.findings": "GridDiagnostics GridExtremum",
    "grid.frame": "Frame",
    "grid.inputs": "Inputs",
    "grid.layout": "Layout",
    "grid.lazy": "_Task",
    "grid.outcomes": "Outcome gather",
    "grid.reporting": "_AtResolution",
    "grid.results": "_as_outcomes _make_one _of_one",
    "grid.rows": "Rows",
    "grid.shell": "Grid Recipe",
    "grid.siblings": "CellRecord RecordMaker SetUp",
    "grid.stacking": "_ask_chunk",
    "grid.summary": "GridSummary headline",
    "grid.timeline": "Timeline",
    "numerics.hinges": "Hinges Knots",
    "numerics.kalman": "Parameters",
    "numerics.kalman_nodes": "Nodes",
    "results.bands": "Bands",
    "results.curves": "Curves",
    "results.diagnostics": "Diagnostics",
    "results.ensemble": "Ensemble",
    "results.extremum": "Extremum",
    "results.summary": "Summary",
    "shape.base": "Pointwise",
    "shape.breaks": "BreakTest",
    "shape.brillinger": "BrillingerTest",
    "shape.monotonicity": "MonotonicityTest",
    "shape.parametric": "LinearityTest ParametricShapeTest",
}
"""Each module that such a pickle may name, with the names that it takes from there."""

_PRIVATE = """
    _adjusted _alternative _anchored _best _blank _coefficients _columns _curve _described
    _direction _freedom _grid _level _lines _most _n_fft _notes _null _periods _pilot _plan
    _posterior _record _refits_bias _regression _regressors _resampled _resampler _resamples_noise
    _resolution _room _rule _running _scheme _simulation _smoothing _system _tests _to_coefficients
    _transform _two_stage _variant
"""
"""Where a model of the first release held its fit."""


class Relic:
    """Takes the place of a class or a function that is gone, and keeps what pickle gives it."""

    def __new__(cls, *items: object) -> "Relic":
        relic = super().__new__(cls)
        vars(relic)["items"] = items  # Of a named tuple.
        return relic

    def __setstate__(self, state: State | list[object]) -> None:
        vars(self).update(state if isinstance(state, dict) else {"items": state})

    def __call__(self, *_: object) -> NoReturn:
        raise ValueError(
            "This lazy result was pickled by trendsk 0.1.0 before it was computed, so it holds "
            "that version's steps and no numbers. Ask the model, or its pickle, for it again."
        )

    stack = __call__  # The graph of a lazy result holds this method of a Layout.


class _Importer:
    """Imports the modules of `_NAMED` as they are today, or empty, and lends what they lack."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "trendsk" or not any(f"{old}.".startswith(f"{inner}.") for old in _NAMED):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader, spec.loader_state = self, spec.loader  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        spec = module.__spec__
        assert spec is not None
        if spec.loader_state is not None:
            module.__loader__ = spec.loader = spec.loader_state
            spec.loader_state.exec_module(module)
        vars(module).setdefault("__getattr__", partial(_lend, module.__name__))


sys.meta_path.insert(0, _Importer())  # So the package imports this module before any other.


def _lend(module: str, name: str) -> type:
    if name not in _NAMED.get(module.removeprefix("trendsk."), "").split():
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return find_class(name) or Relic


def upgrade(state: State) -> State:
    """A model's state in format 1."""
    if "_scheme" not in state:
        return state  # It is in that format already, or was never fitted.
    private = set(_PRIVATE.split())
    kept = {name: value for name, value in state.items() if name not in private}
    if "_record" in state:
        stored = {"record": _record(state), "choices": _choices(state)}
        parameters = _as_fitted(state)
    elif "_grid" in state:
        stored = {"grid": _grid(state)}
        parameters = dict(vars(vars(state["_grid"])["recipe"])["parameters"])
    else:
        return kept | {"_fit_copy": None}  # A grid's recipe holds this method of a blank model.
    plan = vars(state["_plan"])
    parameters |= {"random_state": plan["seed"], "n_resamples": plan["n_resamples"]}
    columns = {name: vars(state["_columns"])[name] for name in ("names", "named", "time")}
    return kept | {"_stored": stored | {"parameters": parameters, "columns": columns}}


def _as_fitted(state: State) -> State:
    """The parameters, less any changes to the form of the trend that were made after the fit."""
    parameters = {name: value for name, value in state.items() if name == name.strip("_")}
    if "_smoothing" in state:
        smoothing = vars(state["_smoothing"])
        parameters |= {name: smoothing[name] for name in ("kernel", "degree")}
        parameters["two_stage"] = state["_two_stage"]
    if "_transform" in state:
        parameters["boxcox"] = vars(state["_transform"])["power"]
    return parameters


def _record(state: State) -> State:
    names = "labels", "values", "weights", "covariates", "given_labels", "name", "units"
    record = {name: vars(state["_record"])[name] for name in names}
    if "_transform" in state and (power := vars(state["_transform"])["power"]) is not None:
        from scipy.special import inv_boxcox  # The package's own import must stay light.

        record["values"] = inv_boxcox(record["values"], power)
    return record


def _choices(state: State) -> State:
    choices: State = {"season": _season(state)}
    if "bandwidth_" in state:
        choices["bandwidth"] = state["bandwidth_"]
    if "bandwidth_scores_" in state:
        scores = state["bandwidth_scores_"]
        choices |= {"scores": scores.tolist(), "grid": scores.index.tolist()}
    if "_best" in state:
        choices["breaks"] = vars(vars(state["_best"])["line"])["dates"][:, 0].tolist()
    if "_posterior" in state:
        posterior = vars(state["_posterior"])
        fitted = posterior["fitted"]
        choices["parameters"] = list(vars(fitted)["items"] if type(fitted) is Relic else fitted)
        choices["n_parts"] = vars(posterior["family"])["n_parts"]
    if "table_" in state:
        table = state["table_"]
        choices["verdicts"] = dict(zip(table.index, table.to_numpy().tolist(), strict=True))
    if "null_variance_" in state:
        choices["null_variance"] = state["null_variance_"]
    return choices


def _season(state: State) -> State:
    terms = vars(vars(state["_regressors"])["season"])
    if not terms["count"]:
        return {"cycles": [], "why_none": terms["description"]}
    array = terms["columns"].args[1]  # The months present, or the loadings of the waves.
    cycle = {"present": array}
    if array.ndim == 2:
        last = array.any(axis=1).nonzero()[0][-1]
        cycle = {"loadings": array[: last // 2 * 2 + 2]}
    return {"cycles": [cycle | {"period": (terms["period"], None)}], "why_none": "none"}


def _grid(state: State) -> State:
    grid = vars(state["_grid"])
    inputs = vars(grid["inputs"])
    timeline = vars(inputs["timeline"])
    return {
        "cells": vars(inputs["frame"])["_blank"],
        "time": {name: timeline[name] for name in ("dim", "name", "labels", "own", "attrs")},
        "arrays": inputs["arrays"],
        "name": inputs["name"],
        "units": inputs["units"],
        "choices": _cell_choices(grid["fits"]),
    }


def _cell_choices(fits: Any) -> list[State | None] | None:
    """In the order of the cells. A lazy grid has fits only if it was persisted in this process."""
    if hasattr(fits, "dask"):
        if not all(hasattr(block, "flat") for block in fits.dask.values()):
            return None
        fits = fits.compute(scheduler="synchronous")
    models = [vars(outcome)["items"][0] for outcome in fits.flat]
    return [model and vars(model)["_stored"]["choices"] for model in models]
