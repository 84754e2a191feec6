"""A model fitted to many cells. It hands each request to the cells, and stacks what they return."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
import xarray as xr

from trendsk.bootstrap.batches import check_memory
from trendsk.data.axes import axis_of
from trendsk.data.problems import check_number, warn
from trendsk.data.record import MOST_REPORTED, Record
from trendsk.grid.cells import lazy
from trendsk.grid.cells.arguments import Arguments, split_arguments
from trendsk.grid.cells.blocks import Workers, fit_block
from trendsk.grid.cells.footprint import footprint
from trendsk.grid.cells.outcomes import gather, report
from trendsk.grid.cells.questions import Question, ask
from trendsk.grid.cells.records import RecordMaker
from trendsk.grid.cells.stand_in import fit_stand_in
from trendsk.grid.cells.times import Times, on_common_grid
from trendsk.grid.input.arrays import Inputs
from trendsk.grid.labelled import plots
from trendsk.grid.labelled.assembly import Description, assemble
from trendsk.grid.labelled.attributes import ANY_UNITS, settings_of
from trendsk.grid.labelled.summary import headline, summarise, with_slope_units
from trendsk.inference.fit import Fit

_OF_THE_FIT = {"status_": "status", "cautions_": "cautions"}
_MOST_HELD = 2e9
"""Bytes. The fits of a larger grid in memory are kept lean."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to fit one cell."""

    fit: Callable[..., Fit]
    """`fit(record, **changed_parameters)` returns the fit."""
    title: str
    parameters: dict[str, Any]
    workers: Workers


