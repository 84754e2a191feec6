"""Columns that describe the rows: to filter on, or to sort them into series."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from trendsk.io.reading.account import Account, counted, listed, quoted
from trendsk.io.reading.columns.numerals import has_fractions, to_number, to_numbers
from trendsk.io.reading.request import ChoiceError, Condition
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import SERIES_LABEL, names_series, words


def filter_rows(table: Table, conditions: Sequence[Condition], account: Account) -> Table:
    """The table without the rows that fail a condition."""
    for condition in conditions:
        column = table.find(condition.column, "where")
        kept = meets(table.cells[column], condition, account)
        blank = (table.cells[column][~kept] == "").sum()
        if blank and is_label(table, column):
            account.caution(f"Left out {counted(blank, 'row')} where {condition.column} is blank.")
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


def is_label(table: Table, column: int) -> bool:
    """Whether a column is named for stations or the like, and does not hold measurements."""
    name, cells = words(table.names[column]), table.cells[column]
    if not (label := SERIES_LABEL.search(name)):
        return False
    if label["suffix"] or table.kinds[column] != "number":
        return True
    # Any one of these is true of some station numbers, but hardly two.
    signs = [label.start() > 0, cells.nunique() > 20, has_fractions(cells)]
    return names_series(name) and sum(signs) < 2


def check_single_series(
    table: Table, times: pd.Series, taken: Collection[int], account: Account
) -> None:
    """Refuse rows that a column, other than those taken, sorts into separate series."""
    timed = times.notna().to_numpy()
    times = times[timed]
    for column in sorted(set(table.columns) - set(taken)):
        labels = table.cells[column][timed]
        distinct = [label for label in labels.unique() if label]
        if len(distinct) < 2:
            continue
        text = table.kinds[column] == "text"
        few = len(distinct) <= len(labels) / 2
        named, name = is_label(table, column), words(table.names[column])
        example = f"{table.key(column)}={distinct[0]}"
        if (named and (few or text)) or (few and _splits(labels, times)):
            raise ChoiceError(
                f"column {table.describe([column])} divides the rows into {len(distinct)} series "
                f"({listed(map(quoted, distinct), 6)}); set where to pick one, as in {example!r}, "
                "or to a list of them to pool. If the column is part of the time, add it to time.",
                where=[example],
            )
        if text and few and len(distinct) <= 100:
            (account.caution if re.search(r"\bunits?\b", name) else account.note)(
                f"Pooled the rows over the {len(distinct)} labels in column "
                f"{table.describe([column])}; to pick one, set where, as in {example!r}."
            )


def check_single_pass(times: pd.Series, account: Account) -> None:
    """Warn of tables joined end to end, with nothing to tell them apart."""
    times = times[times != times.shift()].dropna()
    turns = min((times < times.shift()).sum(), (times > times.shift()).sum())
    if turns < times.duplicated().sum() / 2 and times.duplicated().mean() > 0.2:
        account.caution(
            f"The times start again on line {times.index[times.duplicated()][0]}, and the rows "
            "were pooled; if a second table starts there, put an empty line above it."
        )


def _splits(labels: pd.Series, times: pd.Series) -> bool:
    """Whether the labels' rows run side by side, or one after another over the same period."""
    repeats = times.duplicated().sum()
    if repeats > len(times) / 4:
        repeats_within = pd.concat([labels, times], axis=1).duplicated().sum()
        # Pairs of flasks also share a time, but no one flask covers much of the record.
        if repeats_within < repeats / 4 and labels.value_counts().median() > times.nunique() / 3:
            return True
    changes = (labels != labels.shift()).iloc[1:]
    if changes.sum() != labels.nunique() - 1 or times.is_monotonic_decreasing:
        return False
    goes_back = (times < times.shift()).iloc[1:]
    return bool(goes_back[changes].mean() >= 0.5 and goes_back[~changes].mean() < 0.1)
