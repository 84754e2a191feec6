"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

import inspect
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import joblib
import numpy as np

from trendsk.bootstrap.batches import in_threads
from trendsk.data.record import Record
from trendsk.grid.cells.footprint import lean
from trendsk.grid.cells.outcomes import (
    CONSTANT,
    Arrays,
    Outcome,
    attempt,
    cell_of,
    choices_of,
    follow_up,
)
from trendsk.grid.cells.processes import Crew, may_start_processes
from trendsk.grid.cells.records import Family, RecordMaker, sampling_of
from trendsk.inference.fit import Choices, Fit

Place = tuple[int, ...]

_BATCH = 48
"""The most cells, of 250 times, that go to another process at once: about a second's work."""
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


def fit_block(
    fit: Callable[[Record, Choices], Fit], maker: RecordMaker, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds its fitted model."""
    shape = arrays["values"].shape[:-1]
    keys = {place: sampling_of(cell_of(arrays, place)) for place in np.ndindex(shape)}
    places = sorted(keys, key=keys.__getitem__)
    n_workers = joblib.effective_n_jobs(workers.n_jobs or 1)
    is_many = len(places) >= 2 * n_workers * _BATCH and arrays["values"].shape[-1] <= _SHORT
    if n_workers > 1 and is_many and may_start_processes():
        return _fit_in_batches(fit, maker, arrays, places, replace(workers, n_jobs=n_workers))
    families = {key: Family(maker, size) for key, size in Counter(keys.values()).items()}

    def fit_cell(place: Place) -> Outcome:
        cell = cell_of(arrays, place)
        outcome = attempt(lambda: fit(families[keys[place]].record(cell), choices_of(cell)))
        if outcome.value is not None and not np.ptp(outcome.value.record.values):
            outcome = replace(outcome, status=CONSTANT)
        return lean(outcome) if workers.is_lean else outcome

    return _sweep(fit_cell, places, np.empty(shape, object), None, workers)


def ask_block(
    function: Callable[..., object], fits: np.ndarray, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds `function(model, **its part of arrays)`."""

    def ask_cell(place: Place) -> Outcome:
        fit = lean(fits[place]) if workers.is_lean else fits[place]
        return follow_up(function, fit, cell_of(arrays, place))

    places = sorted(np.ndindex(fits.shape), key=lambda place: id(_set_up(fits.item(place))))
    return _sweep(ask_cell, places, np.empty(fits.shape, object), fits, workers)


def _fit_in_batches(
    fit: Callable[[Record, Choices], Fit],
    maker: RecordMaker,
    arrays: Arrays,
    places: Sequence[Place],
    workers: Workers,
) -> np.ndarray:
    size = min(_BATCH, _BATCH * 250 // max(arrays["values"].shape[-1], 1) + 1)
    batches = [places[start : start + size] for start in range(0, len(places), size)]
    work = partial(_fit_batch, fit, maker, Workers(is_lean=workers.is_lean))
    outcomes = np.empty(arrays["values"].shape[:-1], object)

    def fit_batch(batch: Sequence[Place]) -> None:
        cells = [cell_of(arrays, place) for place in batch]
        fits, samplers = crew({name: np.stack([cell[name] for cell in cells]) for name in arrays})
        for resampler, sampler in samplers:
            resampler._sampler = sampler
        outcomes[tuple(np.transpose(batch))] = fits

    with closing(Crew(work, len(batches), workers.n_jobs or 1)) as crew:
        list(in_threads(fit_batch, batches, workers.n_jobs, workers.progress, workers.title))
    return outcomes


def _fit_batch(
    fit: Callable[[Record, Choices], Fit], maker: RecordMaker, workers: Workers, arrays: Arrays
) -> tuple[np.ndarray, list[Any]]:
    """The fits; and beside them the noise models, which a pickled fit would leave behind."""
    fits = fit_block(fit, maker, arrays, workers)
    resamplers: list[Any] = [getattr(outcome.value, "resampler", None) for outcome in fits]
    prepared = [(one, one._sampler) for one in resamplers if one and one._sampler]
    return fits, [pair for pair in prepared if inspect.ismethod(pair[1].draw)]


def _sweep(
    work: Callable[[Place], Outcome],
    places: Sequence[Place],
    outcomes: np.ndarray,
    fits: np.ndarray | None,
    workers: Workers,
) -> np.ndarray:
    """Fill `outcomes`. Siblings come one after another, and their set-up is freed behind them."""
    fits, current = outcomes if fits is None else fits, None
    results = in_threads(work, places, workers.n_jobs, workers.progress, workers.title)
    for place, outcome in zip(places, results, strict=True):
        outcomes[place] = outcome
        if (set_up := _set_up(fits.item(place))) is not None and set_up is not current:
            if current:
                current.clear()
            current = set_up
    if current:
        current.clear()
    return outcomes


def _set_up(fit: Outcome) -> dict[Hashable, object] | None:
    record = getattr(fit.value, "record", None)
    return None if record is None else record.set_up
