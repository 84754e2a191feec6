"""Find the columns that give the time, when the caller has not named them."""

import re

import pandas as pd

from trendsk.io.reading.account import Account
from trendsk.io.reading.cells import sample
from trendsk.io.reading.columns.dates import month_numbers
from trendsk.io.reading.columns.times import CALENDAR, holds_clock, holds_dates, read_times
from trendsk.io.reading.request import ChoiceError, Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import CLOCK_NAME, TIME, time_part, words

_EITHER = (("mm", "minute"), ("mn", "month"))
# A time of day other than midnight; the colons of 14:03:2011 and 2011:03:14 are not one.
_OWN_CLOCK = re.compile(r"^(?!(\d\d:\d\d:\d{4}|\d{4}:\d\d:\d\d)$)(?!.*00:00:00).*:")
_RANGES = {
    "year": (1000, 2500),
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}


def time_candidates(table: Table, taken: list[int]) -> list[list[int]]:
    """Each set of columns, other than those taken, that could give the time."""
    free, names = [column for column in table.columns if column not in taken], table.names
    if len(taken) == 12 and min(taken) > 0:  # After the months, 'Year' heads the annual mean.
        free = [column for column in free if column < min(taken)]
    dated = [[column] for column in free if holds_dates(table, column)]
    families = _named_families(table, free)
    used = {column for group in dated + families for column in group}
    numeric = [column for column in free if table.kinds[column] == "number" and column not in used]
    # A leading 't' is time; further right it is more often temperature.
    named = [[c] for c in numeric if TIME.search(words(names[c])) or (c, names[c]) == (0, "t")]
    groups = (dated + families + named) or _unnamed(table, numeric, free)
    if named and not names[0] and table.separator == " " and _holds(table, 0, "year"):
        groups += _unnamed(table, numeric, free)
    # Decimal years beside whole ones are a time as well, whatever they are called.
    years = [group[0] for group in groups if _holds(table, group[0], "year")]
    groups += [[c] for c in numeric if [c] not in groups and _refines(table, c, years)]
    return [_with_time_of_day(table, group, free) for group in groups]


def choose_time(
    table: Table, candidates: list[list[int]], request: Request, account: Account
) -> list[int]:
    """The finest candidate if they all tell the same time, else the only one in order."""
    varying = [group for group in candidates if len(table.cells[group].drop_duplicates()) > 1]
    candidates = varying or candidates
    if not candidates:
        raise ValueError(f"no column is clearly the time; set time to one of {table.describe()}.")
    if len(candidates) == 1:
        return candidates[0]
    times = [read_times(table, group, request, Account("")) for group in candidates]
    # A spreadsheet's day numbers, or a date that few rows have, is no rival to the calendar.
    if sound := [i for i, time in enumerate(times) if _is_calendar(time)]:
        candidates, times = [candidates[i] for i in sound], [times[i] for i in sound]
    # Between equally fine times, dates beat numbers only if they give the day.
    fineness = [(time.nunique(), _gives_day(table, candidates[i])) for i, time in enumerate(times)]
    best = fineness.index(max(fineness))
    rivals = [i for i in range(len(times)) if i == best or not _agree(times[i], times[best])]
    if len(rivals) > 1:
        rivals = [i for i in rivals if times[i].dropna().is_monotonic_increasing]
    keys = [",".join(map(table.key, group)) for group in candidates]
    if len(rivals) != 1:
        choices = " or ".join(map(repr, keys))
        raise ChoiceError(f"there are several times; set time to {choices}.", time=keys[0])
    chosen = keys.pop(rivals[0])
    if others := " or ".join(map(repr, keys)):
        account.note(f"Took {chosen!r} as the time; time could also be {others}.")
    return candidates[rivals[0]]


def _is_calendar(times: pd.Series) -> bool:
    known = times.notna() if times.dtype.kind == "M" else times.between(*_RANGES["year"])
    return bool(known.mean() > 0.5)


def _numbers(table: Table, column: int) -> pd.Series:
    cells = pd.Series(sample(table.cells[column]), dtype=object)
    return month_numbers(cells.str.replace(",", "."))


def _holds(table: Table, column: int, part: str) -> bool:
    """Whether most cells suit a part of a date; the rest are reported later, by line."""
    numbers = _numbers(table, column)
    whole = (numbers % 1 == 0) | (part == "second")
    return bool((numbers.between(*_RANGES[part]) & whole).mean() > 0.7)


