"""GHCN-Daily .dly and GHCN-Monthly .dat: a line of fixed width for each month, or each year."""

import re

import pandas as pd

from trendsk.io.reading.account import listed
from trendsk.io.reading.limits import check_cells
from trendsk.io.reading.request import ChoiceError, Request
from trendsk.io.reading.table import Table

_LINE = re.compile(r"[A-Z\d][\w-]{10}\d{4}(\d\d)?[A-Z][A-Z\d*]{3}((?:[ \d-]{4}\d...){11,30}.{5,8})")
_NAMES = ("station", "year", "month", "day", "element", "mflag", "qflag", "sflag")
_UNITS = {"PRCP": "0.1 mm", "SNOW": "mm", "SNWD": "mm", "AWND": "0.1 m/s"}


def read(lines: dict[int, str], request: Request) -> Table | None:
    """One element, picked by `value` or by `where`, with a row for each day or month."""
    if not (first := _LINE.fullmatch(next(iter(lines.values()), ""))):
        return None
    daily, start = bool(first[1]), first.start(2)
    elements = list(dict.fromkeys(line[start - 4 : start] for line in lines.values()))
    asked = [request.value, *(v for c in request.where if c.keep for v in c.values)]
    picked = [name for name in elements if name in str(asked).upper()] or elements
    if len(picked) > 1:
        message = f"this GHCN file has several elements; set value to one of {listed(picked)}."
        raise ChoiceError(message, value=picked[0])
    element, steps = picked[0], range(1, 32 if daily else 13)
    lines = {number: line for number, line in lines.items() if line[start - 4 : start] == element}
    check_cells(len(lines) * len(steps), len(_NAMES))
    rows = []
    for number, line in lines.items():
        if not _LINE.fullmatch(line) or len(line) < start + 8 * len(steps) - 3:
            raise ValueError(f"line {number} is not a whole GHCN record; download the file again.")
        for step in steps:
            field = line[start + 8 * (step - 1) :][:8].ljust(8)
            date = (line[15:17], str(step)) if daily else (str(step), "1")
            cells = [line[:11], line[11:15], *date, element, *field[5:], field[:5]]
            rows.append([cell.strip() for cell in cells])
    degrees = "0.1 °C" if daily else "0.01 °C"
    units = degrees if element in ("TMAX", "TMIN", "TAVG", "TOBS") else _UNITS.get(element, "")
    grid = pd.DataFrame(rows, index=pd.Index(list(lines)).repeat(len(steps)), dtype=object)
    return Table(grid, [*_NAMES, element], {len(_NAMES): units}, gaps=("-9999",))
