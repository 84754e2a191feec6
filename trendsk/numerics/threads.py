"""Keeping BLAS to one thread while trendsk works.

Batches are too small to gain from more. And numpy and scipy each have a pool, whose idle threads
spin on the cores that the other needs: resampling then takes several times as long.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import scipy.linalg  # noqa: F401 (the controller sees only the libraries that are loaded)
from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)
_is_limited = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so only the main thread's outermost call sets it."""
    if threading.current_thread() is not threading.main_thread() or _is_limited.locked():
        yield
        return
    with _is_limited, _controller().limit(limits=1, user_api="blas"):
        yield
