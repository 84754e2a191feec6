"""The flags that EBAS adds to NASA Ames: 0.456781 stands for the two flags 456 and 781."""

import re

import pandas as pd

from trendsk.io.reading.table import Table

_FLAGS = re.compile(r"0(\.\d+)?|missing")
_INVALID = {456, 459, 460, 567, 568, 591, 593, 599, 635, 646, 659, 677, 682, 683, 684, 699, 784}
_INVALID |= {899, 900, 980, 999}
_CHECKED = 100  # by the originator, which overrides any invalid flag
_CENSORS = {781: "<", 771: ">"}  # The value is the detection limit, or the top of the range.


def are_flags(table: Table, columns: list[int]) -> bool:
    """Whether these flag columns are written as EBAS writes them."""
    cells = {cell for column in columns for cell in table.cells[column].unique()}
    return all(map(_FLAGS.fullmatch, cells)) and any(len(cell) > 4 for cell in cells)


def is_invalid(cell: str) -> bool:
    return not _INVALID.isdisjoint(_split(cell)) and _CHECKED not in _split(cell)


def censor_signs(flags: pd.Series) -> pd.Series:
    """For each row '<' or '>', if its value is a limit; else ''."""
    signs = {cell: [_CENSORS.get(flag, "") for flag in _split(cell)] for cell in flags.unique()}
    return flags.map({cell: "".join(found)[:1] for cell, found in signs.items()})


def _split(cell: str) -> list[int]:
    return [int(digits.ljust(3, "0")) for digits in re.findall(r"\d{1,3}", cell.partition(".")[2])]
