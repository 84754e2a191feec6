"""How trendsk speaks up: its warning, and the checks on parameters."""

import importlib
import math
import numbers
import sys
import warnings
from collections.abc import Collection
from contextvars import ContextVar
from types import FrameType, ModuleType

_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


class TrendWarning(UserWarning):
    """A result was produced, but something about it needs your attention."""


class RecordError(ValueError):
    """The parameters are fine, but this record cannot be analysed with them."""


def warn(message: str) -> None:
    """Raise a `TrendWarning` that points at the caller's line, not at ours."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("trendsk."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, TrendWarning, stacklevel=depth)


class holding_warnings:
    """Gather what `warn` is told on this thread, instead of raising it.

    `warnings.catch_warnings` would not do: its state is the whole process's.
    """

    def __enter__(self) -> list[str]:
        held: list[str] = []
        self._token = _held.set(held)
        return held

    def __exit__(self, *error: object) -> None:
        _held.reset(self._token)


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Require one of a few values, and list them if it is not."""
    if not (value is None or isinstance(value, str | numbers.Real)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_count(name: str, value: object, minimum: int) -> int:
    """Require a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}; got {value!r}.")
    return int(value)


def check_number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    closed: bool = False,
) -> float:
    """Require a finite number between `low` and `high`; `closed` admits `low` itself."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number == low):
            return number
    limits = [f"{'at least' if closed else 'above'} {low:g}"] if low > -math.inf else []
    limits += [f"below {high:g}"] if high < math.inf else []
    rule = f"a finite number {' and '.join(limits)}".rstrip()
    raise ValueError(f"{name} must be {rule}; got {value!r}.")


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. Install trendsk "
            f"with its '{extra}' extra: pip install '.[{extra}]' in the trendsk folder."
        ) from error
