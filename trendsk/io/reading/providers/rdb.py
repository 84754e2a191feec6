"""USGS RDB: comments, a row of names, a row of formats such as 5s and 14n, and tabs."""

import re

import pandas as pd

from trendsk.io.reading.limits import check_cells
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Code, Table

_FORMATS = re.compile(r"\d+[sdn](\t\d+[sdn])+\s*", re.IGNORECASE)
_GAPS = ("Bkw", "Dis", "Eqp", "Fld", "Ice", "Mnt", "Pmp", "Pr", "Rat", "Ssn", "Tst")
_NO_FLOW = {"Dry": "a dry channel", "ZFl": "zero flow"}
_DISCHARGE = re.compile(r"(\d+_)?(0006[01]|30208|30209|72137)(_\d{5})?|dv_va|peak_va")
# '#  69928  00060  00003  Discharge, cubic feet per second (Mean)' describes 69928_00060_00003.
_LEGEND = re.compile(r"\s*(\d+\s+\d{5}(?:\s+\d{5})?)\s+(.*)")


def read(lines: dict[int, str], request: Request) -> Table | None:
    """Each site has its own rows of names and formats, and its own columns of values."""
    numbers = [number for number, line in lines.items() if not line.startswith("#")]
    if len(numbers) < 3 or not _FORMATS.fullmatch(lines[numbers[1]]):
        return None
    starts = [place for place, number in enumerate(numbers) if _FORMATS.fullmatch(lines[number])]
    headers = [lines[numbers[start - 1]].strip().split("\t") for start in starts]
    check_cells(len(numbers), len({name for names in headers for name in names}))
    rows = {
        number: dict(zip(names, map(str.strip, lines[number].split("\t")), strict=False))
        for names, start, stop in zip(headers, starts, [*starts[1:], len(numbers) + 1], strict=True)
        for number in numbers[start + 1 : stop - 1]
    }
    cells = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object).fillna("")
    if "peak_dt" in cells:  # An unknown month or day is written 00.
        cells["peak_dt"] = cells["peak_dt"].str.replace("-00", "-01")
    names = list(cells.columns)
    comments = [line.strip("# ") for line in lines.values() if line.startswith("#")]
    units = {
        names.index(name): re.sub(r" \(\w+\)$", "", legend[2].strip()).split(", ")[-1]
        for legend in map(_LEGEND.match, comments)
        if legend and (name := "_".join(legend[1].split())) in names
    }
    codes = {column: _codes(name, units.get(column, "")) for column, name in enumerate(names)}
    cells = cells.set_axis(range(len(names)), axis=1)
    return Table(cells, names, units, comments, "\t", _GAPS, codes)


def _codes(name: str, units: str) -> dict[str, Code]:
    """A dry channel has a discharge of zero, but no stage or temperature."""
    is_flow = _DISCHARGE.fullmatch(name) or re.fullmatch(r"cubic \w+ per second", units)
    return {cell: Code(meaning, "0" if is_flow else "") for cell, meaning in _NO_FLOW.items()}
