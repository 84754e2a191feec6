"""From text to numbers, whichever the decimal mark."""

import re

import numpy as np
import pandas as pd

from trendsk.io.reading.account import quoted
from trendsk.io.reading.cells import MARKS, sample
from trendsk.io.reading.table import Table

_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+−–]?(?:[1-9]\d{{0,2}}(?:[{other}'’ ]\d{{3}})+|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?[{MARKS}]*"
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {
    mark: str.maketrans(f"−–dD{mark}", "--ee.", f"{other}'’ {MARKS}")
    for mark, other in (".,", ",.")
}
_WITH_QUALITY_CODE = re.compile(r"[+-]?\d{4,5},\w")
_NCEI = re.compile(r"REPORT_TYPE|[+-]0\d{3},\w")


def to_number(cell: str, mark: str) -> float:
    """The finite number in a cell, or NaN."""
    if not _WRITTEN_WITH[mark].fullmatch(cell):
        return np.nan
    number = float(cell.translate(_TO_PYTHON[mark]))
    return number if np.isfinite(number) else np.nan


def to_numbers(cells: pd.Series, mark: str = ".") -> pd.Series:
    """The numbers in a column, with NaN for every other cell."""
    return cells.map({cell: to_number(cell, mark) for cell in cells.unique()}).astype(float)


def has_fractions(cells: pd.Series) -> bool:
    """Whether a column has a number that is not whole."""
    return any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells.unique())


def decimal_mark(table: Table, cells: pd.Series, given: str | None) -> str:
    """The decimal mark of some cells: as given, as they show, or as the other columns show."""
    if given:
        return given
    distinct = list(cells.unique())
    coded = next(filter(_WITH_QUALITY_CODE.fullmatch, distinct), None)
    if coded and any(map(_NCEI.fullmatch, [*table.names, *table.cells.iloc[0], *distinct])):
        raise ValueError(
            f"{quoted(coded)} looks like NCEI's hourly data, with a quality code after the comma; "
            "split the column in two there or, if the comma is decimal, set decimal to ','."
        )
    if len(shown := _marks_shown(distinct)) == 2:
        raise ValueError(
            f"both {quoted(shown['.'])} and {quoted(shown[','])} occur in one column; correct "
            "the file to use one decimal mark, or set decimal to '.' or ','."
        )
    if shown:
        return next(iter(shown))
    doubtful = [cell for cell in distinct if abs(to_number(cell, ".") - to_number(cell, ",")) > 0]
    if not doubtful or any("-999.000" in line for line in table.preamble):  # a code shows it too
        return "."
    numeric = [column for column in table.columns if table.kinds[column] == "number"]
    shown = _marks_shown([cell for column in numeric for cell in sample(table.cells[column])])
    if len(shown) == 1:
        return next(iter(shown))
    # Points group thousands only where commas are decimal, and semicolons are the sign of that.
    # So is a column that jumps between 987 and 1.023.
    hundreds = any(len(cell) == 3 and cell.isdigit() for cell in distinct)
    jumps = hundreds and any(abs(to_number(cell, ".")) < 10 for cell in doubtful)
    if table.separator != ";" and not jumps and not any("," in cell for cell in doubtful):
        return "."
    raise ValueError(
        f"in {quoted(doubtful[0])} on line {cells.index[cells == doubtful[0]][0]} the mark could "
        "be decimal or could group thousands; set decimal to '.' or ','."
    )


def _marks_shown(cells: list[str]) -> dict[str, str]:
    """For each decimal mark, a cell that is a number only with that mark."""
    marks = {cell: [m for m in ".," if _WRITTEN_WITH[m].fullmatch(cell)] for cell in cells}
    return {marks[cell][0]: cell for cell in reversed(cells) if len(marks[cell]) == 1}
