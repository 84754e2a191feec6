"""Take one series out of a table."""

import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import GAP
from trendsk.io.reading.columns.dates import from_parts
from trendsk.io.reading.columns.flags import flag_columns, point_out_flags
from trendsk.io.reading.columns.missing import mask_codes
from trendsk.io.reading.columns.numerals import decimal_mark, to_numbers
from trendsk.io.reading.columns.rows import filter_rows
from trendsk.io.reading.columns.stacked import check_single_series
from trendsk.io.reading.columns.time_columns import choose_time, time_candidates
from trendsk.io.reading.columns.times import read_times
from trendsk.io.reading.columns.units import units_of
from trendsk.io.reading.columns.value_columns import choose_value, month_columns
from trendsk.io.reading.phrases import counted, quoted
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table


def series_from_table(table: Table, request: Request, account: Account) -> pd.Series:
    """Choose the rows and columns, and convert their text to times and values."""
    filtered = [table.find(condition.column, "where") for condition in request.where]
    table = filter_rows(table, request.where, account)
    value = (
        month_columns(table) if request.value is None else table.find_all(request.value, "value")
    )
    if len(value) not in (0, 1, 12):
        raise ValueError(f"value must be one column, or twelve for the months; got {len(value)}.")

    candidates = time_candidates(table, value)
    if request.time is None:
        time = choose_time(table, candidates, request, account)
    else:
        time = table.find_all(request.time, "time")
    if both := set(time) & set(value):
        raise ValueError(f"column {table.describe(both)} cannot be both the time and the value.")
    times = read_times(table, time, request, account)

    timelike = [column for group in candidates for column in group]
    value = value or [choose_value(table, time + timelike + filtered, account)]
    flags = flag_columns(table, time + value)
    # Rows that the caller has picked by name are pooled on purpose, whatever else tells them apart.
    pooled = any(table.cells[column].nunique() > 1 for column in set(filtered) - set(flags))
    followers = [c for c in table.columns if pooled and _follows(table, c, filtered)]
    check_single_series(table, times, time + value + flags + filtered + followers, account)
    point_out_flags(table, flags, account)

    cells = table.cells[value[0]]
    name = account.value_column = table.name(value[0])
    if len(value) == 12:
        cells, times = _unfold_months(table, value, times)
        name, account.value_column = "value", f"{name} to {table.name(value[-1])}"
        account.note("Read a column for each month, and dated each value the first of its month.")
    account.time_column = ", ".join(map(table.name, time))
    account.units = units_of(table, value[0])
    values = _read_values(table, cells, request, account)
    timed = _timed_rows(table, time, times, values, account)
    index = _as_index(times[timed]).rename(
        table.name(time[0]) if len(time + value) == 2 else "time"
    )
    return pd.Series(values[timed].to_numpy(), index=index, name=name)


def _follows(table: Table, column: int, labels: list[int]) -> bool:
    """Whether a column only restates the labels, as a station's latitude does."""
    return bool(table.cells.groupby(sorted(set(labels)))[column].nunique().max() == 1)


def _unfold_months(
    table: Table, months: list[int], years: pd.Series
) -> tuple[pd.Series, pd.Series]:
    if years.dtype.kind == "M" or (years.dropna() % 1).any():
        raise ValueError("with a column for each month, time must be a column of whole years.")
    lines = years.index.repeat(12)
    parts = pd.DataFrame(
        {"year": years.to_numpy().repeat(12), "month": [*range(1, 13)] * len(years)}
    )
    cells = pd.Series(table.cells[months].to_numpy().ravel(), index=lines, dtype=object)
    return cells, from_parts(parts).set_axis(lines)


def _read_values(table: Table, cells: pd.Series, request: Request, account: Account) -> pd.Series:
    given = {code.casefold() for code in request.missing}
    codes = [cell for cell in cells.unique() if GAP.fullmatch(cell) or cell.casefold() in given]
    gaps = cells.isin(codes)
    account.missing_codes.update(cell for cell in cells[gaps] if cell)
    mark = decimal_mark(table, cells[~gaps], request.decimal)
    if mark == "," and not request.decimal:
        account.note("Read the comma as the decimal mark.")
    values = to_numbers(cells, mark).mask(gaps)
    if len(bad := cells[values.isna() & ~gaps]):
        raise ValueError(
            f"{quoted(bad.iloc[0])} on line {bad.index[0]} of {quoted(account.value_column)} is "
            f"not a number; correct it or, if it marks a gap, set missing to {quoted(bad.iloc[0])}."
        )
    return mask_codes(values, request.missing, table.preamble, mark, account)


def _timed_rows(
    table: Table, time: list[int], times: pd.Series, values: pd.Series, account: Account
) -> pd.Series:
    """The rows that have a time. One without may go only if it has no value either."""
    if len(lines := times.index[times.isna() & values.notna()]):
        written = " ".join(table.cells.loc[lines[0], time]).strip()
        raise ValueError(
            f"{quoted(written)} on line {lines[0]} of {quoted(account.time_column)} is not a "
            "valid time; correct it, or set time or date_order."
        )
    if dropped := int(times.isna().sum()):
        account.note(f"Skipped {counted(dropped, 'row')} with no valid time and no value.")
    return times.notna()


def _as_index(times: pd.Series) -> pd.Index:
    whole = times.dtype.kind == "f" and not (times % 1).any() and times.abs().max() < 2**53
    return pd.Index(times.astype("int64") if whole else times)
