"""Recognising a long table, which has a row for each station and time."""

import re
from collections.abc import Hashable

import pandas as pd

from trendsk.data.dates import is_dates, is_time_name

_STATION = re.compile(
    r"(site|station|stn|gauge|well|location)[\W_]*(id|no|code|name|number)?|id", re.IGNORECASE
)


def time_columns(table: pd.DataFrame) -> list[Hashable]:
    """The columns that hold dates, or else those that are named as time."""
    dated = [name for name, column in table.items() if is_dates(column)]
    return dated or [name for name in table.columns if is_time_name(name)]


def refuse_long_table(data: object) -> None:
    """Refuse a table whose rows belong to several stations, and say how to pass it."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        return
    columns = [data.index.get_level_values(level) for level in range(data.index.nlevels)]
    if isinstance(data, pd.DataFrame):
        columns += [column for _, column in data.items()]
    if station := next((column.name for column in columns if _names_stations(column)), None):
        raise ValueError(
            f"X looks like a long table, with the rows of several stations in {station!r}. Pass "
            f"ts.by_station(X, {station!r}), which gives each station its own series."
        )


def _names_stations(column: pd.Series | pd.Index) -> bool:
    """Whether it has a few values that repeat, and is either called a station or holds words."""
    is_called = _STATION.fullmatch(str(column.name)) is not None
    if column.dtype.kind not in ("OUiu" if is_called else "OU") or is_dates(column):
        return False
    labels = pd.Series(column.dropna().astype(str).unique())
    is_words = is_called or not labels.str.fullmatch(r"[<>]?[\d\s.,:/eET+-]+").any()
    return bool(is_words and 1 < len(labels) <= len(column) / 2)
