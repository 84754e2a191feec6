"""Find the rows of data among the titles, headers, footnotes and other tables."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from trendsk.io.reading.account import Account, counted, listed, quoted
from trendsk.io.reading.cells import DATA, Kind, is_numeric, kind_of, usual_kind
from trendsk.io.reading.request import Column
from trendsk.io.reading.vocabulary import names_time

Row = tuple[str, ...]
COMMENT = re.compile(r'^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//|HDR\b)+')

_LONGEST_PREAMBLE = 500  # rows
_YEAR_FIRST = re.compile(r"(1[5-9]|2[0-2])\d\d(\d\d){0,5}([.,]\d*)?")
MOST_DETAIL_ROWS = 5  # in a table of station details above the data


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


def find_body(
    grid: pd.DataFrame, comments: dict[int, Row], choice: Column | None, account: Account
) -> tuple[pd.DataFrame, pd.Index]:
    """The rows of one table, and the lines of any others.

    A bad row among the data stays in, to be reported by its line rather than lost.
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
    filled = " ".join(rows[first]).split()
    two_years = len(filled) == 2 and all(map(_YEAR_FIRST.fullmatch, filled)) and first < last
    spans = len(pattern.kinds) > 2 or filled[-1] == rows[last, pattern.anchor]
    if two_years and spans and filled[0] == rows[first + 1, pattern.anchor]:
        first += 1  # It gives the range of the years below.
    while last + 1 in places and pattern.nearly_fits(rows[last + 1]):
        last += 1
    _report_skipped(grid.iloc[last + 1 :], "below", account)
    body = grid.iloc[first : last + 1]
    known = {tuple(row) for row in rows[:first][-_LONGEST_PREAMBLE:]}
    known |= {row for line, row in comments.items() if line < body.index[0]}
    tables = _split_tables(body, known, comments, pattern.anchor, account)
    while len(tables[0]) <= min(MOST_DETAIL_ROWS, max(map(len, tables)) / 3):
        details = tables.pop(0)
        if places.start or not first:  # Under a time's name, or under nothing, they may be data.
            _report_skipped(body.loc[details], "above", account)
    lines = _choose_table(tables, choice, account)
    return body.loc[lines], tables[0].append(tables[1:]).difference(lines)


def _report_skipped(skipped: pd.DataFrame, place: str, account: Account) -> None:
    if len(rows := skipped.to_numpy()):
        has_numbers = any(kind_of(cell) in DATA for row in rows for cell in row)
        (account.caution if has_numbers else account.note)(
            f"Skipped {counted(len(rows), 'line')} {place} the data, from line {skipped.index[0]}: "
            f"{quoted(' '.join(rows[0]).strip())}."
        )


