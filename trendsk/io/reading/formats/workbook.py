"""From a sheet of an xlsx workbook to a table."""

import datetime
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from trendsk.data.problems import require
from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import DATA, kind_of, tidy
from trendsk.io.reading.layout.body import COMMENT, find_body
from trendsk.io.reading.layout.header import Heading, build_table
from trendsk.io.reading.phrases import listed, quoted
from trendsk.io.reading.request import Column
from trendsk.io.reading.source import check_bytes, check_cells
from trendsk.io.reading.table import Table, lookup


def read_workbook(file: Path, sheet: Column | None, decimal: str | None, account: Account) -> Table:
    """Read the sheet asked for, or the only one that holds data."""
    with _opened(file) as book:
        name = _choose_sheet(book, sheet)
        if len(book.sheet_names) > 1:
            account.note(f"Read the sheet {quoted(name)}.")
        grid = _cells(book, name, decimal)
    comments = grid[0].map(lambda cell: bool(COMMENT.match(cell)))
    body = find_body(grid[~comments], account)
    headings = []
    for number, row in grid.loc[: body.index[0] - 1].iterrows():
        cells = [COMMENT.sub("", row[0]), *row[1:]]
        headings.append(Heading(number, " ".join(cells).strip(), cells, comments[number]))
    return build_table(headings, body, "", account)


@contextmanager
def _opened(file: Path) -> Iterator[pd.ExcelFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise ValueError("this archive is not an xlsx workbook; unpack it or save as xlsx.")
            check_bytes(sum(part.file_size for part in archive.infolist()), "it unpacks to")
        require("openpyxl", extra="excel", purpose="Reading an xlsx file")
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            with pd.ExcelFile(file, engine="openpyxl") as book:
                yield book
    except (ValueError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no base class
        raise ValueError(
            f"the workbook is damaged ({error}); save or download it again."
        ) from error


def _choose_sheet(book: pd.ExcelFile, sheet: Column | None) -> str:
    names = [str(name) for name in book.sheet_names]
    choices = listed(f"{number} {quoted(name)}" for number, name in enumerate(names, 1))
    if sheet is not None:
        if not (found := lookup(str(sheet), names)):
            raise ValueError(f"there is no sheet {sheet!r}; the sheets are {choices}.")
        return names[found[0]]
    filled = [name for name in names if len(names) == 1 or _holds_data(book, name)]
    if len(filled) != 1:
        raise ValueError(f"{len(filled)} sheets hold data; set sheet to one of {choices}.")
    return filled[0]


def _holds_data(book: pd.ExcelFile, name: str) -> bool:
    rows = book.book[name].iter_rows(max_row=500, max_col=100, values_only=True)
    counts = (sum(kind_of(_text(cell, None)) in DATA for cell in row) for row in rows)
    return sum(count > 1 for count in counts) > 1


def _cells(book: pd.ExcelFile, name: str, decimal: str | None) -> pd.DataFrame:
    sheet = book.book[name]
    check_cells(sheet.max_row or 0, sheet.max_column or 0)
    raw = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
    grid = raw.map(lambda cell: _text(cell, decimal)).astype(object).set_axis(raw.index + 1)
    filled = grid != ""
    if not filled.any(axis=None):
        raise ValueError(f"the sheet {quoted(name)} is empty.")
    return grid[filled.any(axis=1)]


def _text(cell: object, decimal: str | None) -> str:
    """Write a cell as a CSV file would hold it, so that both take the same path from here."""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float):
        if math.isnan(cell):
            return "#N/A"
        # A stored 1.234 is beyond doubt; a fourth decimal keeps it from looking like 1234.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell)).replace(".", decimal or ".")
    return "" if cell is None else tidy(str(cell))
