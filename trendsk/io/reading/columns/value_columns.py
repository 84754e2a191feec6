"""Find the column that holds the values, when the caller has not named it."""

from collections.abc import Collection

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import sample
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import (
    FLAG,
    MONTHS,
    NOT_A_MEASUREMENT,
    SERIES_LABEL,
    words,
)


def month_columns(table: Table) -> list[int]:
    """The columns for January to December, if the table has one of each; else none."""
    names = [words(name) for name in table.names]
    months = [int(name) if name.isdecimal() else MONTHS.get(name) for name in names]
    if all(months.count(month) == 1 for month in range(1, 13)) and 13 not in months:
        return [months.index(month) for month in range(1, 13)]
    return []


def choose_value(table: Table, taken: Collection[int], account: Account) -> int:
    """The one numeric column that is not a time, a label, a flag or an uncertainty."""
    numeric = [c for c in table.columns if c not in taken and _has_numbers(table, c)]
    if not numeric:
        raise ValueError(f"found no column of numbers besides the time, among {table.describe()}.")
    measured = [column for column in numeric if not _is_bookkeeping(table, column)]
    likely = [column for column in measured if table.cells[column].nunique() > 1] or measured
    if len(likely) != 1:
        raise ValueError(
            "it is not clear which column holds the values; set value to one of "
            f"{table.describe(likely or numeric)}."
        )
    if others := [column for column in numeric if column not in likely]:
        account.note(
            f"Took column {table.describe(likely)} as the values, passing over "
            f"{table.describe(others)}; set value to choose another."
        )
    return likely[0]


def _has_numbers(table: Table, column: int) -> bool:
    """Cells such as '<0.5' count, lest a spoilt column lose quietly to a cleaner one."""
    if table.kinds[column] != "text":
        return table.kinds[column] == "number"
    cells = sample(table.cells[column])
    return sum(cell.lstrip("<>~$€£(-+. ")[:1].isdigit() for cell in cells) > len(cells) / 10


def _is_bookkeeping(table: Table, column: int) -> bool:
    name = words(table.names[column])
    if FLAG.search(name) or SERIES_LABEL.search(name):
        return True
    cells = table.cells[column]
    first = 0 if cells.iloc[0] == "0" else 1
    counts_rows = column == 0 and all(cell == str(row) for row, cell in enumerate(cells, first))
    return counts_rows or bool(NOT_A_MEASUREMENT.search(name))
