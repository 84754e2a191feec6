"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from trendsk.data.inputs.rows import RecordMaker
from trendsk.data.record import Sampling
from trendsk.data.sharing import Cache
from trendsk.grid.cells.outcomes import (
    CONSTANT,
    OK,
    Arrays,
    Outcome,
    attempt,
    cell_of,
    choices_of,
    follow_up,
)
from trendsk.grid.cells.records import Siblings, sampling_of
from trendsk.grid.cells.references import CellModel
from trendsk.grid.cells.workers import Places, Workers
from trendsk.inference.fit import Batch, Failure, Fit, Specification, fit_batches


def fit_block(model: CellModel, maker: RecordMaker, arrays: Arrays, workers: Workers) -> np.ndarray:
    """An `Outcome` for each cell, which holds its fit."""
    *shape, n_times = arrays["values"].shape
    keys = {place: sampling_of(cell_of(arrays, place)) for place in np.ndindex(*shape)}
    siblings = {key: Siblings(maker, size) for key, size in Counter(keys.values()).items()}

    def fit_batch(batch: Places) -> list[Outcome]:
        cells = [cell_of(arrays, place) for place in batch]
        readers = [siblings[keys[place]] for place in batch]
        return list(map(workers.keep, _fit_cells(model, readers, cells)))

    def errand(batch: Places) -> Callable[[], list[Outcome]]:
        return partial(_fit_sent, model, maker, _take(arrays, batch), workers.alone())

    outcomes = np.empty(shape, object)
    places = sorted(keys, key=keys.__getitem__)
    for place, outcome in workers.map(fit_batch, errand, places, n_times):
        outcomes[place] = outcome
    return outcomes


def ask_block(
    function: Callable[..., object], fits: np.ndarray, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds `function(fit, **its part of arrays)`."""

    def ask_batch(batch: Places) -> list[Outcome]:
        return [follow_up(function, workers.keep(fits[at]), cell_of(arrays, at)) for at in batch]

    def errand(batch: Places) -> Callable[[], list[Outcome]]:
        sent = [fits[place] for place in batch]
        return partial(_ask_sent, function, sent, _take(arrays, batch), workers.alone())

    # Siblings come one after another, so that their set-up can be freed behind them.
    caches = {place: _cache(fit) for place, fit in np.ndenumerate(fits)}
    places = sorted(caches, key=lambda place: id(caches[place]))
    n_left, outcomes = Counter(map(id, caches.values())), np.empty(fits.shape, object)
    lengths = (len(fit.value.record) for fit in fits.flat if isinstance(fit.value, Fit))
    for place, outcome in workers.map(ask_batch, errand, places, max(lengths, default=0)):
        outcomes[place], cache = outcome, caches[place]
        n_left[id(cache)] -= 1
        if cache and not n_left[id(cache)]:
            cache.clear()
    return outcomes


def _fit_cells(
    model: CellModel, readers: Sequence[Siblings], cells: Sequence[Arrays]
) -> list[Outcome]:
    """Read each cell with its reader, and fit those that have one sampling together."""
    outcomes = [attempt(partial(own.read, cell)) for own, cell in zip(readers, cells, strict=True)]
    members: dict[Sampling, list[int]] = {}
    for number, read in enumerate(outcomes):
        if read.value is not None:
            members.setdefault(read.value[0], []).append(number)
    batches = [
        Batch(
            model.of_cell(cells[numbers[0]]),
            sampling,
            np.array([outcomes[number].value[1] for number in numbers]),
            [choices_of(cells[number]) for number in numbers],
        )
        for sampling, numbers in members.items()
    ]
    for batch, numbers, fits in zip(batches, members.values(), fit_batches(batches), strict=True):
        for number, fit, varies in zip(numbers, fits, np.ptp(batch.values, axis=1), strict=True):
            outcomes[number] = _outcome(batch.specification, fit, outcomes[number].cautions, varies)
    for reader, count in Counter(readers).items():
        reader.release(count)
    return outcomes


def _outcome(
    specification: Specification, fit: Fit | Failure, earlier: tuple[str, ...], varies: bool
) -> Outcome:
    """What became of a cell, given the `earlier` warnings of reading it."""
    if isinstance(fit, Exception):
        return attempt(partial(specification.announce, fit))
    cautions = earlier + fit.cautions[len(specification.cautions) :]
    return Outcome(fit, OK if varies else CONSTANT, cautions)


def _take(arrays: Arrays, places: Places) -> Arrays:
    """The arrays of a block that holds just these cells, in a row."""
    cells = [cell_of(arrays, place) for place in places]
    return {name: np.stack([cell[name] for cell in cells]) for name in arrays}


def _fit_sent(
    model: CellModel, maker: RecordMaker, arrays: Arrays, workers: Workers
) -> list[Outcome]:
    return list(fit_block(model, maker, arrays, workers))


def _ask_sent(
    function: Callable[..., object], fits: list[Outcome], arrays: Arrays, workers: Workers
) -> list[Outcome]:
    return list(ask_block(function, np.array(fits), arrays, workers))


def _cache(fit: Outcome) -> Cache | None:
    return fit.value.record.cache if isinstance(fit.value, Fit) else None
