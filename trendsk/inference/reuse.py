"""Doing costly work once, when several models are fitted to one record in a row."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

Built = TypeVar("Built")

_kept: ContextVar[dict[Hashable, object] | None] = ContextVar("kept_results", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Inside, `reused` keeps its results.

    All models in it must have the same season, scheme and seed. Keys tell records apart by their
    values alone.
    """
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def reused(key: Hashable, build: Callable[[], Built]) -> Built:
    """`build()`; or, inside `reusing`, what that gave before for this key."""
    if (kept := _kept.get()) is None:
        return build()
    if key not in kept:
        kept[key] = build()
    return cast(Built, kept[key])
