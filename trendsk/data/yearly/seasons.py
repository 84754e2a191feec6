"""The argument `seasons`, and the months that make up each season of each year."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from trendsk.data.problems import check_choice
from trendsk.numerics.arrays import Integers

Seasons: TypeAlias = (
    Literal["seasons", "months", "year"]
    | Sequence[int]
    | Sequence[Sequence[int]]
    | Mapping[str, Sequence[int]]
)

_NAMED: dict[str, Seasons] = {
    "seasons": [[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]],
    "months": [[month] for month in range(1, 13)],
    "year": range(1, 13),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def month_offsets(months: list[int]) -> Integers:
    """A season's months, counted from January of the year in which it ends."""
    offsets = np.array(months) - 1
    return offsets - 12 * ((offsets >= offsets[0]) & (offsets[0] > offsets.min()))


def read_seasons(seasons: Seasons) -> tuple[dict[str, list[int]], bool]:
    """Each season's months, from its first, by name; and whether just one was asked for."""
    if isinstance(seasons, str):
        check_choice("seasons", seasons, _NAMED)
        seasons = _NAMED[seasons]
    parts = list(seasons.values() if isinstance(seasons, Mapping) else _as_list(seasons))
    is_single = not isinstance(seasons, Mapping) and all(np.isscalar(part) for part in parts)
    lists = [_read_months(part) for part in ([parts] if is_single or not parts else parts)]
    names = list(map(str, seasons) if isinstance(seasons, Mapping) else map(_name, lists))
    if len(set(names)) < len(names):
        raise ValueError(f"seasons has the names {names}. Pass a dict, to give each its own.")
    return dict(zip(names, lists, strict=True)), is_single


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) else [value]


def _read_months(season: object) -> list[int]:
    given = _as_list(season)
    months = [int(m) for m in given if isinstance(m, numbers.Integral) and 1 <= int(m) <= 12]
    if not given or len(set(months)) < len(given):
        raise ValueError(f"A season must list distinct months from 1 to 12; got {season!r}.")
    # Consecutive months begin where their run does, in whatever order they were listed.
    openings = [month for month in months if (month - 2) % 12 + 1 not in months]
    first = openings[0] if len(openings) == 1 else months[0]
    return sorted(months, key=lambda month: (month - first) % 12)


def _name(months: list[int]) -> str:
    names = [_MONTHS[month - 1] for month in months]
    return names[0] if len(names) == 1 else "".join(name[0] for name in names)
