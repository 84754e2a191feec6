"""From the cells of a column to numbers, gaps and limits."""

import re

import pandas as pd

from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.cells import GAP, MARKS, WITH_UNIT
from trendsk.io.reading.columns.censoring import split_signs
from trendsk.io.reading.columns.missing import mask_codes, mask_numbers
from trendsk.io.reading.columns.numerals import decimal_mark, to_number, to_numbers
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Code, Table

_MARK = re.compile(rf"^[*#](?=-?\d)|(?<=\d) ?([{MARKS}?]+|[eEpPr]|\([a-z]\)|\[\w\])$")
_PERHAPS_NOT_DETECTED = re.compile(r"(?i)n[./]?d\.?")


def read_values(
    table: Table, cells: pd.Series, codes: dict[str, Code], request: Request, account: Account
) -> tuple[pd.Series, pd.Series]:
    """The numbers, and for each the sign '<' or '>' if it is a limit, or else ''."""
    cells = _blank_gaps(cells, (*request.missing, *table.gaps), account)
    cells = _replace_codes(cells, codes, account)
    signs, cells = split_signs(cells)
    cells = _without_unit(cells, account)
    if marked := [cell for cell in cells if _MARK.search(cell)]:
        account.note(f"Kept {counted(len(marked), 'value')} with a mark, as {quoted(marked[0])}.")
        cells = cells.str.replace(_MARK, "", regex=True)
    filled = cells != ""
    mark = decimal_mark(table, cells[filled], request.decimal)
    if mark == "," and not request.decimal:
        account.note("Read the comma as the decimal mark.")
    values = to_numbers(cells, mark)
    if len(bad := (signs + cells)[values.isna() & filled]):
        cell, place = quoted(bad.iloc[0]), f"line {bad.index[0]} of {quoted(account.value_column)}"
        cure = "" if bad.iloc[0][0] in "<>" else f" or, if it marks a gap, set missing to {cell}"
        raise ValueError(f"{cell} on {place} is not a number; correct it{cure}.")
    values = mask_numbers(values, table.gaps, ".", account)
    return mask_codes(values, request.missing, table.preamble, mark, account), signs


def _blank_gaps(cells: pd.Series, given: tuple[str, ...], account: Account) -> pd.Series:
    folded = {code.casefold() for code in given}
    found = [cell for cell in cells.unique() if GAP.fullmatch(cell) or cell.casefold() in folded]
    gaps = cells.isin(found)
    account.missing_codes.update(cell for cell in cells[gaps] if cell)
    for cell in filter(_PERHAPS_NOT_DETECTED.fullmatch, found):
        if cell.casefold() not in folded:
            account.caution(
                f"Took {cell!r} as no data. If it means not detected, that biases a trend: write "
                f"the limit, as in '<0.5'. If not, set missing to {cell!r}."
            )
    return cells.mask(gaps, "")


def _replace_codes(cells: pd.Series, codes: dict[str, Code], account: Account) -> pd.Series:
    """Read the format's own codes, also where a spreadsheet has made -1.0 of -1."""
    for text, code in codes.items():
        found = cells.str.casefold() == text.casefold()
        found |= to_numbers(cells) == to_number(text, ".")
        if found.any():
            # These gaps fall where the values are of one kind, so they can bias a trend.
            (account.note if code.read_as else account.caution)(
                f"Read {text} ({counted(int(found.sum()), 'row')}), which means {code.meaning}, "
                f"as {code.read_as or 'a gap'}."
            )
        cells = cells.mask(found, code.read_as)
    return cells


def _without_unit(cells: pd.Series, account: Account) -> pd.Series:
    """Take off a unit that every cell has, except a code such as -999."""
    filled = [cell for cell in cells.unique() if cell.strip("-9.")]
    if not filled or not all(map(WITH_UNIT.fullmatch, filled)):
        return cells
    parts = cells.str.extract(WITH_UNIT)
    account.units, *others = parts[1].dropna().unique()
    if others:
        raise ValueError(f"values are in both {account.units!r} and {others[0]!r}; convert them.")
    return parts[0].fillna(cells).astype(object)
