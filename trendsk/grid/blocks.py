"""Fitting and questioning a block of cells in memory: a whole grid, or one chunk of a lazy one."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trendsk.bootstrap.batches import in_threads
from trendsk.data.record import Record
from trendsk.grid.outcomes import CONSTANT, Arrays, Outcome, attempt, cell_of, follow_up
from trendsk.grid.siblings import Family, RecordMaker, sampling_of

Place = tuple[int, ...]


@dataclass(frozen=True)
class Workers:
    """How many threads share the cells, and whether a bar shows their progress."""

    n_jobs: int | None = None
    progress: bool | str = False
    title: str = ""


def fit_block(
    fit: Callable[[Record], Any], maker: RecordMaker, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds its fitted model."""
    shape = arrays["values"].shape[:-1]
    keys = {place: sampling_of(cell_of(arrays, place)) for place in np.ndindex(shape)}
    families = {key: Family(maker, size) for key, size in Counter(keys.values()).items()}

    def fit_cell(place: Place) -> Outcome:
        outcome = attempt(lambda: fit(families[keys[place]].record(cell_of(arrays, place))))
        if outcome.value is not None and not np.ptp(outcome.value._record.values):
            return replace(outcome, status=CONSTANT)
        return outcome

    places = sorted(keys, key=keys.__getitem__)
    return _sweep(fit_cell, places, np.empty(shape, object), None, workers)


def ask_block(
    function: Callable[..., Any], fits: np.ndarray, arrays: Arrays, workers: Workers
) -> np.ndarray:
    """An `Outcome` for each cell, which holds `function(model, **its part of arrays)`."""

    def ask_cell(place: Place) -> Outcome:
        return follow_up(function, fits[place], cell_of(arrays, place))

    places = sorted(np.ndindex(fits.shape), key=lambda place: id(_set_up(fits[place])))
    return _sweep(ask_cell, places, np.empty(fits.shape, object), fits, workers)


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
        if (set_up := _set_up(fits[place])) is not None and set_up is not current:
            if current:
                current.clear()
            current = set_up
    if current:
        current.clear()
    return outcomes


def _set_up(fit: Any) -> dict[Any, Any] | None:
    record = getattr(fit.value, "_record", None)
    return None if record is None else record._shared
