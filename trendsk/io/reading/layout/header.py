"""Find the names and units of the columns in the lines above the data."""

import re
from dataclasses import dataclass

import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import DATA, kind_of, sample, usual_kind
from trendsk.io.reading.phrases import counted, quoted
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import looks_like_units, names_time

_MOST_HEADER_ROWS = 4
_RULE = re.compile(r"[-=_*+|:,;\s]*")


@dataclass(frozen=True)
class Heading:
    """A line above the data, whole and cut into cells."""

    line: int
    text: str
    cells: list[str]
    comment: bool

    @property
    def width(self) -> int:
        return max((place for place, cell in enumerate(self.cells, 1) if cell), default=0)

    @property
    def names_time(self) -> bool:
        return any(map(names_time, self.cells))

    @property
    def has_data(self) -> bool:
        return any(kind_of(cell) in DATA for cell in self.cells)

    @property
    def has_units(self) -> bool:
        return not self.has_data and any(map(looks_like_units, self.cells))


def build_table(
    headings: list[Heading], body: pd.DataFrame, separator: str, account: Account
) -> Table:
    """Put names and units to the rows of data."""
    headings = [heading for heading in headings if not _RULE.fullmatch(heading.text)]
    headings = [heading for heading in headings if heading.width]
    filled = [column for column in body if (body[column] != "").any()]
    # In aligned text, an occasional remark at the end of a row has no name above it.
    remark = (body[filled[-1]] == "").mean() > 0.5 and usual_kind(body[filled[-1]]) == "text"
    header = _find_header(headings, filled, separator)
    if header is None and remark:
        header = _find_header(headings, filled[:-1], separator)
    if header is None:
        account.note("Found no row of column names, so the columns go by number.")
    names = _names(header, body, filled, separator) if header else [""] * (filled[-1] + 1)
    below = [heading for heading in headings if header and heading.line > header.line]
    units = next((row for row in below if _is_units_row(row, len(names), separator)), None)
    for row in below:
        if row is not units and not row.comment:
            account.caution(f"Skipped line {row.line}, under the header: {quoted(row.text)}.")
    if titles := [row for row in headings if row is not header and row not in below]:
        account.note(f"Skipped {counted(len(titles), 'line')} of titles or comments at the top.")
    return Table(
        body.reindex(columns=range(len(names)), fill_value=""),
        names,
        units=dict(enumerate(units.cells)) if units else {},
        preamble=[heading.text for heading in headings],
        separator=separator,
    )


def _find_header(headings: list[Heading], filled: list[int], separator: str) -> Heading | None:
    def fits(row: Heading) -> bool:
        """Whether the line names every column, except perhaps an index."""
        if separator == " ":
            return row.width == len(filled)
        return row.width > 1 and all(c < row.width and row.cells[c] for c in filled[1:])

    def could_be_header(row: Heading) -> bool:
        if row.comment:  # any sentence has some number of words, so ask for more evidence
            return fits(row) and row.names_time
        if row.names_time and separator != " ":  # a misfit is then an error, not a title
            return sum(map(bool, row.cells)) > 1 and (fits(row) or not row.has_data)
        if row.has_data:
            return fits(row) and row.names_time
        return fits(row)

    def rank(row: Heading) -> tuple[bool, ...]:
        mostly_units = sum(map(looks_like_units, row.cells)) >= row.width / 2
        return row.names_time and not mostly_units, fits(row), row.names_time, not row.has_units

    plain = [row for row in headings if not row.comment][-_MOST_HEADER_ROWS:]
    comments = [row for row in headings if row.comment][-_MOST_HEADER_ROWS:]
    found = [row for row in comments + plain if could_be_header(row)]
    # The last line wins a tie, as titles come before names.
    return max(reversed(found), key=rank, default=None)


def _names(header: Heading, body: pd.DataFrame, filled: list[int], separator: str) -> list[str]:
    names = header.cells[: header.width]
    extra = [column for column in filled if column >= len(names)]
    if not extra:
        return names
    if len(extra) == 1 and list(body[0]) == [str(row + 1) for row in range(len(body))]:
        return ["", *names]  # R writes row numbers without a name
    spills_numbers = any(usual_kind(sample(body[column])) == "number" for column in extra)
    if separator == "," and spills_numbers and usual_kind(sample(body[len(names) - 1])) != "text":
        line = body.index[(body[extra] != "").any(axis=1)][0]
        raise ValueError(
            f"line {line} has more cells than the {len(names)} names on line {header.line}; name "
            "every column or, if numbers contain commas, quote them or separate by semicolons."
        )
    return names + [""] * (extra[-1] + 1 - len(names))


def _is_units_row(row: Heading, width: int, separator: str) -> bool:
    if separator == " " and row.width != width:
        return False
    return row.has_units or not (row.comment or row.has_data or row.cells[0])
