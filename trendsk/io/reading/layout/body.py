"""Find the rows of data among the titles, headers and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import DATA, Kind, kind_of, usual_kind
from trendsk.io.reading.phrases import counted, quoted
from trendsk.io.reading.vocabulary import names_time

COMMENT = re.compile(r'^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//)+')

_LONGEST_PREAMBLE = 500  # rows
_YEAR_FIRST = re.compile(r"(1[5-9]|2[0-2])\d\d(\d\d){0,5}([.,]\d*)?")


@dataclass(frozen=True)
class _Pattern:
    """What a usual row of data looks like."""

    kinds: dict[int, Kind]  # of the columns that hold numbers or dates
    anchor: int  # the column most like a time
    width: int

    def fits(self, row: np.ndarray) -> bool:
        """A sentence may begin with a year, but a row of data is not mostly words."""
        found = [kind_of(cell) for cell in row]
        if found[self.anchor] != self.kinds[self.anchor]:
            return False
        fitting = sum(found[column] == kind for column, kind in self.kinds.items())
        misplaced = sum(found[column] == "text" for column in self.kinds)
        if found[self.anchor] == "date" and not any(row[self.width :]):
            return True
        return not misplaced or misplaced + found[self.width :].count("text") <= fitting

    def nearly_fits(self, row: np.ndarray) -> bool:
        """Whether a row would fit but for a typo in its time, or a shift of its cells."""
        found = [kind_of(cell) for cell in row]
        others = (found[c] == kind for c, kind in self.kinds.items() if c != self.anchor)
        if row[self.anchor][:1].isdigit() and any(others):
            return True
        return self.anchor > 0 and Counter(found) >= Counter(self.kinds.values())


def find_body(grid: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The rows from the first that looks like data to the last.

    A bad row between them stays in, to be reported by its line rather than lost.
    """
    grid = grid[(grid != "").any(axis=1)]
    pattern = _find_pattern(grid)
    rows = grid.to_numpy()
    places = range(_below_header(rows, pattern), len(rows))
    first = next((place for place in places if pattern.fits(rows[place])), None)
    if first is None:
        raise ValueError("found no rows with a time and a value.")
    last = next(place for place in reversed(places) if pattern.fits(rows[place]))
    while first - 1 in places and pattern.nearly_fits(rows[first - 1]):
        first -= 1
    while last + 1 in places and pattern.nearly_fits(rows[last + 1]):
        last += 1
    if len(footer := rows[last + 1 :]):
        has_numbers = any(kind_of(cell) in DATA for row in footer for cell in row)
        (account.caution if has_numbers else account.note)(
            f"Skipped {counted(len(footer), 'line')} below the data, from line "
            f"{grid.index[last + 1]}: {quoted(' '.join(footer[0]).strip())}."
        )
    body = grid.iloc[first : last + 1]
    # Printed pages and joined files repeat their header.
    for heading in rows[max(0, first - 3) : first]:
        body = body[(body != heading).any(axis=1)]
    return body


def _with_time_and_value(grid: pd.DataFrame) -> pd.DataFrame:
    return grid[grid.map(lambda cell: kind_of(cell) in DATA).sum(axis=1).to_numpy() > 1]


def _find_pattern(grid: pd.DataFrame) -> _Pattern:
    # The later rows count twice, so that a long preamble cannot outvote a short table.
    some = pd.concat([grid.iloc[:: max(1, len(grid) // 100)], grid.iloc[1:].tail(20)])
    some = _with_time_and_value(some)
    if some.empty:  # the values may be few and far between
        some = _with_time_and_value(grid.head(20_000))
    kinds = {column: kind for column in some if (kind := usual_kind(some[column])) in DATA}
    if not kinds:
        raise ValueError("found no rows with both a time and a number, in separate columns.")

    def likeness(column: int) -> tuple[bool, ...]:
        cells = some[column]
        full = (cells.map(kind_of) == kinds[column]).mean() > 0.7
        varies = cells.value_counts().max() < 0.8 * len(cells)
        years = cells.map(lambda cell: bool(_YEAR_FIRST.fullmatch(cell))).mean() > 0.7
        return full, kinds[column] == "date" and varies, years and varies, years

    usually_filled = [column for column in some if (some[column] != "").mean() > 0.5]
    return _Pattern(kinds, max(kinds, key=likeness), 1 + max([*kinds, *usually_filled]))


def _below_header(rows: np.ndarray, pattern: _Pattern) -> int:
    """The row after the one that names the time, unless a full row of data comes first; else 0."""
    for place, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        name = row[pattern.anchor]
        if kind_of(name) == "text" and names_time(name) and row[max(pattern.kinds)]:
            return place + 1
        if all(kind_of(row[column]) in DATA for column in pattern.kinds):
            break
    return 0
