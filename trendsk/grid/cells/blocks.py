"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

import inspect
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
import numpy as np

from trendsk.bootstrap.batches import Item, Result, in_threads
from trendsk.data.record import SetUp
from trendsk.grid.cells.footprint import lean
from trendsk.grid.cells.outcomes import (
    CONSTANT,
    OK,
    Arrays,
    Outcome,
    Place,
    attempt,
    cell_of,
    choices_of,
    follow_up,
)
from trendsk.grid.cells.processes import Crew, may_start_processes
from trendsk.grid.cells.records import Family, RecordMaker, sampling_of
from trendsk.grid.cells.references import CellModel
from trendsk.inference.fit import Choices, Fit, Specification

_MOST_CELLS = 64
"""In a batch. Larger matrices of cells × candidates fall out of the cache."""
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

    def fit_batch(batch: Sequence[Place]) -> None:
        for key, group in itertools.groupby(batch, keys.__getitem__):
            cells = {place: cell_of(arrays, place) for place in group}
            specification = model.of_cell(next(iter(cells.values())))
            records = families[key].records(cells.values())
            for record, (place, cell) in zip(records, cells.items(), strict=True):
                outcome = _fit_cell(specification, record, choices_of(cell))
                outcomes[place] = lean(outcome) if workers.is_lean else outcome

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


def _fit_cell(specification: Specification, record: Outcome, choices: Choices) -> Outcome:
    if record.value is None:
        return record
    fitted = attempt(partial(specification.fit, record.value, choices))
    if fitted.value is None:
        return fitted
    values = record.value.values
    status = OK if values[0] != values[-1] or np.ptp(values) else CONSTANT
    return Outcome(fitted.value, status, record.cautions + fitted.cautions)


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