def _repeats(table: Table, columns: list[int]) -> bool:
    return bool(table.cells[columns].duplicated().mean() > 0.3)


def _named_families(table: Table, free: list[int]) -> list[list[int]]:
    """Each year column with its month, day and so on: sample_year, sample_month, ..."""
    parts = {column: time_part(table.names[column]) for column in free}
    families = []
    for year, (family, part) in parts.items():
        if part != "year" or table.kinds[year] != "number" or holds_dates(table, year):
            continue
        if family and not _numbers(table, year).between(*_RANGES["year"]).all():
            continue  # 'mm per year'
        group = [year]
        whole_years = (_numbers(table, year).dropna() % 1 == 0).all()
        kin = [column for column in free if parts[column][0] == family and whole_years]
        _extend(table, group, kin, CALENDAR[1:3])
        if len(group) == 1 and _repeats(table, group):  # else the day may be what was observed
            group += [column for column in kin if parts[column][1] in ("day", "day of year")][:1]
        families.append(group)
    return families


def _extend(table: Table, group: list[int], kin: list[int], parts: tuple[str, ...]) -> None:
    """Add the columns named for these parts, in order, until one is lacking."""
    for part in parts:
        for column in kin:
            name = words(table.names[column])
            named = time_part(name)[1] == part or (name, part) in _EITHER
            if name in ("seas", "season"):  # Four seasons are four series; twelve overlap in one.
                named &= table.kinds[column] == "text" and table.cells[column].nunique() > 4
            rainfall = (name, part) == ("mm", "month") and not _repeats(table, group)
            if named and not rainfall and column not in group and _holds(table, column, part):
                group.append(column)
                break
        else:
            return


def _unnamed(table: Table, numeric: list[int], free: list[int]) -> list[list[int]]:
    """Years in the first numeric column that varies, and the parts that follow them."""
    year = next((column for column in numeric if table.cells[column].nunique() > 1), None)
    if numeric and _holds(table, numeric[0], "year"):
        year = numeric[0]
    if year is None or not _numbers(table, year).between(*_RANGES["year"]).mean() > 0.7:
        return []
    if (_numbers(table, year).diff().dropna() < 0).mean() > 0.2 and year > 0:
        return []
    group = [year]
    for column, part in enumerate(CALENDAR[1:], year + 1):
        if not (column in free and _repeats(table, group) and _holds(table, column, part)):
            break
        group.append(column)
    return [group]


def _refines(table: Table, column: int, years: list[int]) -> bool:
    numbers = _numbers(table, column)
    floors = (numbers // 1).tolist()
    return any(column != year and floors == _numbers(table, year).tolist() for year in years)


def _gives_day(table: Table, group: list[int]) -> float:
    return 1 if holds_dates(table, group[0]) or len(group) > 2 else 0.5 if len(group) == 1 else 0


def _with_time_of_day(table: Table, group: list[int], free: list[int]) -> list[int]:
    if not (holds_dates(table, group[0]) or time_part(table.names[group[-1]])[1].startswith("day")):
        return group
    if any(_OWN_CLOCK.search(cell) for cell in sample(table.cells[group[0]])):
        return group
    named = [c for c in free if CLOCK_NAME.fullmatch(words(table.names[c])) and c not in group]
    for column in [max(group) + 1, *(named if len(named) == 1 else [])]:
        if column in free and holds_clock(table, column) and not holds_dates(table, column):
            return [*group, column]
    family = time_part(table.names[group[0]])[0]
    kin = [column for column in free if time_part(table.names[column])[0] == family]
    _extend(table, group, kin, CALENDAR[3:])
    return group


def _agree(one: pd.Series, finest: pd.Series) -> bool:
    """Whether `one` is the finest time again, perhaps rounded down, or the end of its period."""
    if one.dtype.kind == finest.dtype.kind == "M":
        steps = finest.dropna().drop_duplicates().sort_values()
        before_next = steps.searchsorted(one) <= steps.searchsorted(finest, side="right")
        if ((one >= finest) & before_next).mean() > 0.9:
            return True
        starts = [finest.to_numpy().astype(f"M8[{unit}]") for unit in ("us", "D", "M", "Y")]
        return any((one.to_numpy() == start).mean() > 0.9 for start in starts)
    years = [time.dt.year if time.dtype.kind == "M" else time // 1 for time in (one, finest)]
    return bool((years[0] == years[1]).mean() > 0.9)
