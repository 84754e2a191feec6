"""Find the rows of data among the titles, headers and footnotes."""

import re

import numpy as np
import pandas as pd

from trendsk.data.reading.account import Account
from trendsk.data.reading.cells import DATA, Kind, kind_of, usual_kind
from trendsk.data.reading.phrases import counted, quoted
from trendsk.data.reading.vocabulary import names_time

_LONGEST_PREAMBLE = 500  # rows
COMMENT = re.compile(r'^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//)+')
_YEAR_FIRST = re.compile(r"(1[5-9]|2[0-2])\d\d(\d\d){0,5}([.,]\d*)?")


def find_body(grid: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The rows from the first that looks like data to the last.

    A bad row between them stays in, to be reported by its line rather than lost.
    """
    grid = grid[(grid != "").any(axis=1)]
    kinds, anchor = _pattern(grid)
    rows = grid.to_numpy()
    places = range(_header_place(rows, kinds, anchor), len(rows))
    first = next((place for place in places if _is_data(rows[place], kinds, anchor)), None)
    if first is None:
        raise ValueError("found no rows with a time and a value.")
    last = next(place for place in reversed(places) if _is_data(rows[place], kinds, anchor))
    while first > 0 and _is_damaged_data(rows[first - 1], kinds, anchor):
        first -= 1
    while last + 1 < len(rows) and _is_damaged_data(rows[last + 1], kinds, anchor):
        last += 1
    if len(footer := rows[last + 1 :]):
        has_numbers = any(kind_of(cell) in DATA for row in footer for cell in row[1:])
        (account.caution if has_numbers else account.note)(
            f"Skipped {counted(len(footer), 'line')} below the data, from line "
            f"{grid.index[last + 1]}: {quoted(' '.join(footer[0]).strip())}."
        )
    body = grid.iloc[first : last + 1]
    # Printed pages and joined files repeat their header.
    for heading in rows[max(0, first - 3) : first]:
        body = body[(body != heading).any(axis=1)]
    return body


def _pattern(grid: pd.DataFrame) -> tuple[dict[int, Kind], int]:
    """The kinds of the columns that hold data, and the column most like a time."""
    # The later rows count twice, so that a long preamble cannot outvote a short table.
    some = pd.concat([grid.iloc[:: max(1, len(grid) // 100)], grid.tail(20)])
    amounts = some.map(lambda cell: kind_of(cell) in DATA).sum(axis=1)
    some = some[amounts.to_numpy() >= min(2, amounts.max())] if len(some) else some
    kinds = {column: kind for column in some if (kind := usual_kind(some[column])) in DATA}
    if len(kinds) < 1 or amounts.max() < 2:
        raise ValueError("found no rows with both a time and a number, in separate columns.")

    def likeness(column: int) -> tuple[bool, ...]:
        cells = some[column]
        full = (cells.map(kind_of) == kinds[column]).mean() > 0.7
        varies = cells.value_counts().max() < 0.8 * len(cells)
        years = cells.map(lambda cell: bool(_YEAR_FIRST.fullmatch(cell))).mean() > 0.7
        return full, varies, kinds[column] == "date", years

    return kinds, max(kinds, key=likeness)


def _is_data(row: list[str], kinds: dict[int, Kind], anchor: int) -> bool:
    if kind_of(row[anchor]) != kinds[anchor]:
        return False
    # A sentence may begin with a year; a row of data is not mostly words.
    found = [kind_of(cell) for cell in row]
    fitting = sum(found[column] == kind for column, kind in kinds.items())
    misplaced = sum(found[column] == "text" for column in kinds)
    return not misplaced or misplaced + found[max(kinds) + 1 :].count("text") <= fitting


def _header_place(rows: np.ndarray, kinds: dict[int, Kind], anchor: int) -> int:
    """The row that names the time, unless there is a full row of data above it; else 0."""
    for place, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        if kind_of(row[anchor]) == "text" and names_time(row[anchor]) and row[max(kinds)]:
            complete = (all(kind_of(above[c]) in DATA for c in kinds) for above in rows[:place])
            return 0 if any(complete) else place
    return 0


def _is_damaged_data(row: list[str], kinds: dict[int, Kind], anchor: int) -> bool:
    """Whether a row at the edge of the data would belong to it but for a typo or a shift."""
    found = [kind_of(cell) for cell in row]
    others = [found[column] == kind for column, kind in kinds.items() if column != anchor]
    if row[anchor][:1].isdigit() and any(others):
        return True
    return anchor > 0 and all(found.count(k) >= [*kinds.values()].count(k) for k in kinds.values())
