"""Dividing a block's cells into batches, and the batches among threads or processes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import joblib

from trendsk.bootstrap.batches import in_threads, with_progress
from trendsk.grid.cells.footprint import lean
from trendsk.grid.cells.outcomes import Outcome, Place
from trendsk.grid.cells.processes import Crew, may_start_processes

Places = Sequence[Place]

_MOST_CELLS = 32
"""In a batch. Larger matrices of cells × candidates miss the cache, and are paged in each time."""
_MOST_VALUES = 50_000
_FEWEST_BATCHES = 12
"""For each worker, so that they end together."""
_MANY = 96
"""Cells for each worker. Fewer are never worth another process."""
_SHORT = 5000
"""Longer records spend their time in compiled loops, for which threads do as well as processes."""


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
        self,
        work: Callable[[Places], list[Outcome]],
        errand: Callable[[Places], Callable[[], list[Outcome]]],
        places: Places,
        n_times: int,
    ) -> Iterator[tuple[Place, Outcome]]:
        """Each place with its outcome, in any order. `errand` is `work` for another process."""
        count = joblib.effective_n_jobs(self.n_jobs or 1)
        batches = _cut(places, n_times, count)
        is_many = count > 1 and len(places) >= _MANY * count and n_times <= _SHORT
        if is_many and may_start_processes():
            done = Crew(work, errand, count - 1).map(batches)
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
