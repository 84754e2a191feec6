"""Sharing long work on short records with other processes.

Threads do not help there: they spend longer in handing over Python's lock than they gain. So work
begins here alone, and if it proves long, processes join in as soon as they are ready. Nobody waits
for them to start, and whatever they fail to do is done here.
"""

import functools
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Generic

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend.reduction import dumps
from joblib.parallel import get_active_backend

from trendsk.bootstrap.batches import Item, Result

_WORTH_STARTING = 1.0
"""Seconds of work left, below which no process is called on."""
_MOST_IDLE = 30
"""Seconds for which a process waits for the next request, such as bands after a fit."""
_PROMPT = 0.02
"""Seconds within which a process that is already waiting will answer."""
_IN_HAND = 3
"""Items for each process, so that it is never idle while one is being done here."""
_DEAREST = 0.7
"""Items are no longer sent once that takes this share of the time to do them here."""


def may_start_processes() -> bool:
    """Not under `joblib.parallel_config(backend="threading")`, nor within a joblib worker."""
    return not getattr(get_active_backend()[0], "uses_threads", False)


class Crew(Generic[Item, Result]):
    """Does `work` on items. `errand(item)` is the same work, as a function that can be pickled."""

    def __init__(
        self,
        work: Callable[[Item], Result],
        errand: Callable[[Item], Callable[[], Result]],
        n_processes: int,
    ) -> None:
        self._work, self._errand, self._n_processes = work, errand, n_processes
        self._left: deque[Item] = deque()
        self._sent: dict[Future[bytes], Item] = {}
        self._ready: Future[bool] | None = None
        self._has_failed = False
        self._working, self._packing, self._unpacking = _Timer(), _Timer(), _Timer()

    def map(self, items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
        """Each item with its result, in the order in which they are done."""
        self._left.extend(items)
        try:
            while self._left or self._sent:
                if self._left:
                    item = self._left.popleft()
                    self._send()
                    yield item, self._working.call(self._work, item)
                patience = 0 if self._left else None
                for future in wait(self._sent, patience, FIRST_COMPLETED).done:
                    yield from self._receive(future)
        finally:
            for future in self._sent:
                future.cancel()

    def _send(self) -> None:
        try:
            while self._has_room() and self._is_worth_sending():
                parcel = self._packing.call(_pack, self._errand(self._left[-1]))
                future = _pool(self._n_processes).submit(_run, parcel)
                self._sent[future] = self._left.pop()
        except Exception:  # Such as in a daemon process, which may have no children.
            self._give_up()

    def _receive(self, future: Future[bytes]) -> Iterator[tuple[Item, Result]]:
        item = self._sent.pop(future)
        try:
            result = self._unpacking.call(pickle.loads, future.result())
        except Exception:  # If the fault is the work's own, it is raised when that is done here.
            self._left.append(item)
            self._give_up()
        else:
            yield item, result

    def _has_room(self) -> bool:
        """Towards the end each process holds fewer items, so that all finish together."""
        return len(self._sent) < min(_IN_HAND, len(self._left)) * self._n_processes

    def _is_worth_sending(self) -> bool:
        if self._has_failed:
            return False
        if self._ready is None:
            if self._working.mean * len(self._left) <= _WORTH_STARTING:
                return False
            self._ready = _pool(self._n_processes).submit(may_start_processes)  # It imports us.
            wait([self._ready], _PROMPT)
        postage = self._packing.mean + self._unpacking.mean
        return self._ready.done() and postage < _DEAREST * self._working.mean

    def _give_up(self) -> None:
        self._has_failed = True
        _pool.cache_clear()  # It may be broken.


class _Timer:
    """The mean duration of calls."""

    def __init__(self) -> None:
        self._count, self.mean = 0, 0.0

    def call(self, function: Callable[[Item], Result], argument: Item) -> Result:
        start = time.thread_time()
        result = function(argument)
        self._count += 1
        self.mean += (time.thread_time() - start - self.mean) / self._count
        return result


@functools.lru_cache(maxsize=1)
def _pool(n_processes: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(n_processes, timeout=_MOST_IDLE)


def _pack(value: object) -> bytes:
    """Unlike `pickle.dumps`, this takes a user's lambdas and a notebook's classes."""
    return bytes(dumps(value))


def _run(parcel: bytes) -> bytes:
    return _pack(pickle.loads(parcel)())
