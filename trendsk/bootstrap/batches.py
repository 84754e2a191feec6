"""Running resamples in batches: seeds, threads, progress, and the limit on memory."""

import functools
import numbers
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Self, TypeVar

import joblib
import numpy as np
from scipy import fft

from trendsk.data.problems import check_choice, check_count
from trendsk.data.types import Seed
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.threads import one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

_GOLDEN_SECTION = (5**0.5 - 1) / 2
_LONG = 10_000
"""Shorter records' transforms stay on one thread."""
_COPIES_OF_RESULT = 4
"""Turning draws into bands holds up to this many arrays of their size."""


@dataclass(frozen=True)
class Plan:
    """How many resamples to draw, from which seed, on how many threads.

    Each batch has its own generator and a size that follows from the record's length alone, so
    results depend neither on the threads nor on what is computed from the draws.
    """

    n_resamples: int
    seed: int
    n_jobs: int | None = None
    progress: bool | str = False

    @classmethod
    def of(
        cls, n_resamples: int, random_state: Seed, n_jobs: int | None, progress: bool | str
    ) -> Self:
        """Check the shared parameters, and fix the seed."""
        check_count("n_resamples", n_resamples, 1)
        check_choice("progress", progress, ("auto", True, False))
        if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
            raise ValueError(
                f"n_jobs must be None, a number of threads, or -1 for all cores; got {n_jobs!r}."
            )
        return cls(int(n_resamples), take_seed(random_state), int(n_jobs or 1), progress)

    def threading(self, n_times: int) -> AbstractContextManager[None]:
        """Inside, a long record's transforms use the threads too."""
        if n_times < _LONG:
            return nullcontext()
        return fft.set_workers(joblib.effective_n_jobs(self.n_jobs or 1))

    def run(
        self, work: Callable[[np.random.Generator, int], Floats], n_times: int, n_rows: int
    ) -> Floats:
        """Join the `n_rows` × size results of `work(rng, size)`, on a record of `n_times` rows."""
        check_memory(n_rows, self.n_resamples)
        results = np.empty((n_rows, self.n_resamples))
        width = batch_width(n_times)

        def run_batch(start: int) -> None:
            stop = min(start + width, self.n_resamples)
            results[:, start:stop] = work(BatchGenerator(self, start), stop - start)

        starts = range(0, self.n_resamples, width)
        list(in_threads(run_batch, starts, self.n_jobs, self.progress, "Resampling"))
        return results


class BatchGenerator(np.random.Generator):
    """The random numbers of the batch that begins at resample `start` of a plan."""

    def __init__(self, plan: Plan, start: int) -> None:
        super().__init__(np.random.SFC64([plan.seed, start]))
        self.plan, self.start = plan, start


def strata(rng: np.random.Generator, count: int, width: int) -> Floats:
    """A uniform number for each of a batch's `count` groups of `width` resamples.

    They are a systematic sample, in a mixed order: over all the batches of a plan, if `rng` is one
    of those. So a few groups represent a posterior well, whatever the seed.
    """
    offset = rng.random()
    if not isinstance(rng, BatchGenerator):
        return (_mixed_order(count) + offset) / count
    first = rng.start // width
    total = max(-(-rng.plan.n_resamples // width), first + count)
    return (_mixed_order(total)[first : first + count] + _offset(rng.plan.seed)) / total


@functools.lru_cache(maxsize=8)
def _mixed_order(count: int) -> Integers:
    return np.argsort(np.arange(1, count + 1) * _GOLDEN_SECTION % 1)


@functools.lru_cache(maxsize=8)
def _offset(seed: int) -> float:
    return np.random.default_rng(seed).random()


def batch_width(n_times: int) -> int:
    """Wide enough for the inner loops to vectorise, narrow enough to stay in the caches."""
    return 256 if n_times <= 512 else 64 if n_times <= 32_768 else 16


def in_threads(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    n_jobs: int | None,
    progress: bool | str,
    title: str,
) -> Iterator[Result]:
    """`map`, on `n_jobs` threads, with a progress bar. An interrupt cancels what has not begun."""
    n_threads = 1 if n_jobs in (None, 1) else min(joblib.effective_n_jobs(n_jobs), len(items))
    pool = ThreadPoolExecutor(n_threads) if n_threads > 1 else None
    try:
        with one_blas_thread():
            results = pool.map(function, items) if pool else map(function, items)
            yield from with_progress(results, len(items), progress, title)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def with_progress(
    results: Iterator[Result], count: int, progress: bool | str, title: str
) -> Iterator[Result]:
    """The `results`, with a bar that counts them if `progress` asks for one."""
    if not progress:
        return results
    from tqdm.auto import tqdm  # It looks for a notebook, which takes a while.

    # "auto" shows a bar only to a person, and only once they have begun to wait.
    shy = {"delay": 2, "disable": None, "leave": False} if progress == "auto" else {}
    return iter(tqdm(results, desc=title, total=count, **shy))


def take_seed(random_state: Seed) -> int:
    """One seed, from any form of `random_state`. The global generator is never touched."""
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(8), "little") >> 1
    return check_count("random_state, unless None, a Generator or a RandomState,", random_state, 0)


def check_memory(n_rows: int, n_resamples: int) -> None:
    """Refuse at once what would fail, or be killed, after a long wait."""
    needed, installed = 8 * _COPIES_OF_RESULT * n_rows * n_resamples, _installed_memory()
    if needed > installed:
        raise MemoryError(
            f"{n_resamples:,} resamples at {n_rows:,} times need about {needed / 1e9:,.1f} GB of "
            f"memory, and this machine has {installed / 1e9:,.1f} GB. Lower n_resamples, or pass "
            "fewer times in `at`."
        )


@functools.cache
def _installed_memory() -> float:
    """In bytes: the machine's, or a container's limit if that is lower."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows does not say; it fails on allocation instead.
        return np.inf
    try:
        with open("/sys/fs/cgroup/memory.max") as limit:
            return min(memory, int(limit.read()))
    except (OSError, ValueError):
        return memory
