"""Sharing a long fit with other processes.

A short record spends about half of its fit in Python, where threads must take turns. So work
begins on threads, and if it proves long, processes are started and take over all but one thread's
share as soon as they are ready. Nobody waits for them, and whatever they fail to do is done here.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import get_active_backend

_WORTH_STARTING = 5.0
"""Seconds of work left, below which a new process would be ready too late to help."""


def may_start_processes() -> bool:
    """Not under `joblib.parallel_config(backend="threading")`, nor within a joblib worker."""
    return not getattr(get_active_backend()[0], "uses_threads", False)


class Crew:
    """Stands for `work`, which `n_workers` threads are to call `n_calls` times. Close it after."""

    def __init__(self, work: Callable[[Any], Any], n_calls: int, n_workers: int) -> None:
        self._work, self._n_calls, self._n_workers = work, n_calls, n_workers
        self._lock, self._idle = threading.Lock(), threading.Semaphore(n_workers - 1)
        self._n_done, self._is_closed = 0, False
        self._pool: Any = None
        self._ready: Future[Any] | None = None

    def __call__(self, batch: Any) -> Any:
        is_ready = self._ready is not None and self._ready.done() and not self._is_closed
        if is_ready and self._idle.acquire(blocking=False):
            try:
                return self._pool.submit(self._work, batch).result()
            except Exception:  # If the fault is the work's own, it is raised again below.
                self._is_closed = True
            finally:
                self._idle.release()
        start = time.perf_counter()
        result = self._work(batch)
        self._consider_starting(time.perf_counter() - start)
        return result

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)

    def _consider_starting(self, duration: float) -> None:
        with self._lock:
            self._n_done += 1
            left = duration * (self._n_calls - self._n_done) / self._n_workers
            if self._pool is not None or self._is_closed or left < _WORTH_STARTING:
                return
            try:
                self._pool = ProcessPoolExecutor(self._n_workers - 1)
                self._ready = self._pool.submit(may_start_processes)  # It imports the package.
            except Exception:  # Such as in a daemon process, which may have no children.
                self._is_closed = True
