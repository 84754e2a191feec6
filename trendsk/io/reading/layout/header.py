"""Find the names and units of the columns in the lines above the data. They may be years."""

import re

import numpy as np
import pandas as pd

from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.cells import DATA, kind_of, sample, usual_kind
from trendsk.io.reading.layout.body import MOST_DETAIL_ROWS
from trendsk.io.reading.request import Columns
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import UNITS_CELL, names_time

_MOST_HEADER_ROWS = 4
_RULE = re.compile(r"[-=_*+|:,;\s]*")
_YEAR = re.compile(r"[FXY]?((?:1[5-9]|2[0-2])\d\d)(?: \[YR\d+\])?")


class Heading:
    """A line above the data, whole and cut into cells."""

    def __init__(self, line: int, text: str, cells: list[str], comment: bool) -> None:
        self.line, self.text, self.cells, self.comment = line, text.strip(), cells, comment
        self.named = {column for column, cell in enumerate(cells) if cell}
        self.width = max(self.named, default=-1) + 1
        self.times = {c for c in self.named if cells[c] != "mm" and names_time(cells[c])}
        self.n_data = sum(kind_of(cell) in DATA for cell in cells)
        self.n_units = 0 if self.n_data else len([*filter(UNITS_CELL.fullmatch, cells)])


def build_table(
    headings: list[Heading], body: pd.DataFrame, separator: str, account: Account
) -> Table:
    """Put names and units to the rows of data."""
    headings = [row for row in headings if row.width and not _RULE.fullmatch(row.text)]
    filled = [column for column in body if (body[column] != "").any()]
    header = _find_header(headings, body, filled, separator)
    if titles := [row for row in headings if not header or row.line < header.line]:
        # Station details are few, and have words among their numbers.
        shares = [row.n_data / len(row.named) for row in titles if not row.comment]
        hides_table = shares.count(1) > 2 or sum(share > 0.5 for share in shares) > MOST_DETAIL_ROWS
        tell = account.caution if hides_table else account.note
        tell(f"Skipped {counted(len(titles), 'line')} above the data, to line {titles[-1].line}.")
    names, units = [""] * (filled[-1] + 1), []
    if header:
        names = _names(header, body, filled, separator)
        units = _read_subheadings(header, headings, names, account)
    else:
        account.note("Found no row of column names, so the columns go by number.")
    cells = body.reindex(columns=range(len(names)), fill_value="")
    return Table(cells, names, dict(enumerate(units)), [row.text for row in headings], separator)


def _find_header(
    headings: list[Heading], body: pd.DataFrame, filled: list[int], separator: str
) -> Heading | None:
    numeric = {column for column in filled if usual_kind(sample(body[column], 20)) != "text"}
    # A remark or a unit at the end of a row may have no name above it.
    needed = filled if filled[-1] in numeric else filled[:-1]
    plain = [row for row in headings if not row.comment][-_MOST_HEADER_ROWS:]
    rows = [row for row in headings if row.comment][-_MOST_HEADER_ROWS:] + plain
    last_data = max((row.line for row in plain if row.n_data), default=0)

    def fits(row: Heading) -> bool:
        """Whether the line names every column, except perhaps an index."""
        if separator == " ":
            return len(needed) <= row.width <= len(filled) and len(row.named) > 1
        return row.width > 1 and row.named >= set(needed[1:])

    def could_be_header(row: Heading) -> bool:
        if row.line < last_data and not row.times & numeric:  # a key, or another table's header
            return False
        # Any sentence has some number of words, so ask for more evidence.
        if row.comment or row.n_data or row.cells[0].endswith(":"):
            return fits(row) and bool(row.times)
        # If it names a time, a misfit is an error to report and not a title.
        return fits(row) or (bool(row.times) and separator != " " and len(row.named) > 1)

    # The last line wins a tie, as titles come before names.
    found = [row for row in reversed(rows) if could_be_header(row)]
    if not (best := max(found, key=lambda row: (bool(row.times), fits(row)), default=None)):
        return None
    # That line may only give the units, or the end, of the names above it.
    for row in rows:
        if (row.line + 1, row.comment, row.n_data) == (best.line, best.comment, 0) and fits(row):
            names_more = len(row.named) >= len(best.named) and (row.named - best.named) - {0}
            if (names_more and not row.n_units) or (best.n_units and (row.times or not best.times)):
                return row
    return best


