"""Working something out once for all the series, or all the models, that need it."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar

import numpy as np

from trendsk.data.problems import holding_warnings, warn

_MOST_KEPT = 256
"""Results that depend on a fitted number are seldom asked for twice, and must not pile up."""


class Cache(dict[Hashable, tuple[Any, list[str]]]):
    """The results of `shared` functions, each with the warnings that computing it raised.

    It pickles empty, but its owners still share it afterwards.
    """

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()


class _HasCache(Protocol):
    @property
    def cache(self) -> Cache | None: ...


Owner = TypeVar("Owner", bound=_HasCache)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def shared(
    function: Callable[Concatenate[Owner, Arguments], Result],
) -> Callable[Concatenate[Owner, Arguments], Result]:
    """Keep a function's results in the `cache` of its first argument, keyed by the others.

    Every caller hears the warnings. An owner whose cache is None has nobody to share with and
    keeps nothing, so that one long record does not hoard memory.
    """

    @functools.wraps(function)
    def look_up(owner: Owner, /, *args: Arguments.args, **named: Arguments.kwargs) -> Result:
        if (cache := owner.cache) is None:
            return function(owner, *args, **named)
        key = (function, *map(_as_key, args), *map(_as_key, named.items()))
        if (entry := cache.get(key)) is None:
            with holding_warnings() as held:
                entry = function(owner, *args, **named), held
            if len(cache) < _MOST_KEPT:
                cache[key] = entry
        for message in entry[1]:
            warn(message)
        return entry[0]

    return look_up


def _as_key(argument: object) -> Hashable:
    """Arrays, slices and containers count by their contents."""
    if isinstance(argument, np.ndarray):
        return argument.shape, argument.tobytes()
    if isinstance(argument, slice):
        return argument.start, argument.stop, argument.step
    if isinstance(argument, dict):
        return _as_key(list(argument.items()))
    if isinstance(argument, list | tuple):
        return tuple(map(_as_key, argument))
    return argument if isinstance(argument, Hashable) else repr(argument)
