"""A model fitted to many cells. It hands each request to the cells, and stacks what they return."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from trendsk.bootstrap.batches import check_memory
from trendsk.data.axes import axis_of
from trendsk.data.inputs import Inputs
from trendsk.data.inputs.frame import Frame, Places
from trendsk.data.problems import RecordError, check_number, warn
from trendsk.data.record import MOST_REPORTED
from trendsk.grid.cells import lazy
from trendsk.grid.cells.arguments import Arguments, Ask, split_arguments
from trendsk.grid.cells.blocks import fit_block
from trendsk.grid.cells.footprint import footprint
from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.outcomes import gather, report
from trendsk.grid.cells.questions import Question, ask
from trendsk.grid.cells.references import CellModel
from trendsk.grid.cells.stand_in import fit_stand_in
from trendsk.grid.cells.times import Times, on_common_grid
from trendsk.grid.cells.workers import Workers
from trendsk.grid.labelled import maps, plots
from trendsk.grid.labelled.assembly import assemble
from trendsk.grid.labelled.attributes import Description, settings_of
from trendsk.grid.labelled.bands import untied
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.grid.labelled.summary import GridSummary, headline, summarise, with_slope_units
from trendsk.inference.fit import Fit, Specification
from trendsk.results.schema import VALUES, Schema, schema_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_THE_FIT = {"status_": "status", "cautions_": "cautions"}
_MOST_HELD = 2e9
"""Bytes. The fits of a larger grid in memory are kept lean."""


@dataclass(eq=False)
class Grid:
    """The fits of many cells."""

    specification: Specification
    inputs: Inputs
    fits: lazy.Array
    """An `Outcome` for each cell."""
    _attributes: dict[str, object] = field(default_factory=dict)

    @classmethod
    def fit(cls, specification: Specification, inputs: Inputs) -> Self:
        """Fit all cells; or, if any input is a dask array, only plan to."""
        inputs = replace(inputs, arrays={k: array.copy() for k, array in inputs.arrays.items()})
        model, references = CellModel.of(specification, inputs)
        work = partial(fit_block, model, inputs.maker(VALUES))
        arrays = {name: array.data for name, array in (inputs.arrays | references).items()}
        what = f"{specification.title}.fit (see status_ and cautions_)"
        if inputs.is_lazy:
            fits = lazy.fit_blocks(partial(work, workers=Workers()), arrays, what)
        else:
            arrays = {name: np.asarray(array) for name, array in arrays.items()}
            fits = work(arrays, _workers(specification, inputs, "Fitting"))
        grid = cls(specification, inputs, fits)
        grid._example()  # Raises now what would fail in every cell, whatever its values.
        if isinstance(fits, np.ndarray) and (message := report(fits, inputs.frame, what)):
            warn(message)
        return grid

    def attribute_names(self) -> list[str]:
        return [*_OF_THE_FIT, *self._example().attributes()]

    def attribute(self, name: str) -> object:
        """A fitted attribute over the cells."""
        if name in self._attributes:
            return self._attributes[name]
        if name in _OF_THE_FIT:
            result: object = self._text(_OF_THE_FIT[name])
        else:
            schema = self._example().schemas().get(name, Schema())
            result = self._ask(name, schema, partial(_attribute, name), Arguments(), Workers())
        return self._attributes.setdefault(name, result)

    def call(self, question: Callable[..., object], given: dict[str, Any]) -> Any:
        """`question(fit, **given)` over the cells. It is named after the method that asks it."""
        name, schema = question.__name__, schema_of(question)
        function, arguments = split_arguments(question, given, self.inputs)
        if arguments.is_on_even_grid and self.inputs.timeline.own is None:
            with suppress(RecordError):  # The cells will say so too, or else do better.
                question = on_common_grid(question, self._stand_in)
                function, arguments = split_arguments(question, given, self.inputs)
        if schema.has_draws:
            function = partial(untied, function)
            self._check_room_for_draws(arguments.made_up.get("at", given.get("at")))
        workers = _workers(self.specification, self.inputs, name)
        return self._ask(name, schema, function, arguments, workers)

    def summary(self) -> GridSummary:
        return summarise(self._headlines, self.inputs.frame, self._describe(), self._example())

    def select(self, specification: Specification, frame: Frame, places: Places) -> Self:
        """The cells at `places`, which `frame` describes, with their fits."""
        fits = frame.take(xr.Variable(self.inputs.frame.dims, self.fits), places)
        return type(self)(specification, self.inputs.select(frame, places), fits.data)

    def persist(self) -> None:
        if not isinstance(self.fits, np.ndarray):
            self.fits, self._attributes = self.fits.persist(), {}

    def plot_map(self, ax: "Axes | None", alpha: float) -> "Axes":
        check_number("alpha", alpha, 0, 1)
        maps.find_position(self.inputs.frame.blank().squeeze())  # Refuse before the long work.
        cells = self._headlines.squeeze()
        shown = cells["pvalue"]
        if "slope" in cells:
            shown = maps.in_spoken_units(cells["slope"], self._example().record, self.inputs.units)
        return maps.draw_map(shown, cells["pvalue"], alpha, ax)

    def plot(
        self, draw: Callable[..., object], ax: "plots.Where", **options: object
    ) -> "Axes | np.ndarray":
        """A panel of `draw(fit, ax, **options)` for each cell; or a map, if those are too many."""
        if not isinstance(ax, np.ndarray) and plots.prefers_map(self.inputs.frame, ax):
            return self.plot_map(ax, 0.05)
        return plots.small_multiples(self.inputs.frame, self._panels(partial(draw, **options)), ax)

    def _check_room_for_draws(self, at: Any) -> None:
        if not lazy.is_lazy(self.fits):
            n_times = min(len(self.inputs.timeline), MOST_REPORTED) if at is None else np.size(at)
            check_memory(self.inputs.frame.size * n_times, self.specification.plan.n_resamples)

    def _ask(
        self, name: str, schema: Schema, function: Ask, arguments: Arguments, workers: Workers
    ) -> Any:
        """`function` of each cell's model, stacked according to the type that it returns."""
        question = self._question(name, schema, function, arguments)
        answers = ask(question, self.inputs.frame, self.fits, workers)
        return assemble(name, answers, self._describe(**arguments.settings))

    def _question(self, name: str, schema: Schema, function: Ask, arguments: Arguments) -> Question:
        times = arguments.times or Times(self.inputs.timeline.name)
        example = partial(self._rehearse, function, arguments)
        return Question(name, schema, function, example, times, arguments.arrays)

    def _text(self, part: str) -> xr.DataArray:
        """The "status" or the "cautions" of each fit."""
        frame = self.inputs.frame
        return xr.DataArray(lazy.per_block(gather, self.fits, part), frame.coords, frame.dims, part)

    def _rehearse(self, function: Callable[..., object], arguments: Arguments) -> object:
        return function(self._stand_in, **arguments.made_up)

    def _describe(self, **arguments: object) -> Description:
        model, inputs = self.specification, self.inputs
        settings = {"model": model.title, **settings_of(model.parameters | arguments)}
        forms = model.options.largest_forms(len(inputs.timeline), is_lazy=inputs.is_lazy)
        return Description(
            settings,
            inputs.name,
            inputs.units,
            is_years=self._is_years,
            is_transformed=self._example().transform.power is not None,
            chooses_form=bool(forms),
        )

    def _example(self) -> Fit:
        """A fitted model like any cell's."""
        fits = self.fits.flat if isinstance(self.fits, np.ndarray) else ()
        return next((fit.value for fit in fits if fit.value is not None), None) or self._stand_in

    def _panels(self, draw: Callable[..., object]) -> Iterator[plots.Panel | None]:
        """What draws each cell, under the name and the units of its own variable; or None."""
        frame = self.inputs.frame
        for place, outcome in np.ndenumerate(np.asarray(self.fits)):
            if outcome.value is None:
                yield None
                continue
            indexers = dict(zip(frame.dims, place, strict=True))
            cell = self.inputs.select(*frame.select(indexers, by_label=False))
            fit = outcome.value.renamed(cell.name, cell.units)
            yield plots.Panel(partial(draw, fit), fit.attributes().get("pvalue_"))

    @cached_property
    def _headlines(self) -> xr.Dataset:
        """Each cell's mean slope or test statistic, with its p-value, computed now."""
        workers = _workers(self.specification, self.inputs, "summary")
        question = self._question("summary", Schema(), headline, Arguments())
        answers = ask(replace(question, is_needed_now=True), self.inputs.frame, self.fits, workers)
        cells = as_dataset(answers.arrays, self._describe().settings)
        cells = cells.rename({STATUS: self.inputs.frame.free_name("status")})
        return with_slope_units(cells.compute(), self._describe())

    @cached_property
    def _stand_in(self) -> Fit:
        return fit_stand_in(
            CellModel.of(self.specification, self.inputs)[0].specification,
            self.inputs.maker(VALUES),
            self.inputs,
        )

    @cached_property
    def _is_years(self) -> bool:
        return axis_of(self.inputs.timeline.typical()).is_years


def _workers(specification: Specification, inputs: Inputs, title: str) -> Workers:
    is_lean = footprint(inputs.arrays["values"].shape) > _MOST_HELD
    return Workers(specification.plan.n_jobs, specification.plan.progress, title, is_lean)


def _attribute(name: str, fit: Fit) -> object:
    return fit.attribute(name)
