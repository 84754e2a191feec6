"""Turn a table with a column for each year into one with a row for each."""

import re

import numpy as np
import pandas as pd

from trendsk.io.reading.cells import DATA, kind_of, usual_kind
from trendsk.io.reading.request import Columns
from trendsk.io.reading.table import Table

_YEAR = re.compile(r"[FXY]?((?:1[5-9]|2[0-2])\d\d)(?: \[YR\d+\])?")


def years_across(grid: pd.DataFrame, separator: str, value: Columns | None) -> Table | None:
    """The labels of each row, then 'year' and 'value'; None unless years head the columns."""
    if value not in (None, "value"):  # The caller wants one column, as it stands.
        return None
    for place, row in enumerate(grid.head(50).to_numpy()):
        years = {c: match[1] for c, cell in enumerate(row) if (match := _YEAR.fullmatch(cell))}
        steps = np.diff([int(year) for year in years.values()])
        numeric = {column for column, cell in enumerate(row) if kind_of(cell) in DATA}
        if len(steps) > 1 and numeric <= set(years) and (steps * np.sign(steps[0]) > 0).all():
            return _unfold(row, grid.iloc[place + 1 :], years, separator)
        if len(numeric) > 2:
            break
    return None


def _unfold(
    header: np.ndarray, rows: pd.DataFrame, years: dict[int, str], separator: str
) -> Table | None:
    rows = rows[(rows[list(years)] != "").any(axis=1)]
    # Numbers of stations can look like years, but then the time runs down the first column.
    first = rows[0].head(50)
    if usual_kind(first) == "date" or all(_YEAR.match(cell) for cell in first):
        return None
    if separator == " " and ((rows != "") != (header != "")).any(axis=None):
        raise ValueError("the years run across, but some rows lack a cell for each; save as CSV.")
    cells = rows.iloc[np.arange(len(rows)).repeat(len(years)), : min(years)].copy()
    cells[min(years)] = [*years.values()] * len(rows)
    cells[min(years) + 1] = rows[list(years)].to_numpy().ravel()
    names = ["series" if re.match("(?i)years?$", name) else name for name in header[: min(years)]]
    return Table(cells.astype(object), [*names, "year", "value"], separator=separator)
