"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from trendsk.bootstrap.noise.scheme import NoiseSampler
from trendsk.data.record import Record, SetUp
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
from trendsk.grid.cells.records import Batch, Family, RecordMaker, sampling_of
from trendsk.grid.cells.references import CellModel
from trendsk.grid.cells.workers import Places, Workers
from trendsk.inference.fit import Choices, Fit, Prepared, Specification


def fit_block(model: CellModel, maker: RecordMaker, arrays: Arrays, workers: Workers) -> np.ndarray:
    """An `Outcome` for each cell, which holds its fit."""
    *shape, n_times = arrays["values"].shape
    keys = {place: sampling_of(cell_of(arrays, place)) for place in np.ndindex(*shape)}
    families = {key: Family(maker, size) for key, size in Counter(keys.values()).items()}

    def prepare(key: bytes, places: Iterable[Place]) -> tuple[Family, Batch, list[Outcome]]:
        cells, siblings = [cell_of(arrays, place) for place in places], Batch()
        specification = model.of_cell(cells[0])
        prepared = [
            _then(record, partial(_prepare_cell, specification, choices_of(cell)))
            for record, cell in zip(families[key].records(cells, siblings), cells, strict=True)
        ]
        return families[key], siblings, prepared

    def fit_batch(batch: Places) -> list[Outcome]:
        # All cells are prepared first: a fit in between would push that code out of the cache.
        groups = [prepare(*group) for group in itertools.groupby(batch, keys.__getitem__)]
        fits: list[Outcome] = []
        for family, siblings, prepared in groups:
            fits += (workers.keep(_fit_cell(cell)) for cell in prepared)
            family.release(siblings, len(prepared))
        return fits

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
        sent = _WithNoise(fits[place] for place in batch)
        return partial(_ask_sent, function, sent, _take(arrays, batch), workers.alone())

    # Siblings come one after another, so that their set-up can be freed behind them.
    set_ups = {place: _set_up(fit) for place, fit in np.ndenumerate(fits)}
    places = sorted(set_ups, key=lambda place: id(set_ups[place]))
    n_left, outcomes = Counter(map(id, set_ups.values())), np.empty(fits.shape, object)
    lengths = (len(fit.value.record) for fit in fits.flat if isinstance(fit.value, Fit))
    for place, outcome in workers.map(ask_batch, errand, places, max(lengths, default=0)):
        outcomes[place], set_up = outcome, set_ups[place]
        n_left[id(set_up)] -= 1
        if set_up and not n_left[id(set_up)]:
            set_up.clear()
    return outcomes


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


class _WithNoise(list[Outcome]):
    """Fits that take their noise models along when pickled, which a fit alone does not."""

    def __reduce__(self) -> tuple[Any, ...]:
        resamplers: list[Any] = [getattr(fit.value, "resampler", None) for fit in self]
        samplers = [(one, one._sampler) for one in resamplers if one]  # noqa: SLF001
        kept = [pair for pair in samplers if isinstance(pair[1], NoiseSampler)]
        return _with_samplers, (list(self), kept)


def _with_samplers(fits: list[Outcome], samplers: list[Any]) -> list[Outcome]:
    for resampler, sampler in samplers:
        resampler._sampler = sampler  # noqa: SLF001
    return fits


def _take(arrays: Arrays, places: Places) -> Arrays:
    """The arrays of a block that holds just these cells, in a row."""
    cells = [cell_of(arrays, place) for place in places]
    return {name: np.stack([cell[name] for cell in cells]) for name in arrays}


def _fit_sent(
    model: CellModel, maker: RecordMaker, arrays: Arrays, workers: Workers
) -> list[Outcome]:
    return _WithNoise(fit_block(model, maker, arrays, workers))


def _ask_sent(
    function: Callable[..., object], fits: list[Outcome], arrays: Arrays, workers: Workers
) -> list[Outcome]:
    return list(ask_block(function, np.array(fits), arrays, workers))


def _set_up(fit: Outcome) -> SetUp | None:
    return fit.value.record.set_up if isinstance(fit.value, Fit) else None
