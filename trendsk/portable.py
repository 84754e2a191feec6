"""Objects whose pickles outlive the layout of the package.

The classes that derive from `Portable` keep their names and the keys of their state, but may move.
"""

import copy
import inspect
from importlib import import_module
from typing import Self, SupportsIndex

VERSION = 1
"""Raise it when an earlier trendsk would misread a state, and go on reading the earlier states."""

_CLASSES: dict[str, type["Portable"]] = {}


class Portable:
    """Is pickled by the name of its class, with a state of plain data and other such objects."""

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith("trendsk."):
            _CLASSES[cls.__name__] = cls

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        if _CLASSES.get(type(self).__name__) is not type(self):
            return super().__reduce_ex__(protocol)  # A user's subclass is found by its module.
        return new, (type(self).__name__, VERSION), self.__getstate__()

    def __setstate__(self, state: dict[str, object]) -> None:
        """Parameters that are newer than the pickle take their defaults."""
        if hasattr(self, "get_params"):
            parameters = inspect.signature(type(self)).parameters.values()
            vars(self).update({p.name: p.default for p in parameters if p.default is not p.empty})
        vars(self).update(state)

    def __copy__(self) -> Self:
        """Copies stay in this process, so they need no portable state."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(vars(self), memo))
        return twin


def new(name: str, version: int) -> Portable:
    """An empty object, for pickle to fill."""
    if version > VERSION:
        raise ValueError(
            f"This {name} was pickled in format {version}, by a newer trendsk than this one, which "
            f"reads up to format {VERSION}. Upgrade trendsk."
        )
    if (cls := find_class(name)) is None:
        raise ValueError(f"This pickle holds a {name}, which only a newer trendsk has. Upgrade it.")
    return object.__new__(cls)


new.__module__ = "trendsk.pickling"  # The one path that pickles name.


def find_class(name: str) -> type[Portable] | None:
    if name not in _CLASSES:
        package = import_module("trendsk")
        for public in package.__all__:  # A class is known once its module has been imported.
            getattr(package, public)
    return _CLASSES.get(name)