@dataclass(eq=False)
class Grid:
    """The fits of many cells."""

    recipe: Recipe
    inputs: Inputs
    fits: Any
    """An `Outcome` for each cell, in a numpy or a dask array."""
    _attributes: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def fit(cls, recipe: Recipe, inputs: Inputs) -> Self:
        """Fit all cells; or, if any input is a dask array, only plan to."""
        inputs = replace(inputs, arrays={k: array.copy() for k, array in inputs.arrays.items()})
        work = partial(fit_block, recipe.fit, _record_maker(inputs))
        arrays = {name: array.data for name, array in inputs.arrays.items()}
        what = f"{recipe.title}.fit (see status_ and cautions_)"
        if inputs.is_lazy:
            fits = lazy.fit_blocks(partial(work, workers=Workers()), arrays, what)
        else:
            is_lean = footprint(arrays["values"].shape) > _MOST_HELD
            recipe = replace(recipe, workers=replace(recipe.workers, is_lean=is_lean))
            fits = work(arrays, replace(recipe.workers, title="Fitting"))
        grid = cls(recipe, inputs, fits)
        grid._example()  # Raises now what would fail in every cell, whatever its values.
        if not inputs.is_lazy and (message := report(fits, inputs.frame, what)):
            warn(message)
        return grid

    def attribute_names(self) -> list[str]:
        return [*_OF_THE_FIT, *self._example().attributes()]

    def attribute(self, name: str) -> Any:
        """A fitted attribute over the cells."""
        if name in self._attributes:
            return self._attributes[name]
        if name in _OF_THE_FIT:
            frame, text = self.inputs.frame, lazy.per_block(gather, self.fits, _OF_THE_FIT[name])
            result = xr.DataArray(text, frame.coords, frame.dims, _OF_THE_FIT[name])
        else:
            result = self._ask(name, partial(_attribute, name), Arguments(), Workers())
        return self._attributes.setdefault(name, result)

    def call(self, question: Callable[..., Any], given: dict[str, Any]) -> Any:
        """`question(fit, **given)` over the cells. It is named after the method that asks it."""
        method = question.__name__
        if method == "summary":
            cells = self._headlines
            return summarise(cells, self.inputs.frame, self._describe(), self._example())
        if method == "plot":
            return self._plot(question, **given)
        if method.startswith("plot"):
            raise ValueError(f"{method} draws one series. Select a cell with sel or isel first.")
        function, arguments = split_arguments(question, given, self.inputs)
        if arguments.is_on_even_grid and self.inputs.timeline.own is None:
            function = on_common_grid(function, partial(self._rehearse, function, arguments))
        if method == "ensemble" and not lazy.is_lazy(self.fits):
            at = arguments.made_up.get("at", given["at"])
            n_times = min(len(self.inputs.timeline), MOST_REPORTED) if at is None else np.size(at)
            check_memory(self.inputs.frame.size * n_times, self.recipe.parameters["n_resamples"])
        return self._ask(method, function, arguments, replace(self.recipe.workers, title=method))

    def select(self, indexers: dict[Any, Any], by_label: bool, **options: Any) -> Self | Record:
        """Some of the cells, with their fits; or the record of one cell."""
        whole = self.inputs.frame
        frame, places = whole.select(indexers, by_label, **options)
        inputs = self.inputs.select(frame, places)
        if not frame.dims:
            return one_record(inputs)
        fits = frame.take(xr.Variable(whole.dims, self.fits), places)
        return type(self)(self.recipe, inputs, fits.data)

    def persist(self) -> None:
        if lazy.is_lazy(self.fits):
            self.fits, self._attributes = self.fits.persist(), {}

    def plot_map(self, ax: Any, alpha: float) -> Any:
        check_number("alpha", alpha, 0, 1)
        plots.find_position(self.inputs.frame.blank().squeeze())  # Refuse before the long work.
        cells = self._headlines.squeeze()
        shown = cells["slope" if "slope" in cells else "pvalue"]
        return plots.draw_map(shown, cells["pvalue"], alpha, ax)

    def _plot(self, draw: Callable[..., Any], ax: Any, **options: object) -> Any:
        if plots.prefers_map(self.inputs.frame, ax):
            return self.plot_map(ax, 0.05)
        return plots.small_multiples(
            self.inputs.frame, partial(self._panels, partial(draw, **options)), ax
        )

    def _ask(
        self, name: str, function: Callable[..., Any], arguments: Arguments, workers: Workers
    ) -> Any:
        """`function` of each cell's model, stacked according to the type that it returns."""
        times = arguments.times or Times(self.inputs.timeline.name)
        example = partial(self._rehearse, function, arguments)
        question = Question(name, function, example, times, arguments.arrays)
        answers = ask(question, self.inputs.frame, self.fits, workers)
        return assemble(name, answers, self._describe(**arguments.settings))

    def _rehearse(self, function: Callable[..., Any], arguments: Arguments) -> Any:
        return function(self._stand_in, **arguments.made_up)

    def _describe(self, **arguments: Any) -> Description:
        recipe, inputs = self.recipe, self.inputs
        settings = {"model": recipe.title, **settings_of(recipe.parameters | arguments)}
        return Description(settings, inputs.name, inputs.units, self._is_years)

    def _example(self) -> Fit:
        """A fitted model like any cell's."""
        fits = () if lazy.is_lazy(self.fits) else self.fits.flat
        return next((fit.value for fit in fits if fit.value is not None), None) or self._stand_in

    def _panels(self, draw: Callable[..., Any]) -> Iterator[SimpleNamespace | None]:
        """What draws each cell, under the name and the units of its own variable; or None."""
        frame = self.inputs.frame
        for place, outcome in np.ndenumerate(np.asarray(self.fits)):
            indexers = dict(zip(frame.dims, place, strict=True))
            cell = self.inputs.select(*frame.select(indexers, by_label=False))
            fit = outcome.value and outcome.value.renamed(cell.name, cell.units)
            yield fit and SimpleNamespace(plot=partial(draw, fit), **fit.attributes())

    @cached_property
    def _headlines(self) -> xr.Dataset:
        """Each cell's mean slope or test statistic, with its p-value, computed now."""
        workers = replace(self.recipe.workers, title="summary")
        cells = self._ask("summary", headline, Arguments(), workers)
        status = {self.inputs.frame.free_name("status"): self.attribute("status_").variable}
        return with_slope_units(cells.assign(status).compute(), self._describe())

    @cached_property
    def _stand_in(self) -> Any:
        recipe, inputs = self.recipe, self.inputs
        return fit_stand_in(recipe.fit, _record_maker(inputs), inputs, recipe.parameters)

    @cached_property
    def _is_years(self) -> bool:
        return axis_of(self.inputs.timeline.typical()).is_years


def _attribute(name: str, fit: Fit) -> object:
    return fit.attributes()[name]


def one_record(inputs: Inputs) -> Record:
    """The record of inputs that have no dimension beside time."""
    cell = {name: array.to_numpy() for name, array in inputs.arrays.items()}
    return _record_maker(inputs).alone(cell)


def _record_maker(inputs: Inputs) -> RecordMaker:
    units = ANY_UNITS if isinstance(inputs.units, dict) else inputs.units
    return RecordMaker(inputs.timeline, inputs.columns.covariate_names, inputs.name, units)
