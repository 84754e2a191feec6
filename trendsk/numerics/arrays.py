"""The array types, and the one way loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a serial loop that releases the GIL, cached on disk where the disk allows.

    A compiled function may call compiled functions of its own file only: numba does not notice
    when a callee in another file changes. Of `fastmath` we take fused multiply-adds alone, since
    the rest makes `isnan` false.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No cache folder is writable.
        return cast(Function, numba.njit(**options)(function))


def floats(values: ArrayLike) -> Floats:
    """Contiguous, writable float64: the one array type that the loops are compiled for."""
    array = np.asarray(values, np.float64, "C")
    return array if array.flags.writeable else array.copy()


def as_batch(values: ArrayLike) -> Floats:
    """One series or many, as the time × resample array that the loops take."""
    array = floats(values)
    return array[:, None] if array.ndim == 1 else array
