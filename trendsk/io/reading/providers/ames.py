"""NASA Ames 1001, as EBAS and NDACC write it, and its comma-separated kin ICARTT."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

import pandas as pd

from trendsk.io.reading.cells import as_text, is_numeric
from trendsk.io.reading.columns import ebas
from trendsk.io.reading.columns.numerals import to_number, to_numbers
from trendsk.io.reading.providers import icartt
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import BRACKETED, FLAG, UNITS_CELL, names_time, units_in, words

_SIGNATURE = re.compile(r"\s*\d{2,4}[\s,]+[1-4][0-3][016][01](?:\s*[^\d\s.].*|\s*)")
_NOTE = re.compile(r"\s*\{[^{}]*\}\s*$")  # as in '25 1001 {NLHEAD FFI}'
_WORD = re.compile(r"[^\s,]+")
_HEADING = re.compile(r"[^\s,(\[]+(?:\s*[(\[][^)\]]*[)\]])?")  # a name, perhaps with its units
_TIME_UNIT = re.compile(r"(?<![a-z'])(?:(day|hour|min|sec)(?:ute|ond)?s?|(s|h))(?![a-z])")
# Where a count starts is not its unit: 'from 0 hours', 'time of day', 'on the day given'.
_ORIGIN = re.compile(r"\d\s*h(ours?|rs?)?\b|\b(of|on|the|given|same|launch|flight) day\b")
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


def read(lines: dict[int, str], request: Request) -> Table | None:
    """The header gives each variable's scale factor, code for a gap and description."""
    top = next((n for n in islice(lines, 2) if _SIGNATURE.fullmatch(lines[n])), 0)
    date = [*takewhile(str.isdigit, re.findall(r"\d+|[^\d\s,]+", lines.get(top + 6, "")))]
    # A row of two numbers is no signature unless the date of the data follows six lines later.
    if not top or len(date) != 6:
        return None
    length, index = map(int, re.findall(r"\d+", lines[top])[:2])
    if index != 1001:
        raise ValueError(f"this is NASA Ames {index}, and only 1001 holds a single series.")
    header = [_NOTE.sub("", lines.get(number, "")).strip() for number in range(top, top + length)]
    try:
        origin = pd.Timestamp(*map(int, date[:3]))
        rest, count = iter(header[10:]), int(re.split(r"\D", header[9])[0])
        scales, codes = _numbers(rest, count), _numbers(rest, count)
        described = [header[8], *islice(rest, count)]
        if not len(scales) == len(codes) == len(described) - 1 == count:
            raise ValueError(f"it does not describe {count} variables")
        if len(last := _WORD.findall(header[-1])) > count and all(map(is_numeric, last)):
            raise ValueError(f"its {length} lines reach into the data")
    except (ValueError, IndexError) as error:
        raise ValueError(f"the NASA Ames header is malformed ({error}); correct it.") from error

    comments, is_icartt = list(rest), bool(re.match(r"\s*\d+\s*,", lines[top]))
    names, units = _names_and_units(described, comments)
    stored = _records({n: line for n, line in lines.items() if n >= top + length}, count + 1)
    cells, given = stored.copy(), [to_number(code, ".") for code in request.missing]
    gaps = pd.DataFrame(False, stored.index, stored.columns)
    for column, (scale, code) in enumerate(zip(scales, codes, strict=True), 1):
        numbers = to_numbers(stored[column])
        if scale != 1:
            scaled = as_text(numbers * scale, request.decimal).to_numpy()
            cells[column] = cells[column].where(numbers.isna(), scaled)
        gaps[column] = (numbers == code) | (numbers.isin(given) & numbers.notna())
    cells = cells.mask(gaps, "missing")
    cells = icartt.mark_limits(cells, stored.mask(gaps, ""), names, units, comments, is_icartt)
    cells = _mark_ebas_limits(cells, described)
    cells[0] = _dates(cells[0], header[8], origin, is_icartt)
    return Table(cells, _told_apart(names, described), dict(enumerate(units)))


