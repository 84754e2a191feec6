"""From a sheet of an xlsx, xls or ods workbook to a table."""

import io
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from trendsk.data.problems import require
from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.cells import DATA, cell_text, kind_of
from trendsk.io.reading.formats.survey import Survey, survey_sheets
from trendsk.io.reading.formats.text import find_table
from trendsk.io.reading.limits import MAX_ROWS, check_count
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table, choose_part

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_workbook(data: bytes, request: Request, account: Account) -> Table:
    """Read the sheet asked for, or the only one that holds data."""
    sheet, survey = _open_sheet(data, request, account)
    cells = _cells(sheet, survey, account)
    filled = np.flatnonzero((cells != "").any(axis=1))
    lines = {row + 1: _line(cells[row], request.decimal) for row in filled.tolist()}
    return find_table(lines, "\t", replace(request, sheet=None), account)


def _line(row: np.ndarray, decimal: str | None) -> str:
    texts = (cell_text(cell, decimal) for cell in row)
    return "\t".join('"{}"'.format(t.replace('"', '""')) if t[:1] == '"' else t for t in texts)


def _open_sheet(data: bytes, request: Request, account: Account) -> tuple["CalamineSheet", Survey]:
    calamine = require("python_calamine", extra="excel", purpose="Reading a workbook")
    try:
        surveys = survey_sheets(data)
        for name, survey in surveys.items():
            extent = f"to row {survey.rows:,} and column {survey.columns:,} of {quoted(name)}"
            check_count(survey.rows * survey.columns, f"cells, {extent},", MAX_ROWS)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = filled = book.sheet_names
        if len(names) > 1 and request.sheet is None:
            used = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.end]
            filled = [sheet.name for sheet in [*filter(_holds_data, used)] or used]
        name = choose_part(names, filled, request.sheet, "sheet")
        if len(names) > 1:
            account.note(f"Read the sheet {quoted(name)}.")
        return book.get_sheet_by_name(name), surveys.get(name, Survey())
    except ValueError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and calamine share no base class
        raise ValueError(f"the workbook is damaged or has a password ({error}).") from error


def _holds_data(sheet: "CalamineSheet") -> bool:
    rows = sheet.to_python(nrows=500)
    counts = (sum(kind_of(cell_text(cell)) in DATA for cell in row[:100]) for row in rows)
    return sum(count > 1 for count in counts) > 1


def _cells(sheet: "CalamineSheet", survey: Survey, account: Account) -> np.ndarray:
    if not sheet.end:
        raise ValueError(f"the sheet {quoted(sheet.name)} is empty.")
    cells = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
    # A station or year merged down several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or survey.merged:
        cells[top : bottom + 1, left : left + 1] = cells[top : top + 1, left : left + 1]
    if survey.uncalculated:
        row, column = survey.uncalculated[0]
        account.caution(
            f"The sheet has {counted(len(survey.uncalculated), 'formula')} with no stored result, "
            f"from row {row + 1} of column {column + 1}, which read as gaps; open the workbook "
            "in a spreadsheet and save it again."
        )
    return cells
