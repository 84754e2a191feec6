"""Keep the rows that meet the caller's conditions."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.columns.numerals import to_number, to_numbers
from trendsk.io.reading.phrases import listed, quoted
from trendsk.io.reading.request import Condition
from trendsk.io.reading.table import Table


def filter_rows(table: Table, conditions: Sequence[Condition], account: Account) -> Table:
    """The table without the rows that fail a condition."""
    for condition in conditions:
        kept = meets(table.cells[table.find(condition.column, "where")], condition, account)
        account.note(f"Kept {kept.sum()} of {len(kept)} rows, where {condition}.")
        table = replace(table, cells=table.cells[kept])
    return table


def meets(cells: pd.Series, condition: Condition, account: Account) -> pd.Series:
    """Which cells meet a condition; at least one does."""
    found = pd.Series(False, index=cells.index)
    for given in condition.values:
        # A label may itself contain a comma.
        for value in [given] if _matches(cells, given).any() else given.split(","):
            hits = _matches(cells, value.strip())
            if not hits.any():
                account.caution(f"No row has {condition.column} equal to {value.strip()!r}.")
            found |= hits
    kept = found if condition.keep else ~found
    if not kept.any():
        choices = listed(map(quoted, cells.unique()), 60)
        raise ValueError(f"where {str(condition)!r} leaves nothing; the values are {choices}.")
    return kept


def _matches(cells: pd.Series, value: str) -> pd.Series:
    """Exact matches if there are any, since flags 'a' and 'A' may differ; else looser ones."""
    if (exact := cells == value).any():
        return exact
    return (cells.str.casefold() == value.casefold()) | (to_numbers(cells) == to_number(value, "."))
