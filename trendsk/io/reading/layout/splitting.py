"""Cut lines into cells: at a separator, or at spaces, where a blank cell leaves no mark."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, takewhile, zip_longest

import pandas as pd

from trendsk.io.reading.cells import MONTH_NAME, is_numeric, kind_of, tidy
from trendsk.io.reading.limits import check_cells

# In order of preference: a comma may be a decimal mark, and a space mere padding.
_SEPARATORS = ("\t", ";", "|", ",", " ")
# Fixed widths leave no space before a long negative number: 23.4-999.9 and 1951-999.9.
_WORD = re.compile(r'"[^"]*"|[<>] [\d.]\S*|(?:-?\d*\.\d+|\d{4})(?=-\d+\.\d+(?![^\s-]))|[^ \t]+')
_WORD_OR_DATE = re.compile(
    rf"(?:\d\d? {MONTH_NAME} \d{{4}}|{MONTH_NAME} \d\d?, \d{{4}}|\d+[-/.][^\W_]+[-/.]\d+)"
    rf"(?: \d\d?:[\d:.]+(?: ?[ap]m)?)?(?!\S)|{_WORD.pattern}",
    re.IGNORECASE,
)
# In '2003-02-01 06:30 Paris,1.5' it is the comma that separates, whatever the spaces yield.
_AFTER_A_WORD = re.compile(r"[A-Za-z\])][,;|]-?\d")
_BEFORE_GLUED_REMARK = re.compile(r"(?<=\s)(-?[\d.]+[*#]?|---)(?=[A-Z][a-z]{2,}\b)")
NAME = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')  # of a column, with its units


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most text in cells that are clean numbers or dates."""
    some = [line[:2000] for line in lines[:: max(1, len(lines) // 100)] + lines[-10:]]

    def score(separator: str) -> int:
        uncut = (line for line in some if separator != " " or not _AFTER_A_WORD.search(line))
        rows = (split_line(line, separator) for line in uncut)
        clean = (cell for row in rows if len(row) > 1 for cell in row if is_numeric(cell))
        digits = sum(character.isdigit() for cell in clean for character in cell)
        # Spaces also cut numbers out of titles and remarks, so they must win by a margin.
        return digits * (4 if separator == " " else 5)

    return max(_SEPARATORS, key=score)


def split_line(line: str, separator: str, word: re.Pattern[str] = _WORD_OR_DATE) -> list[str]:
    """The cells of one line, with quoted text kept whole."""
    if separator == " ":
        return [tidy(token.strip('"')) for token in word.findall(line)]
    if '"' in line:
        with suppress(csv.Error):  # for a cell of over 128 kB, which is no number anyway
            return [*map(tidy, *csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [*map(tidy, line.split(separator))]


def split_lines(
    lines: dict[int, str], separator: str, word: re.Pattern[str] = _WORD_OR_DATE
) -> pd.DataFrame:
    """The cells of every line, pushed to the left and indexed by line number."""
    rows = [split_line(line, separator, word) for line in lines.values()]
    check_cells(len(rows), width := max(map(len, rows)))
    return pd.DataFrame([r + [""] * (width - len(r)) for r in rows], list(lines), dtype=object)


def split_aligned(lines: dict[int, str], above: list[str]) -> pd.DataFrame:
    """Cut rows of data that are set apart by spaces, given the lines above them."""
    width = len(_WORD.findall(next(iter(lines.values()))))
    named_apart = any(len(NAME.findall(line)) == width for line in above[-2:])
    word = _WORD if named_apart else _WORD_OR_DATE
    lines = {number: _BEFORE_GLUED_REMARK.sub(r"\1 ", line) for number, line in lines.items()}
    grid = split_lines(lines, " ", word)
    counts = (grid != "").sum(axis=1)
    if counts.isin([1, grid.shape[1]]).all():  # a time alone cannot have shifted anything
        return grid
    cells = _split_off_remarks(grid)
    # Words under no name are remarks. Under names of their own they may be several columns.
    if not (cells and any(len(NAME.findall(line)) == len(cells[0]) - 1 for line in above[-3:])):
        cells = _split_by_position([line.expandtabs() for line in lines.values()]) or cells
    if cells:
        return pd.DataFrame(cells, index=list(lines), dtype=object)
    usual = counts.value_counts().index[0]
    line = counts.index[counts != usual][0]
    raise ValueError(
        f"line {line} has {counts[line]} cells where most have {usual}, and the columns do not "
        "line up; write NA in each blank cell, or save the file as CSV."
    )


def split_headings(lines: list[str], data: Iterable[str], width: int) -> list[list[str]]:
    """Cut the lines above aligned data, in a way that gives a cell to each column if one does."""
    found = ([word.span() for word in _WORD_OR_DATE.finditer(row.expandtabs())] for row in data)
    spans = max(islice(found, 50), key=len)
    return [_split_heading(line, spans, width) for line in lines]


def _split_heading(line: str, spans: list[tuple[int, int]], width: int) -> list[str]:
    wide_apart = [tidy(cell) for cell in re.split(r"\s{2,}|\t", line.strip())]
    with_units = split_line(line, " ", NAME)
    labelled = split_line(line.partition(":")[2], " ", _WORD)
    by_commas = split_line(line, ",")
    for cells in labelled, split_line(line, " ", _WORD), with_units, wide_apart, by_commas:
        if len(cells) == width:
            return [cell.rstrip(",") for cell in cells]
    # Some columns have nothing above them, so each word goes to the one it overlaps most.
    placed = [""] * len(spans)
    for word in re.finditer(r"\S+", line.expandtabs()):
        overlaps = [min(stop, word.end()) - max(start, word.start()) for start, stop in spans]
        column = overlaps.index(max(overlaps))
        placed[column] = f"{placed[column]} {word[0]}".strip()
    is_prose = placed[0] or len(wide_apart) < sum(map(bool, placed)) < len(with_units)
    return with_units if is_prose else placed


def _split_off_remarks(grid: pd.DataFrame) -> list[list[str]] | None:
    """Numbers and one cell for the words after them; None unless all rows have as many numbers."""
    rows = [list(filter(None, row)) for row in grid.to_numpy()]
    widths = {len([*takewhile(lambda cell: kind_of(cell) != "text", row)]) for row in rows}
    width = widths.pop()
    if widths or width < 2:
        return None
    return [[*row[:width], " ".join(row[width:])] for row in rows]


def _split_by_position(rows: list[str]) -> list[list[str]] | None:
    """Cut where every line has a space; None if that does not give one cell per column."""
    check_cells(len(rows), max(map(len, rows)) // 4)
    ink = "".join("x" if set(stack) - {" "} else " " for stack in zip_longest(*rows, fillvalue=" "))
    spans = [match.span() for match in re.finditer("x+", ink)]
    cells = [[tidy(row[start:stop]) for start, stop in spans] for row in rows]
    for cell in {cell for row in cells for cell in row}:
        if len(parts := split_line(cell, " ")) > 1 and kind_of(parts[0]) != "text":
            return None
    # With single spaces throughout, equal widths line up by chance and a blank cannot be placed.
    padded = any("  " in row.strip() for row in rows)
    return cells if len(spans) > 1 and (padded or all(row[-1] for row in cells[:-1])) else None
