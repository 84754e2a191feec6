"""Take one series out of a table."""

import numpy as np
import pandas as pd

from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.columns import censoring, labels, value_columns
from trendsk.io.reading.columns.dates import from_parts
from trendsk.io.reading.columns.flags import check_rejected, flags_of, is_flag, point_out_flags
from trendsk.io.reading.columns.time_columns import choose_time, time_candidates
from trendsk.io.reading.columns.times import read_times
from trendsk.io.reading.columns.units import units_of
from trendsk.io.reading.columns.values import read_values
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import time_part


def series_from_table(
    table: Table, request: Request, account: Account
) -> tuple[pd.Series, np.ndarray]:
    """Choose the rows and columns. Return the series, and which values are upper limits."""
    filtered = [table.find(condition.column, "where") for condition in request.where]
    table = labels.filter_rows(table, request.where, account)
    months = value_columns.month_columns(table)
    value = months if request.value is None else table.find_all(request.value, "value")
    if set(value) == set(months):  # Their names count for more than the order they were given in.
        value = months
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
    free = [column for column in table.columns if column not in time + timelike + filtered]
    numeric = [column for column in free if value_columns.has_numbers(table, column)]
    value = value or [value_columns.choose_value(table, numeric, account)]
    flags = [c for c in table.columns if c not in time + value and is_flag(table, c)]
    # Rows that the caller has picked by name are pooled on purpose, whatever else tells them apart.
    pooled = any(table.cells[column].nunique() > 1 for column in set(filtered) - set(flags))
    followers = [c for c in table.columns if pooled and _follows(table, c, filtered)]
    labels.check_single_series(table, times, time + value + flags + filtered + followers, account)
    if not pooled:
        labels.check_single_pass(times, account)

    cells = table.cells[value[0]]
    name = account.value_column = table.name(value[0])
    if len(value) == 12:
        cells, times = _unfold(table.cells[value], times, account)
        name, account.value_column = "value", f"{name} to {table.name(value[-1])}"
    account.time_column = ", ".join(map(table.name, time))
    quantities = {table.names[c] or c for c in value_columns.value_candidates(table, numeric)}
    alone = len(value) == 12 or quantities == {table.names[value[0]] or value[0]}
    account.units = units_of(table, value[0], alone)
    own_flags = flags_of(table, value[0], flags)
    values, signs = read_values(table, cells, table.codes.get(value[0], {}), request, account)
    if len(value) == 1:
        beside = censoring.signs_beside(table, value[0], own_flags, alone)
        signs = signs.mask((signs == "") & values.notna(), beside.to_numpy())
    censoring.report(signs, values, request.return_censored, account)
    has_value = values.notna().to_numpy().reshape(len(table.cells), -1).any(axis=1)
    point_out_flags(table, flags, has_value, account)
    chosen = {c for c, condition in zip(filtered, request.where, strict=True) if condition.keep}
    check_rejected(table, [flag for flag in own_flags if flag not in chosen], has_value, account)
    timed = _timed_rows(table, time, times, values, account)
    times, label = times[timed], table.name(time[0]) if len(time + value) == 2 else "time"
    if times.dtype.kind == "f" and not (times % 1).any() and times.abs().max() < 2**53:
        times = times.astype("int64")
    series = pd.Series(values[timed].to_numpy(), pd.Index(times, name=label), name=name)
    return series, (signs[timed] == "<").to_numpy()


def _follows(table: Table, column: int, filtered: list[int]) -> bool:
    """Whether a column only restates the labels, as a station's latitude does."""
    return bool(table.cells.groupby(sorted(set(filtered)))[column].nunique().max() == 1)


def _unfold(months: pd.DataFrame, years: pd.Series, account: Account) -> tuple[pd.Series, ...]:
    if years.dtype.kind == "M" or (years.dropna() % 1).any():
        raise ValueError("with a column for each month, time must be a column of whole years.")
    parts = years.repeat(12).to_frame("year").assign(month=[*range(1, 13)] * len(years))
    account.note("Read a column for each month, and dated each value the first of its month.")
    if months.columns[11] + 1 == months.columns[0]:  # as in a water year, October to September
        account.caution("Took the months left of January as those of the year before the row's.")
        parts["year"] -= [*(months.columns < months.columns[0])] * len(years)
    return pd.Series(months.to_numpy().ravel(), parts.index, dtype=object), from_parts(parts)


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