def _names(header: Heading, body: pd.DataFrame, filled: list[int], separator: str) -> list[str]:
    names = header.cells[: header.width]
    extra = [column for column in filled if column >= len(names)]
    if len(extra) == 1 and list(body[0]) == [str(row + 1) for row in range(len(body))]:
        return ["", *names]  # R writes row numbers without a name
    spills_numbers = any(usual_kind(sample(body[column])) == "number" for column in extra)
    if separator == "," and spills_numbers and usual_kind(sample(body[len(names) - 1])) != "text":
        line = body.index[(body[extra] != "").any(axis=1)][0]
        raise ValueError(
            f"line {line} has more cells than the {len(names)} names on line {header.line}; name "
            "every column or, if numbers contain commas, quote them or separate by semicolons."
        )
    return names + [""] * (filled[-1] + 1 - len(names))


def _read_subheadings(
    header: Heading, headings: list[Heading], names: list[str], account: Account
) -> list[str]:
    """Complete the names from the rows under the header, and return the row of units."""
    near = [row for row in headings if row.line >= header.line - 1 and row is not header]
    # A row that starts blank, or has a cell for each column, is in columns. Others are prose.
    columnar = [row for row in near if not row.cells[0] or len(row.cells) >= header.width]
    possible = [row for row in columnar if row.line > header.line or row.text[:4].lower() == "unit"]
    units = max((row for row in possible if row.n_units), key=lambda r: r.n_units, default=None)
    below = [row for row in near if row.line > header.line]
    if len(below) == 1 and not (below[0].cells[0] or below[0].times or below[0].n_data):
        units = below[0]  # even if we do not know them
    for row in (row for row in below if row is not units):
        if row.comment == header.comment and not row.n_data and (row.times or not row.cells[0]):
            for column, rest in enumerate(row.cells[: len(names)]):
                names[column] = f"{names[column]} {rest}".strip()
        elif not row.comment:
            tell = account.caution if row.cells[0] else account.note
            tell(f"Skipped line {row.line}, under the header: {quoted(row.text)}.")
    return units.cells if units else []


def years_across(grid: pd.DataFrame, separator: str, value: Columns | None) -> Table | None:
    """The labels of each row, then 'year' and 'value'; None unless years head the columns."""
    if value not in (None, "value"):  # The caller wants one column, as it stands.
        return None
    for place, row in enumerate(grid.head(50).to_numpy()):
        years = {c: match[1] for c, cell in enumerate(row) if (match := _YEAR.fullmatch(cell))}
        steps = np.diff([int(year) for year in years.values()])
        numeric = {column for column, cell in enumerate(row) if kind_of(cell) in DATA}
        if len(steps) > 1 and numeric <= set(years) and (steps * np.sign(steps[0]) > 0).all():
            return _unfold(row, grid.iloc[place + 1 :], years, separator)
        if len(numeric) > 2:
            break
    return None


def _unfold(
    header: np.ndarray, rows: pd.DataFrame, years: dict[int, str], separator: str
) -> Table | None:
    rows = rows[(rows[list(years)] != "").any(axis=1)]
    # Numbers of stations can look like years, but then the time runs down the first column.
    first = rows[0].head(50)
    if usual_kind(first) == "date" or all(_YEAR.match(cell) for cell in first):
        return None
    if separator == " " and ((rows != "") != (header != "")).any(axis=None):
        raise ValueError("the years run across, but some rows lack a cell for each; save as CSV.")
    cells = rows.iloc[np.arange(len(rows)).repeat(len(years)), : min(years)].copy()
    cells[min(years)] = [*years.values()] * len(rows)
    cells[min(years) + 1] = rows[list(years)].to_numpy().ravel()
    names = ["series" if re.match("(?i)years?$", name) else name for name in header[: min(years)]]
    return Table(cells.astype(object), [*names, "year", "value"], separator=separator)
