"""Notice a long table, in which several series are stacked in the same columns."""

from collections.abc import Collection

import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.phrases import listed, quoted
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import SERIES_LABEL, words


def check_single_series(
    table: Table, times: pd.Series, taken: Collection[int], account: Account
) -> None:
    """Refuse rows that a column, other than those taken, sorts into separate series."""
    times = times.dropna()
    for column in sorted(set(table.columns) - set(taken)):
        labels = table.cells[column].loc[times.index]
        distinct = [label for label in labels.unique() if label]
        if len(distinct) < 2:
            continue
        text = table.kinds[column] == "text"
        few = len(distinct) <= len(labels) / 2
        named = SERIES_LABEL.search(words(table.names[column]))
        example = f"{table.key(column)}={distinct[0]}"
        if (named and (few or text)) or (few and _splits(labels, times)):
            raise ValueError(
                f"column {table.describe([column])} divides the rows into {len(distinct)} series "
                f"({listed(map(quoted, distinct), 6)}); set where to pick one, as in {example!r}, "
                "or to a list of them to pool. If the column is part of the time, add it to time."
            )
        if text and few and len(distinct) <= 100:
            account.note(
                f"Pooled the rows over the {len(distinct)} labels in column "
                f"{table.describe([column])}; to pick one, set where, as in {example!r}."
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
