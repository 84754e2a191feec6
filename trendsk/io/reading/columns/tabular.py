"""Take one series out of a table."""

import pandas as pd

from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.cells import GAP, MARKS, WITH_UNIT
from trendsk.io.reading.columns import labels
from trendsk.io.reading.columns.dates import from_parts
from trendsk.io.reading.columns.missing import mask_codes
from trendsk.io.reading.columns.numerals import decimal_mark, to_numbers
from trendsk.io.reading.columns.time_columns import choose_time, time_candidates
from trendsk.io.reading.columns.times import read_times
from trendsk.io.reading.columns.units import units_of
from trendsk.io.reading.columns.value_columns import choose_value, month_columns, value_candidates
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import time_part


def series_from_table(table: Table, request: Request, account: Account) -> pd.Series:
    """Choose the rows and columns, and convert their text to times and values."""
    filtered = [table.find(condition.column, "where") for condition in request.where]
    table = labels.filter_rows(table, request.where, account)
    named = request.value
    value = month_columns(table) if named is None else table.find_all(named, "value")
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
    if times.dtype.kind == "M":  # Beside a year alone, the day may be what was observed.
        timelike += [c for c in table.columns if time_part(table.names[c])[1] == "day of year"]
    value = value or [choose_value(table, time + timelike + filtered, account)]
    flags = labels.flag_columns(table, time + value)
    # Rows that the caller has picked by name are pooled on purpose, whatever else tells them apart.
    pooled = any(table.cells[column].nunique() > 1 for column in set(filtered) - set(flags))
    followers = [c for c in table.columns if pooled and _follows(table, c, filtered)]
    labels.check_single_series(table, times, time + value + flags + filtered + followers, account)
    if not pooled:
        labels.check_single_pass(times, account)

    cells = table.cells[value[0]]
    name = account.value_column = table.name(value[0])
    if len(value) == 12:
        cells, times = _unfold_months(table.cells[value], times)
        name, account.value_column = "value", f"{name} to {table.name(value[-1])}"
        account.note("Read a column for each month, and dated each value the first of its month.")
    account.time_column = ", ".join(map(table.name, time))
    quantities = {table.names[c] or c for c in value_candidates(table, time + timelike + filtered)}
    alone = len(value) == 12 or quantities == {table.names[value[0]] or value[0]}
    account.units = units_of(table, value[0], alone)
    values = _read_values(table, cells, request, account)
    has_value = values.notna().to_numpy().reshape(len(table.cells), -1).any(axis=1)
    labels.point_out_flags(table, flags, has_value, account)
    timed = _timed_rows(table, time, times, values, account)
    times, label = times[timed], table.name(time[0]) if len(time + value) == 2 else "time"
    if times.dtype.kind == "f" and not (times % 1).any() and times.abs().max() < 2**53:
        times = times.astype("int64")
    return pd.Series(values[timed].to_numpy(), pd.Index(times, name=label), name=name)


def _follows(table: Table, column: int, filtered: list[int]) -> bool:
    """Whether a column only restates the labels, as a station's latitude does."""
    return bool(table.cells.groupby(sorted(set(filtered)))[column].nunique().max() == 1)


def _unfold_months(months: pd.DataFrame, years: pd.Series) -> tuple[pd.Series, pd.Series]:
    if years.dtype.kind == "M" or (years.dropna() % 1).any():
        raise ValueError("with a column for each month, time must be a column of whole years.")
    parts = years.repeat(12).to_frame("year").assign(month=[*range(1, 13)] * len(years))
    return pd.Series(months.to_numpy().ravel(), parts.index, dtype=object), from_parts(parts)


def _read_values(table: Table, cells: pd.Series, request: Request, account: Account) -> pd.Series:
    given = {code.casefold() for code in (*request.missing, *table.gaps)}
    codes = [cell for cell in cells.unique() if GAP.fullmatch(cell) or cell.casefold() in given]
    gaps = cells.isin(codes)
    account.missing_codes.update(cell for cell in cells[gaps] if cell)
    cells = _without_unit(cells.mask(gaps, ""), account)
    if marked := [cell for cell in cells if cell.endswith(tuple(MARKS))]:
        account.note(f"Kept {counted(len(marked), 'value')} with a mark, as {quoted(marked[0])}.")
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


def _timed_rows(
    table: Table, time: list[int], times: pd.Series, values: pd.Series, account: Account
) -> pd.Series:
    """The rows that have a time. One without may go only if it has no value either."""
    if len(lines := times.index[times.isna() & values.notna()]):
        written = " ".join(table.cells.loc[[lines[0]], time].iloc[0]).strip()
        raise ValueError(
            f"{quoted(written)} on line {lines[0]} of {quoted(account.time_column)} is not a "
            "valid time; correct it, or set time or date_order."
        )
    if dropped := int(times.isna().sum()):
        account.note(f"Skipped {counted(dropped, 'row')} with no valid time and no value.")
    return times.notna()
