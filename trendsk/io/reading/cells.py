"""What one cell looks like: a number, a date, a time of day, a gap or text."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal, TypeAlias

import pandas as pd

from trendsk.io.reading.vocabulary import MONTHS

Kind: TypeAlias = Literal["number", "date", "clock", "gap", "text"]
DATA: frozenset[Kind] = frozenset({"number", "date", "clock"})

MONTH_NAME = "(?:" + "|".join(sorted(MONTHS, key=len, reverse=True)) + ")"
CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_FIELD = rf"\d{{1,4}}|{MONTH_NAME}"
_BETWEEN = r"(?:(?:st|nd|rd|th)?[-/.,\s]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
DATE = re.compile(
    rf"(?P<first>{_FIELD}){_BETWEEN}(?P<middle>{_FIELD})(?:{_BETWEEN}(?P<last>{_FIELD}))?"
    rf"(?:(?:t|,?\s+){CLOCK}|z)?",
    re.IGNORECASE,
)
GAP = re.compile(
    r"|[-–—*?./_]+|[+-]?nan|n[./]?[ad]\.?|<na>|nat|null|none|missing|#n/a|#[a-z/0]+[!?]",
    re.IGNORECASE,
)

_NUMBER = re.compile(
    r"[-+−–]?(?:\d{1,3}(?:[.,'’ ]\d{3})+|\d+|(?=[.,]\d))([.,]\d*)?([eEdD][-+]?\d+)?"
)
_CLOCK = re.compile(CLOCK, re.IGNORECASE)
# Two small numbers, as in '1 5' or '01-06', are not a date, nor is anything split by commas.
_DATE_SIGN = re.compile(
    r"[a-z]{3}|^\d+([-/.]) ?\d+\1 ?\d|^[0-2]\d{3}[-/](0?\d|1[0-2])$|^\d\d?[-/][0-2]\d{3}$",
    re.IGNORECASE,
)
_COMPACT_STAMP = re.compile(r"\d{8}[T ]\d\d:?\d\d(:?\d\d)?Z?")


def kind_of(cell: str) -> Kind:
    """Judge a cell by its look alone."""
    if _NUMBER.fullmatch(cell):
        return "number"
    if GAP.fullmatch(cell):
        return "gap"
    if (DATE.fullmatch(cell) and _DATE_SIGN.search(cell)) or _COMPACT_STAMP.fullmatch(cell):
        return "date"
    return "clock" if _CLOCK.fullmatch(cell) else "text"


def usual_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that are not gaps."""
    kinds = Counter(kind for kind in map(kind_of, cells) if kind != "gap")
    return kinds.most_common(1)[0][0] if kinds else "gap"


def sample(cells: pd.Series, size: int = 200) -> list[str]:
    """A few filled cells from all along a column."""
    filled = cells[cells != ""]
    return list(filled.iloc[:: max(1, len(filled) // size)])


def tidy(cell: str) -> str:
    """Drop padding and the quoting that keeps a spreadsheet from converting a cell."""
    cell = " ".join(cell.split())
    if cell.startswith('="'):
        return cell[1:].strip('"')
    if cell.startswith("'") and (cell.endswith("'") or kind_of(cell[1:]) in DATA):
        return cell.strip("'")
    return cell
