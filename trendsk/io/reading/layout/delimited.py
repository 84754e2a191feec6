"""Find what separates the cells of a text file, and cut it there."""

import csv
import io

import pandas as pd

from trendsk.io.reading.cells import DATA, kind_of, tidy
from trendsk.io.reading.layout.aligned import tokens
from trendsk.io.reading.source import check_cells

# In order of preference: a comma may be a decimal mark, and a space mere padding.
_SEPARATORS = ("\t", ";", "|", ",", " ")


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most text in cells that are clean numbers or dates."""
    if not lines:
        raise ValueError("the file holds no rows of data.")
    some = lines[:: max(1, len(lines) // 100)] + lines[-10:]

    def score(separator: str) -> int:
        rows = (tokens(line) if separator == " " else split_line(line, separator) for line in some)
        clean = (cell for row in rows if len(row) > 1 for cell in row if kind_of(cell) in DATA)
        digits = sum(character.isdigit() for cell in clean for character in cell)
        # Spaces also cut numbers out of titles and remarks, so they must win by a margin.
        return digits * (4 if separator == " " else 5)

    return max(_SEPARATORS, key=score)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [tidy(cell) for cell in cells]


def split_delimited(lines: dict[int, str], separator: str) -> pd.DataFrame:
    """The cells of every line, as text, indexed by line number."""
    width = 1 + max(line.count(separator) for line in lines.values())
    check_cells(len(lines), width)
    grid = pd.read_csv(
        io.StringIO("\n".join(lines.values())),
        sep=separator,
        header=None,
        names=range(width),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
    if len(grid) != len(lines):
        raise ValueError("a quotation mark opens a cell that runs over later rows; remove it.")
    for column, cells in grid.items():
        grid[column] = cells.map({cell: tidy(cell) for cell in cells.unique()}).astype(object)
    return grid.set_axis(list(lines))
