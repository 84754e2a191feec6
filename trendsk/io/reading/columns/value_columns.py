"""Find the column that holds the values, when the caller has not named it."""

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import sample
from trendsk.io.reading.columns.flags import is_flag
from trendsk.io.reading.columns.labels import is_label
from trendsk.io.reading.columns.numerals import has_fractions
from trendsk.io.reading.request import ChoiceError
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import (
    MONTHS,
    SEASONS,
    SERIES_LABEL,
    is_bookkeeping,
    is_derived,
    words,
)


def month_columns(table: Table) -> list[int]:
    """The columns for January to December, or for twelve running seasons; else none."""
    names = [words(name) for name in table.names]
    for known in MONTHS, SEASONS:
        months = [int(name) if name.isdecimal() else known.get(name) for name in names]
        if all(months.count(month) == 1 for month in range(1, 13)) and 13 not in months:
            return [months.index(month) for month in range(1, 13)]
    return []


def value_candidates(table: Table, numeric: list[int]) -> list[int]:
    """The numeric columns that vary, and are not a label, flag, limit, count or fit."""
    measured = [column for column in numeric if not _is_bookkeeping(table, column)]
    measured = [column for column in measured if not _is_derived(table, column)] or measured
    likely = [column for column in measured if table.cells[column].nunique() > 1] or measured
    return [c for c in likely if words(table.names[c]) in ("value", "analysis value")] or likely


def choose_value(table: Table, numeric: list[int], account: Account) -> int:
    """The one candidate for the values."""
    if not numeric:
        raise ValueError(f"found no column of numbers besides the time, among {table.describe()}.")
    likely = value_candidates(table, numeric)
    if len(likely) != 1:
        choices = likely or numeric
        by_month = not any(table.names) and len(numeric) in (12, 13) and numeric[0] == 1
        problem = (
            "it is not clear which column holds the values; set value to one of "
            f"{table.describe(choices)}{', or to twelve for the months' if by_month else ''}."
        )
        examples = [table.key(column) for column in likely if _looks_measured(table, column)]
        if by_month or examples:
            raise ChoiceError(problem, value="2-13" if by_month else examples[0])
        raise ValueError(problem)
    if others := [column for column in numeric if column not in likely]:
        account.note(
            f"Took column {table.describe(likely)} as the values, passing over "
            f"{table.describe(others)}; set value to choose another."
        )
    return likely[0]


def has_numbers(table: Table, column: int) -> bool:
    """Cells such as '<0.5' count, lest a spoilt column lose quietly to a cleaner one."""
    if table.kinds[column] != "text":
        return table.kinds[column] == "number"
    cells = sample(table.cells[column])
    return sum(cell.lstrip("<>~$€£(-+. ")[:1].isdigit() for cell in cells) > len(cells) / 10


def _looks_measured(table: Table, column: int) -> bool:
    """Whether a column is safe to suggest: whatever its name, no constant, identifier or flag."""
    cells = table.cells[column][table.cells[column] != ""]
    distinct = cells.unique()
    if len(distinct) < 2:
        return False
    repeats = len(distinct) <= len(cells) / 2
    in_blocks = repeats and (cells != cells.shift()).sum() == len(distinct)
    is_whole = all(cell.isdigit() for cell in distinct)
    widths = set(map(len, distinct))
    is_code = len(widths) == 1 and (min(widths) > 4 or len(distinct) <= 4)
    return not (in_blocks or (is_whole and repeats and is_code))


def _is_derived(table: Table, column: int) -> bool:
    """An N is nitrogen, and no count, if it has fractions or stands beside another nutrient."""
    name, cells = table.names[column], table.cells[column]
    is_nutrient = name == "N" and not {"P", "K", "C"}.isdisjoint(table.names)
    return is_derived(name) and not (is_nutrient or (name in ("N", "n") and has_fractions(cells)))


def _is_bookkeeping(table: Table, column: int) -> bool:
    cells = table.cells[column]
    first = 0 if cells.iloc[0] == "0" else 1
    counts_rows = column == 0 and all(cell == str(row) for row, cell in enumerate(cells, first))
    if SERIES_LABEL.search(words(table.names[column])):
        return is_label(table, column)
    is_named_flag = bool(table.names[column]) and is_flag(table, column)
    return counts_rows or is_named_flag or is_bookkeeping(table.names[column])
