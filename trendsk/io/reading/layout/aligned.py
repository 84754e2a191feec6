"""Cut text whose columns are set apart by spaces, where a blank cell leaves no mark."""

import re
from collections import Counter
from itertools import zip_longest

import pandas as pd

from trendsk.io.reading.cells import MONTH_NAME, kind_of, tidy
from trendsk.io.reading.source import check_cells

_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_WORD_OR_DATE = re.compile(
    rf"(?:\d\d? {MONTH_NAME} \d{{4}}|{MONTH_NAME} \d\d?, \d{{4}}|\d+[-/.]\w+[-/.]\d+)"
    rf"(?: \d\d?:[\d:.]+(?: ?[ap]m)?)?(?!\S)|{_WORD.pattern}",
    re.IGNORECASE,
)
_NAME_WITH_UNITS = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')


def tokens(line: str, pattern: re.Pattern[str] = _WORD_OR_DATE) -> list[str]:
    """The words of a line, with quoted text and dates kept whole."""
    return [tidy(token.strip('"')) for token in pattern.findall(line)]


def split_on_spaces(
    lines: dict[int, str], pattern: re.Pattern[str] = _WORD_OR_DATE
) -> pd.DataFrame:
    """The words of every line, pushed to the left."""
    rows = [tokens(line, pattern) for line in lines.values()]
    width = max(map(len, rows))
    check_cells(len(rows), width)
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=list(lines), dtype=object)


def split_aligned(lines: dict[int, str], above: list[str]) -> pd.DataFrame:
    """Cut rows of data into their columns, given the lines above them."""
    first = next(iter(lines.values()))
    named_apart = any(
        len(tokens(line, _NAME_WITH_UNITS)) == len(tokens(first, _WORD)) for line in above[-2:]
    )
    grid = split_on_spaces(lines, _WORD if named_apart else _WORD_OR_DATE)
    counts = (grid != "").sum(axis=1)
    width = grid.shape[1]
    if counts.isin([1, width]).all():  # a time alone cannot have shifted anything
        return grid
    by_position = _split_by_position(lines)
    if by_position is None:
        usual = Counter(counts).most_common(1)[0][0]
        line = counts.index[counts != usual][0]
        raise ValueError(
            f"line {line} has {counts[line]} cells where most have {usual}, and the columns do "
            "not line up; write NA in each blank cell, or save the file as CSV."
        )
    return by_position


def split_heading(line: str, width: int) -> list[str]:
    """Cut a line above the data, in a way that gives a cell to each column if one does."""
    wide_apart = [tidy(cell) for cell in re.split(r"\s{2,}|\t", line.strip())]
    ways = (tokens(line, _WORD), tokens(line, _NAME_WITH_UNITS), wide_apart)
    labelled = [tokens(line.partition(":")[2], _WORD)]
    return next((cells for cells in (*labelled, *ways) if len(cells) == width), ways[1])


def _split_by_position(lines: dict[int, str]) -> pd.DataFrame | None:
    """Cut where every line has a space; None if that does not give one cell per column."""
    rows = [line.expandtabs() for line in lines.values()]
    check_cells(len(rows), max(map(len, rows)) // 4)
    ink = "".join("x" if set(stack) - {" "} else " " for stack in zip_longest(*rows, fillvalue=" "))
    spans = [match.span() for match in re.finditer("x+", ink)]
    cells = [[tidy(row[start:stop]) for start, stop in spans] for row in rows]
    for cell in {cell for row in cells for cell in row}:
        if len(parts := tokens(cell)) > 1 and kind_of(parts[0]) != "text":
            return None
    # With single spaces throughout, equal widths line up by chance and a blank cannot be placed.
    padded = any("  " in row.strip() for row in rows)
    if len(spans) < 2 or not (padded or all(row[-1] for row in cells[:-1])):
        return None
    return pd.DataFrame(cells, index=list(lines), dtype=object)