def _names_and_units(described: list[str], comments: list[str]) -> tuple[list[str], list[str]]:
    """From the descriptions, and from the last comments if those head the columns."""
    names = [text.split(",")[0] for text in described]
    units = [[*text.split(","), units_in(text)][1].strip() for text in described]
    for line in reversed(comments[-2:]):
        rows = (pattern.findall(line) for pattern in (_HEADING, _WORD))
        if not (row := next((row for row in rows if len(row) == len(described)), None)):
            break
        if not _are_units(row, units):
            names = row
            break
        units = [known or cell.strip("()[]") for known, cell in zip(units, row, strict=True)]
    return names, units


def _are_units(row: list[str], described: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        is_time = _TIME_UNIT.fullmatch(cell.lower())
        return bool(is_time or UNITS_CELL.fullmatch(cell) or "/" in cell or cell in described)

    return is_unit(row[0]) and sum(map(is_unit, row[1:])) >= len(row[1:]) / 2


def _told_apart(names: list[str], described: list[str]) -> list[str]:
    """The names, each that repeats with the parts of its description that the others lack."""
    parts = [[part.strip().removeprefix("Statistics=") for part in d.split(",")] for d in described]
    names = [
        f"flag_{name}" if text.startswith("numflag") and not FLAG.search(words(name)) else name
        for name, text in zip(names, described, strict=True)
    ]
    distinct = []
    for name, own in zip(names, parts, strict=True):
        namesakes = [other for twin, other in zip(names, parts, strict=True) if twin == name]
        apart = [part for part in own if not all(part in other for other in namesakes)]
        details = re.sub(r"[()\[\]]", "", ", ".join(apart))
        distinct.append(f"{BRACKETED.sub('', name)} ({details})" if apart else name)
    return distinct


def _mark_ebas_limits(cells: pd.DataFrame, described: list[str]) -> pd.DataFrame:
    """A column of flags is about all the variables between it and the one before."""
    cells, signs = cells.copy(), pd.Series("", cells.index)
    for column in reversed(range(1, len(described))):
        if described[column].startswith("numflag"):
            signs = ebas.censor_signs(cells[column])
        elif signs.any() and not names_time(described[column].split(",")[0]):
            cells[column] = cells[column].where(cells[column] == "missing", signs + cells[column])
    return cells


def _numbers(header: Iterator[str], count: int) -> list[float]:
    """A list of numbers, which may run over several lines."""
    numbers: list[float] = []
    while len(numbers) < count and (line := next(header, "")):
        numbers += map(float, _WORD.findall(line.replace(";", " "))[: count - len(numbers)])
    return numbers


def _records(lines: dict[int, str], width: int) -> pd.DataFrame:
    """The rows of data. One may run over several lines, but must end where a line does."""
    rows: dict[int, list[str]] = {}
    row: list[str] = []
    for number, line in lines.items():
        if len(row) in (0, width):
            row = rows[number] = []
        row += _WORD.findall(line)
    if len(row) != width:
        raise ValueError(f"the row from line {max(rows, default=0)} does not have {width} numbers.")
    return pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)


def _dates(cells: pd.Series, description: str, origin: pd.Timestamp, is_icartt: bool) -> pd.Series:
    """Dates, if the time counts from a known day; else the numbers as they are."""
    text = description.lower()
    found = _TIME_UNIT.search(_ORIGIN.sub(" ", text))
    unit = found[0][0] if found else ""
    # ICARTT counts seconds from midnight. Only a unit in its proper place says otherwise.
    if is_icartt:
        fields = (_TIME_UNIT.fullmatch(field.strip()) for field in text.split(",")[1:2])
        declared = next(fields, None) or re.match(r"(days|hours|minutes) (from|since)", text)
        unit = declared[0][0] if declared else "s"
    stated = re.search(r"(?:since|from) (\d{4}-\d\d-\d\d(?:[ t]\d\d:\d\d)?)", text)
    # With days of the year, providers differ on whether the first of January is 0 or 1.
    is_unsure = not stated and re.search(r"year|julian|jan|\b(19|20)\d\d", text)
    if not unit or (is_unsure and not (is_icartt and unit == "s")):
        return cells
    origin = pd.Timestamp(stated[1].upper()) if stated else origin
    seconds = (to_numbers(cells) * _SECONDS[unit]).round(3 if unit == "s" else 0)
    dates = origin + pd.to_timedelta(seconds.where(seconds.abs() < 5e9), unit="s")
    return cells.where(dates.isna(), as_text(dates).to_numpy())
