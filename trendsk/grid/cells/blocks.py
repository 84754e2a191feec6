"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

import inspect
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import joblib
import numpy as np

from trendsk.bootstrap.batches import Item, Result, in_threads
from trendsk.data.record import Record, SetUp
from trendsk.grid.cells.footprint import lean
from trendsk.grid.cells.outcomes import (
    CONSTANT,
    Arrays,
    Outcome,
    Place,
    attempt,
    cell_of,
    choices_of,
    follow_up,
)
from trendsk.grid.cells.processes import Crew, may_start_processes
from trendsk.grid.cells.records import Batch, Family, RecordMaker, sampling_of
from trendsk.grid.cells.references import CellModel
from trendsk.inference.fit import Choices, Fit, Prepared, Specification

_MOST_CELLS = 32
"""In a batch. Larger matrices of cells × candidates miss the cache, and are paged in each time."""
_MOST_VALUES = 50_000
_FEWEST_BATCHES = 12
"""For each thread, so that they end together."""
_MANY = 96
"""Cells for each thread. Fewer are never worth another process."""
_SHORT = 5000
"""Longer records spend their time in compiled loops, for which threads do as well as processes."""


@dataclass(frozen=True)
class Workers:
    """How many threads share the cells, and whether a bar shows their progress."""

    n_jobs: int | None = None
    progress: bool | str = False
    title: str = ""
    is_lean: bool = False
    """Whether to save memory by setting up each cell's bootstrap anew for every request."""

    @property
    def count(self) -> int:
        return joblib.effective_n_jobs(self.n_jobs or 1)

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        return in_threads(work, items, self.n_jobs, self.progress, self.title)


def fit_block(model: CellModel, maker: RecordMaker, arrays: Arrays, workers: Workers) -> np.ndarray:
    """An `Outcome` for each cell, which holds its fit."""
    *shape, n_times = arrays["values"].shape
    keys = {place: sampling_of(cell_of(arrays, place)) for place in np.ndindex(*shape)}
    batches = _cut(sorted(keys, key=keys.__getitem__), n_times, workers)
    families = {key: Family(maker, size) for key, size in Counter(keys.values()).items()}
    outcomes = np.empty(shape, object)

    def prepare(key: bytes, places: Iterable[Place]) -> tuple[Family, Batch, dict[Place, Outcome]]:
        cells, siblings = {place: cell_of(arrays, place) for place in places}, Batch()
        specification = model.of_cell(next(iter(cells.values())))
        records = families[key].records(cells.values(), siblings)
        prepared = {
            place: _then(record, partial(_prepare_cell, specification, choices_of(cell)))
            for record, (place, cell) in zip(records, cells.items(), strict=True)
        }
        return families[key], siblings, prepared

    def fit_batch(batch: Sequence[Place]) -> None:
        # All cells are prepared first: a fit in between would push that code out of the cache.
        groups = [prepare(*group) for group in itertools.groupby(batch, keys.__getitem__)]
        for family, siblings, prepared in groups:
            for place, cell in prepared.items():
                outcome = _fit_cell(cell)
                outcomes[place] = lean(outcome) if workers.is_lean else outcome
            family.release(siblings, len(prepared))

    def send_batch(batch: Sequence[Place]) -> None:
        cells = [cell_of(arrays, place) for place in batch]
        fits, samplers = crew({name: np.stack([cell[name] for cell in cells]) for name in arrays})
        for resampler, sampler in samplers:
            resampler._sampler = sampler  # noqa: SLF001
        outcomes[tuple(np.transpose(batch))] = fits

    is_many = len(keys) >= _MANY * workers.count and n_times <= _SHORT
    uses_processes = workers.count > 1 and is_many and may_start_processes()
    work = partial(_fit_to_send, model, maker, Workers(is_lean=workers.is_lean))
    with closing(Crew(work, len(batches), workers.count)) as crew:
        list(workers.map(send_batch if uses_processes else fit_batch, batches))
    return outcomes


def ask_block(
    function: Callable[..., object], fits: np.ndarray, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds `function(fit, **its part of arrays)`."""

    def ask_cell(place: Place) -> Outcome:
        fit = lean(fits[place]) if workers.is_lean else fits[place]
        return follow_up(function, fit, cell_of(arrays, place))

    # Siblings come one after another, so that their set-up can be freed behind them.
    set_ups = {place: _set_up(fit) for place, fit in np.ndenumerate(fits)}
    places = sorted(set_ups, key=lambda place: id(set_ups[place]))
    last = {id(set_ups[place]): place for place in places}
    outcomes = np.empty(fits.shape, object)
    for place, outcome in zip(places, workers.map(ask_cell, places), strict=True):
        outcomes[place] = outcome
        if (set_up := set_ups[place]) and last[id(set_up)] == place:
            set_up.clear()
    return outcomes


def _cut(places: list[Place], n_times: int, workers: Workers) -> list[list[Place]]:
    size = min(_MOST_CELLS, _MOST_VALUES // max(n_times, 1))
    if workers.count > 1:
        size = min(size, len(places) // (_FEWEST_BATCHES * workers.count))
    size = max(size, 1)
    return [places[start : start + size] for start in range(0, len(places), size)]


def _then(outcome: Outcome, step: Callable[[Any], object]) -> Outcome:
    """The next step of a cell's fit, unless an earlier one has failed."""
    if outcome.value is None:
        return outcome
    result = attempt(partial(step, outcome.value))
    if result.value is None or not outcome.cautions:
        return result
    return replace(result, cautions=outcome.cautions + result.cautions)


def _prepare_cell(specification: Specification, choices: Choices, record: Record) -> Prepared:
    prepared = specification.prepare(record, choices)
    prepared.setup.misfit  # noqa: B018  It is kept for the fit.
    return prepared


def _fit_cell(prepared: Outcome) -> Outcome:
    fitted = _then(prepared, Prepared.fit)
    if fitted.value is None:
        return fitted
    values = prepared.value.setup.record.values
    return fitted if values[0] != values[-1] or np.ptp(values) else replace(fitted, status=CONSTANT)


def _fit_to_send(
    model: CellModel, maker: RecordMaker, workers: Workers, arrays: Arrays
) -> tuple[np.ndarray, list[Any]]:
    """The fits; and beside them the noise models, which a pickled fit would leave behind."""
    fits = fit_block(model, maker, arrays, workers)
    resamplers: list[Any] = [getattr(outcome.value, "resampler", None) for outcome in fits]
    prepared = [(one, one._sampler) for one in resamplers if one and one._sampler]  # noqa: SLF001
    return fits, [pair for pair in prepared if inspect.ismethod(pair[1].draw)]


def _set_up(fit: Outcome) -> SetUp | None:
    return fit.value.record.set_up if isinstance(fit.value, Fit) else None
