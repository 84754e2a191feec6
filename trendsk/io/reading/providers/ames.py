"""NASA Ames 1001, as EBAS and NDACC write it, and its comma-separated kin ICARTT."""

import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from trendsk.io.reading.cells import as_text, is_numeric
from trendsk.io.reading.columns.numerals import to_numbers
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import units_in

_SIGNATURE = re.compile(r"\s*\d{2,3}[\s,]+[1-4][0-3][016][01](,.*|\s*)")
_WORD = re.compile(r"[^\s,]+")
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "sec": 1}


def read(lines: dict[int, str], request: Request) -> Table | None:
    """The header gives each variable's scale factor, code for a gap and description."""
    top = next((n for n in islice(lines, 2) if _SIGNATURE.fullmatch(lines[n])), 0)
    # A row of two numbers is no signature unless the date of the data follows six lines later.
    if not top or len(date := _WORD.findall(lines.get(top + 6, ""))) != 6:
        return None
    length, index = map(int, _WORD.findall(lines[top])[:2])
    if index != 1001:
        raise ValueError(f"this is NASA Ames {index}, and only 1001 holds a single series.")
    header = [lines.get(number, "").strip() for number in range(top, top + length)]
    try:
        origin = pd.Timestamp(*map(int, date[:3]))
        rest, count = iter(header[10:]), int(header[9].split()[0])
        scales, codes = _numbers(rest, count), _numbers(rest, count)
        described = [header[8], *islice(rest, count)]
        if not len(scales) == len(codes) == len(described) - 1 == count:
            raise ValueError(f"it does not describe {count} variables")
        if len(last := _WORD.findall(header[-1])) > count and all(map(is_numeric, last)):
            raise ValueError(f"its {length} lines reach into the data")
    except (ValueError, IndexError) as error:
        raise ValueError(f"the NASA Ames header is malformed ({error}); correct it.") from error

    cells = _records({n: line for n, line in lines.items() if n >= top + length}, count + 1)
    for column, (scale, code) in enumerate(zip(scales, codes, strict=True), 1):
        numbers = to_numbers(cells[column])
        if scale != 1:
            scaled = as_text(numbers * scale, request.decimal).to_numpy()
            cells[column] = cells[column].where(numbers.isna(), scaled)
        cells[column] = cells[column].mask(numbers == code, "missing")
    cells[0] = _dates(cells[0], header[8], origin)
    names = last if len(last) == count + 1 else [text.split(",")[0] for text in described]
    units = {c: [*text.split(","), units_in(text)][1].strip() for c, text in enumerate(described)}
    return Table(cells, names, units)


def _numbers(header: Iterator[str], count: int) -> list[float]:
    """A list of numbers, which may run over several lines."""
    numbers: list[float] = []
    while len(numbers) < count and (line := next(header, "")):
        numbers += map(float, _WORD.findall(line)[: count - len(numbers)])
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


def _dates(cells: pd.Series, description: str, origin: pd.Timestamp) -> pd.Series:
    """Dates, if the time counts from a known day; else the numbers as they are."""
    text = description.lower()
    unit = re.search(rf"(?<![a-z])(?<!of )(?:{'|'.join(_SECONDS)})", text)  # not 'time of day'
    stated = re.search(r"(?:since|from) (\d{4}-\d\d-\d\d(?:[ t]\d\d:\d\d)?)", text)
    # With days of the year, providers differ on whether the first of January is 0 or 1.
    if not unit or (not stated and re.search(r"year|julian|jan|\b(19|20)\d\d", text)):
        return cells
    origin = pd.Timestamp(stated[1].upper()) if stated else origin
    seconds = (to_numbers(cells) * _SECONDS[unit[0]]).round(3 if unit[0] == "sec" else 0)
    dates = origin + pd.to_timedelta(seconds.where(seconds.abs() < 5e9), unit="s")
    return cells.where(dates.isna(), as_text(dates).to_numpy())