def _find_pattern(grid: pd.DataFrame) -> _Pattern:
    # The later rows count twice, so that a long preamble cannot outvote a short table.
    some = pd.concat([grid.iloc[:: max(1, len(grid) // 100)], grid.iloc[1:].tail(20)])
    for rows in some, grid.head(20_000):  # the values may be few and far between
        if len(some := rows[rows.map(is_numeric).sum(axis=1).to_numpy() > 1]):
            break
    kinds = {column: kind for column in some if (kind := usual_kind(some[column])) in DATA}
    if not kinds:
        last = listed(map(quoted, grid.tail(1).to_numpy().ravel()), 6)
        cause = "found no rows with both a time and a number, in separate columns"
        raise ValueError(f"{cause}; the last has {last}. Write times as 2003-02-01 06:30.")

    def likeness(column: int) -> tuple[bool, ...]:
        cells = some[column]
        full = (cells.map(kind_of) == kinds[column]).mean() > 0.7
        varies = cells.value_counts().max() < 0.8 * len(cells)
        years = cells.map(lambda cell: bool(_YEAR_FIRST.fullmatch(cell))).mean() > 0.7
        rises = years and cells.sort_index().is_monotonic_increasing  # as 1800 ppb seldom does
        dates = kinds[column] == "date"
        return full, dates and varies, rises and varies, rises, years and varies, years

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


def _split_tables(
    body: pd.DataFrame, known: set[Row], comments: dict[int, Row], anchor: int, account: Account
) -> list[pd.Index]:
    """The lines of each table. A new one has a heading of its own, or starts the time again."""
    rows = body.to_numpy()
    kept = np.flatnonzero(~_interruptions(rows, known, anchor))
    blocks = np.split(kept, np.flatnonzero(np.diff(body.index[kept]) > 1) + 1)
    # Within a single year, the month tells the time.
    column = min(anchor + 1, body.shape[1] - 1) if len(set(rows[kept, anchor])) == 1 else anchor
    tables, seen = [[blocks[0]]], set(rows[blocks[0], column])
    for block in blocks[1:]:
        previous = tables[-1][-1]
        between = [p for p in range(previous[-1] + 1, block[0]) if tuple(rows[p]) not in known]
        times = set(rows[block, column])
        seen.discard(rows[previous[-1], column])  # A year may go on after a remark.
        again = len(block) > 1 and len(times & seen) > min(len(times), len(seen)) / 2
        headed = any(_is_heading(row, rows[block[0]], anchor) for row in rows[between])
        lines = range(body.index[previous[-1]], body.index[block[0]])
        remarks = {comments[line] for line in lines if line in comments}
        # A comment may say anything, so a header there must have a cell for each column.
        width = max(np.flatnonzero(rows[block[0]] != ""), default=0) + 1
        headers = {row for row in remarks if len(row) == width > anchor and names_time(row[anchor])}
        headed |= bool(headers - known)
        if headed or (again and not _labelled_apart(rows[previous], rows[block])):
            tables.append([])
        elif headers and remarks - known:
            account.caution(f"Pooled the rows from line {lines.stop}, which have another title.")
        elif between:
            _report_skipped(body.iloc[between], "among", account)
        if headed or again:
            seen.clear()
        tables[-1].append(block)
        seen |= times
    return [body.index[np.concatenate(table)] for table in tables]


def _choose_table(tables: list[pd.Index], choice: Column | None, account: Account) -> pd.Index:
    if choice is None and len(tables) > 1:
        starts = listed(str(lines[0]) for lines in tables)
        account.caution(
            f"Read only the first of {len(tables)} tables, which start on lines {starts}. In a "
            "text file, set sheet to the number of the one you want."
        )
    if choice is not None and str(choice) not in map(str, range(1, len(tables) + 1)):
        raise ValueError(f"sheet must be 1 to {len(tables)}, a table of this text; got {choice!r}.")
    return tables[int(choice or 1) - 1]


def _interruptions(rows: np.ndarray, known: set[Row], anchor: int) -> np.ndarray:
    """Runs of rows with no time, among which is a heading or a line of words alone."""

    def is_untimed(place: int) -> bool:
        cell = rows[place, anchor]
        roughly = cell[:1].isdigit() and not re.search("[A-Za-z]{4}", cell)  # '2O01', not '5-year'
        return not roughly and kind_of(cell) not in DATA

    def is_words(row: np.ndarray) -> bool:
        kinds = set(map(kind_of, row))
        return tuple(row) in known or ("text" in kinds and not kinds & DATA)

    found = np.zeros(len(rows), dtype=bool)
    for untimed, places in groupby(range(1, len(rows) - 1), is_untimed):
        if untimed:
            run = list(places)
            found[run] = any(map(is_words, rows[run]))
    return found


def _is_heading(row: np.ndarray, data: np.ndarray, anchor: int) -> bool:
    """Whether a row names the columns below it, or is a label such as 'Values:'."""
    filled = [cell for cell in row if cell]
    if len(filled) == 1:
        return filled[0].endswith(":")
    return names_time(row[anchor]) or bool(((row != "") == (data != "")).all())


def _labelled_apart(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether a column tells two blocks apart, as a station's name does, for `where` to use."""
    constant = (one == one[0]).all(axis=0) & (other == other[0]).all(axis=0)
    return bool((constant & (one[0] != other[0]) & (one[0] != "") & (other[0] != "")).any())
