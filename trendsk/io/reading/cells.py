"""What one cell looks like: a number, a date, a time of day, a gap or text."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from trendsk.io.reading.vocabulary import MONTHS, SEASONS, UNIT

Kind: TypeAlias = Literal["number", "date", "clock", "gap", "text"]
DATA: frozenset[Kind] = frozenset({"number", "date", "clock"})

MONTH_NAME = "(?:" + "|".join(sorted(MONTHS | SEASONS, key=len, reverse=True)) + ")"
CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
MARKS = "*#$†‡"  # after a value that is estimated, provisional or the like
_JOINT = r"(?:[t_]|\s*[^\w\s.+]\s*|\s+)"
_FIELD = rf"\d{{1,4}}|{MONTH_NAME}"
_BETWEEN = r"(?:(?:st|nd|rd|th)?[-/.,\s]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
DATE = re.compile(
    rf"(?P<first>{_FIELD}){_BETWEEN}(?P<middle>{_FIELD})(?:{_BETWEEN}(?P<last>{_FIELD}))?"
    rf"(?:{_JOINT}{CLOCK}|z)?",
    re.IGNORECASE,
)
GAP = re.compile(
    r"(?i)|[-–—*?./_:]+|[+-]?nan|n[./]?[ad]\.?|<na>|nat|null|none|missing|lücke|#n/a|#[a-z/0]+[!?]"
)

# Other ways to write a time, and how to put each so that DATE reads it.
RESPELLINGS = {
    re.compile(r"(\d\d?:\d\d(?::\d\d)?)[ _](\d+[-/.]\w+[-/.]\d+)"): r"\2 \1",
    re.compile(r"(\d\d):(\d\d):(\d{4}(?: \d\d:[\d:]+)?)"): r"\1-\2-\3",
    re.compile(r"(\d{4}):(\d\d):(\d\d(?: \d\d:[\d:]+)?)"): r"\1-\2-\3",
    re.compile(r"(\d{4})-?M(\d\d)"): r"\1-\2",
    re.compile(r"(\d{4}-\d\d-\d\d)[T_](\d\d)Z?"): r"\1 \2:00",
    re.compile(r"(\d+[-/.]\w+[-/.]\d+)[T_ ](\d\d)[.h](\d\d)"): r"\1 \2:\3",
    re.compile(r"(\d\S+ [\d:]+(?: [+-]\d{4})?) (?:UTC|[A-Z]{1,3}T)"): r"\1",
}

_DIGITS = r"[-+−–]?(?:\d{1,3}(?:[.,'’ ]\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d*)?(?:[eEdD][-+]?\d+)?"
CENSOR = r"(?:[<>]=?|[≤≥]) ?"  # before a limit that the value lies beyond
_NUMBER = re.compile(rf"(?:{CENSOR})?{_DIGITS}[{MARKS}]*")
WITH_UNIT = re.compile(rf"((?:{CENSOR})?{_DIGITS}) ?({UNIT})", re.IGNORECASE)
_CLOCK = re.compile(CLOCK, re.IGNORECASE)
# Two small numbers, as in '1 5' or '01-06', are not a date, nor is anything split by commas.
_DATE_SIGN = re.compile(
    r"(?i)[a-z]{3}|^\d+([-/.]) ?\d+\1 ?\d|^[0-2]\d{3}[-/](0?\d|1[0-2])$|^\d\d?[-/][0-2]\d{3}$"
)
_COMPACT_STAMP = re.compile(r"\d{8}([T _@:-]\d\d:?|\d\d:)\d\d(:?\d\d)?Z?")


def kind_of(cell: str) -> Kind:
    """Judge a cell by its look alone."""
    if _NUMBER.fullmatch(cell):
        return "number"
    if GAP.fullmatch(cell):
        return "gap"
    if DATE.fullmatch(cell) and _DATE_SIGN.search(cell):
        return "date"
    if any(form.fullmatch(cell) for form in (_COMPACT_STAMP, *RESPELLINGS)):
        return "date"
    return "clock" if _CLOCK.fullmatch(cell) else "text"


def is_numeric(cell: str) -> bool:
    """Whether a cell is a time or a number, with or without its unit."""
    return kind_of(cell) in DATA or bool(WITH_UNIT.fullmatch(cell))


def usual_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that are not gaps."""
    kinds = Counter(kind for kind in map(kind_of, cells) if kind != "gap")
    return kinds.most_common(1)[0][0] if kinds else "gap"


def sample(cells: pd.Series, size: int = 200) -> list[str]:
    """A few filled cells from all along a column."""
    filled = cells[cells != ""]
    return list(filled.iloc[:: max(1, len(filled) // size)])


@lru_cache(maxsize=2**16)  # Equal cells then share their memory too.
def tidy(cell: str) -> str:
    """Drop padding and the quoting that keeps a spreadsheet from converting a cell."""
    cell = " ".join(cell.split())
    if cell.startswith('="'):
        return cell[1:].strip('"')
    if cell.startswith("'") and (cell.endswith("'") or kind_of(cell[1:]) in DATA):
        return cell.strip("'")
    return cell


def cell_text(cell: object, decimal: str | None = None) -> str:
    """Write a stored value as a CSV file would hold it, so that both take the same path."""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float | np.floating):
        # A stored 1.234 is beyond doubt; a fourth decimal keeps it from looking like 1234.
        text = re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell).removesuffix(".0"))
        return text.replace(".", decimal or ".")
    return tidy(str(cell))


def as_text(column: pd.Series | np.ndarray, decimal: str | None = None) -> pd.Series:
    """A column of stored values as cells, blank where one is missing."""
    codes, distinct = pd.factorize(column)
    texts = np.array([*(cell_text(value, decimal) for value in distinct), ""], dtype=object)
    return pd.Series(texts[codes], dtype=object)
