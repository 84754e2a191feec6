"""Dividing a block's cells into batches, and choosing between threads and joblib's processes."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import joblib

from trendsk.bootstrap.batches import in_threads, with_progress
from trendsk.grid.cells.footprint import lean
from trendsk.grid.cells.outcomes import Outcome, Place

Places: TypeAlias = Sequence[Place]
Work: TypeAlias = Callable[[Places], list[Outcome]]
"""Gives an outcome for each cell of a batch."""
Errand: TypeAlias = Callable[[Places], Callable[[], list[Outcome]]]
"""Gives the same work on a batch as a function that can be pickled."""

_MOST_CELLS = 128
"""In a batch. Larger matrices of cells × candidates miss the cache, and are paged in each time."""
_MOST_VALUES = 50_000
_FEWEST_BATCHES = 12
"""For each worker, so that they end together."""
_MANY = 96
"""Cells for each worker. Fewer are never worth another process."""
_SHORT = 5000
"""Longer records spend their time in compiled loops, for which threads do as well as processes."""
_WORTH_STARTING = 1.0
"""Seconds of work left, below which no process is started."""


@dataclass(frozen=True)
class Workers:
    """How many workers share the cells, and whether a bar shows their progress."""

    n_jobs: int | None = None
    progress: bool | str = False
    title: str = ""
    is_lean: bool = False
    """Whether to save memory by setting up each cell's bootstrap anew for every request."""

    def alone(self) -> "Workers":
        """One of them, with no bar."""
        return Workers(is_lean=self.is_lean)

    def keep(self, fit: Outcome) -> Outcome:
        """As much of a fit as is to be held."""
        return lean(fit) if self.is_lean else fit

    def map(
        self, work: Work, errand: Errand, places: Places, n_times: int
    ) -> Iterator[tuple[Place, Outcome]]:
        """Each place with its outcome. A cell's record has up to `n_times` values."""
        count = joblib.effective_n_jobs(self.n_jobs or 1)
        batches = _cut(places, n_times, count)
        if count > 1 and len(places) >= _MANY * count and n_times <= _SHORT:
            done = _in_processes(work, errand, batches, count)
        else:
            done = in_threads(lambda batch: (batch, work(batch)), batches, count, False, "")
        cells = (cell for batch, outcomes in done for cell in zip(batch, outcomes, strict=True))
        return with_progress(cells, len(places), self.progress, self.title)


def _cut(places: Places, n_times: int, n_workers: int) -> list[Places]:
    size = min(_MOST_CELLS, _MOST_VALUES // max(n_times, 1))
    if n_workers > 1:
        size = min(size, len(places) // (_FEWEST_BATCHES * n_workers))
    size = max(size, 1)
    return [places[start : start + size] for start in range(0, len(places), size)]


def _in_processes(
    work: Work, errand: Errand, batches: list[Places], n_workers: int
) -> Iterator[tuple[Places, list[Outcome]]]:
    """Each batch with its outcomes. Work begins here, and moves to joblib if it proves long.

    A process takes seconds to start, so nothing waits for one.
    """
    left = deque(batches)
    started: Future[object] | None = None
    seconds = math.inf  # The least that a batch took. The first also loads compiled code.
    while left:
        batch, start = left.popleft(), time.thread_time()
        outcomes = work(batch)
        seconds = min(seconds, time.thread_time() - start)
        yield batch, outcomes
        if started and started.done():
            break
        if not started and batch is not batches[0] and seconds * len(left) > _WORTH_STARTING:
            if _seconds_to_send((errand(batch), outcomes)) > seconds:
                break
            started = _start_processes(n_workers)

    if left and started:
        tasks = (joblib.delayed(errand(batch))() for batch in list(left))
        with suppress(BrokenExecutor, pickle.PicklingError):
            for outcomes in _parallel(n_workers, "generator")(tasks):
                yield left.popleft(), outcomes
    for batch in left:  # Not worth sending, or lost on the way.
        yield batch, work(batch)


def _parallel(n_workers: int, return_as: str) -> joblib.Parallel:
    """Always with the same settings, since joblib restarts its processes when those change."""
    return joblib.Parallel(n_workers, return_as=return_as, batch_size=1, max_nbytes=None)


def _seconds_to_send(value: object) -> float:
    """The time to pickle and unpickle `value` as joblib would; infinite if that is impossible."""
    start = time.thread_time()
    try:
        pickle.loads(pickle.dumps(joblib.wrap_non_picklable_objects(value, keep_wrapper=False)))
    except Exception:  # A user's scheme or shape may hold anything.
        return math.inf
    return time.thread_time() - start


def _start_processes(n_workers: int) -> Future[object]:
    """Have joblib's workers import trendsk, in the background. It keeps them for later calls."""
    imports = [joblib.delayed(Workers)() for _ in range(n_workers)]
    background = ThreadPoolExecutor(1)
    started: Future[object] = background.submit(_parallel(n_workers, "list"), imports)
    background.shutdown(wait=False)
    return started
