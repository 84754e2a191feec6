"""The array types, and the one way loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """numba's cache, except that a damaged file or a full disk costs only a compilation."""

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()  # A new index, so that the next process finds the cache whole.
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(Exception):  # Saving reads the index too.
            super().save_overload(sig, data)


def compiled(function: Function) -> Function:
    """Compile a serial loop that releases the GIL, cached on disk where the disk allows.

    A compiled function may call compiled functions of its own file only: numba does not notice
    when a callee in another file changes. Of `fastmath` we take fused multiply-adds alone, since
    the rest makes `isnan` false.
    """
    loop: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(RuntimeError, OSError):  # No cache folder is writable.
        loop._cache = _OptionalCache(function)  # noqa: SLF001 (cache=True takes no other class)
    return cast(Function, loop)


def floats(values: ArrayLike) -> Floats:
    """Contiguous, writable float64: the one array type that the loops are compiled for."""
    array = np.asarray(values, np.float64, "C")
    return array if array.flags.writeable else array.copy()


def as_batch(values: ArrayLike) -> Floats:
    """One series or many, as the time × resample array that the loops take."""
    array = floats(values)
    return array[:, None] if array.ndim == 1 else array
