"""From one or several columns to the time of each row."""

import re

import pandas as pd

from trendsk.io.reading.account import Account, quoted
from trendsk.io.reading.cells import sample
from trendsk.io.reading.columns import dates
from trendsk.io.reading.columns.numerals import decimal_mark, to_numbers
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import CLOCK_NAME, SEASONS, time_part, words

CALENDAR = ("year", "month", "day", "hour", "minute", "second")

_YEAR, _MONTH, _DAY = r"(1\d|2[0-4])\d\d", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_COMPACT = re.compile(rf"{_YEAR}{_MONTH}({_DAY}([0-2]\d([0-5]\d){{0,2}})?(\.0)?)?")
_PERIOD = re.compile(f"{_YEAR}{_MONTH}" * 2)
_YEAR_PAIR = re.compile(rf"(?P<year>{_YEAR})[-/]?(?P<next>\d\d)")
_ORDERS = {"dmy": re.compile(r"(?i)dd\W?mm\W?yy"), "mdy": re.compile(r"(?i)mm\W?dd\W?yy")}
_MONTH_YEAR = re.compile(rf"{_MONTH}\.(1[7-9]|20)\d\d")


def read_times(table: Table, columns: list[int], request: Request, account: Account) -> pd.Series:
    """Dates or numbers by line, missing where the cells do not make a time."""
    if len(columns) == 1:
        return _from_one_column(table, columns[0], request, account)
    roles = dict(zip(_roles(table, columns), columns, strict=True))
    parts = pd.DataFrame(index=table.cells.index)
    for role in roles.keys() - {"date", "clock"}:
        parts[role] = dates.month_numbers(table.cells[roles[role]].str.replace(",", "."))
    if "month" in roles and table.cells[roles["month"]].iloc[0].lower() in SEASONS:
        account.note("Dated each season the first of its middle month.")
    if "clock" in roles:
        parts = parts.join(dates.parse_clock(table.cells[roles["clock"]]))
    if "date" in roles:
        days = _dates(table, roles["date"], request, account)
        return dates.apply_offsets(dates.add_clock(days, parts), parts, account)
    if parts["year"].max() < 100 and (table.cells[roles["year"]].str.len() == 2).all():
        parts["year"] = dates.with_century(parts["year"], account)
    return dates.apply_offsets(dates.from_parts(parts), parts, account)


def holds_dates(table: Table, column: int) -> bool:
    """Whether a column is written as dates, with separators or as YYYYMMDD or MM.YYYY."""
    if table.kinds[column] != "number":
        return table.kinds[column] == "date"
    cells = sample(table.cells[column])
    forms = (_COMPACT, _MONTH_YEAR, _PERIOD)
    return sum(any(form.fullmatch(cell) for form in forms) for cell in cells) > 0.7 * len(cells)


def holds_clock(table: Table, column: int) -> bool:
    """Whether a column is written as times of day, with a colon or, if so named, as hhmm[ss]."""
    if CLOCK_NAME.fullmatch(words(table.names[column])) and table.kinds[column] == "number":
        cells = sample(table.cells[column])
        return all(re.fullmatch(r"[0-2]\d([0-5]\d){1,2}", cell) for cell in cells)
    return table.kinds[column] == "clock"


def _dates(table: Table, column: int, request: Request, account: Account) -> pd.Series:
    cells, heading = table.cells[column], f"{table.names[column]} {table.units.get(column, '')}"
    year_first = any(_COMPACT.fullmatch(cell) for cell in cells.head(1))
    spelled = dates.spell_out(cells, None if year_first else request.date_order)
    stated = next((order for order, form in _ORDERS.items() if form.search(heading)), None)
    return dates.parse_dates(spelled, request.date_order, account, stated)


def _from_one_column(table: Table, column: int, request: Request, account: Account) -> pd.Series:
    cells, name = table.cells[column], quoted(table.name(column))
    pairs = [_YEAR_PAIR.fullmatch(cell) for cell in set(sample(cells))]
    if len(pairs) > 1 and all(p and (int(p["year"]) + 1) % 100 == int(p["next"]) for p in pairs):
        raise ValueError(f"{name} holds seasons like {sample(cells)[0]!r}; write each as one year.")
    if all(_PERIOD.fullmatch(cell) and 0 <= int(cell[6:]) - int(cell[:6]) < 100 for cell in cells):
        account.note(f"Read {name} as a first and a last month, and dated each row on the first.")
        return dates.parse_dates(dates.spell_out(cells.str[:6]), None, account)
    if holds_dates(table, column) or (request.date_order and (cells.str.len() == 8).all()):
        if table.kinds[column] == "number":
            account.note(f"Read the numbers in {name} as dates.")
        return _dates(table, column, request, account)
    if cells.str.fullmatch(rf"{_YEAR}\.{_MONTH}").all() and cells.str[-2:].nunique() > 6:
        account.caution(f"Read {name} as year.month, since no fraction is above .12.")
        return _dates(table, column, request, account)
    numbers = to_numbers(cells, decimal_mark(table, cells, request.decimal))
    if not numbers.dropna().between(1000, 3000).all() and time_part(name)[1] != "year":
        account.caution(f"Took {name} as plain numbers, not dates, so slopes are per unit of it.")
        if numbers.dropna().between(10_000, 60_000).all():
            account.note("If those are a spreadsheet's day numbers, format them as dates there.")
    return numbers


def _roles(table: Table, columns: list[int]) -> list[str]:
    """What each column gives: by its contents, else by its name, else by its place."""
    evident = [
        "date" if holds_dates(table, column) else "clock" if holds_clock(table, column) else ""
        for column in columns
    ]
    in_order = iter(CALENDAR[3:] if "date" in evident else CALENDAR)
    roles: list[str] = []
    for column, role in zip(columns, evident, strict=True):
        by_place = "" if role else next(in_order, "")
        role = role or time_part(table.names[column])[1] or by_place
        if role == "minute" and roles == ["year"]:  # 'Yr, Mn'
            role = "month"
        roles.append("minute" if role == "month" and "hour" in roles else role)
    if "day" in roles and "month" not in roles:
        roles[roles.index("day")] = "day of year"
    stands_for = {"date": CALENDAR[:3], "day of year": CALENDAR[1:3], "clock": CALENDAR[3:]}
    covered = [part for role in roles for part in stands_for.get(role, [role])]
    if sorted(covered) != sorted(CALENDAR[: len(covered)]):
        raise ValueError(
            f"the columns {table.describe(columns)} do not make one time; set time to a year, "
            "month, day and so on, or to a date and a time of day."
        )
    return roles
