"""Monthly and annual records that NOAA PSL, CRU and PSMSL publish with no names of columns."""

import re
from itertools import islice

from trendsk.io.reading.cells import is_numeric
from trendsk.io.reading.layout.splitting import split_aligned, split_line
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import MONTH_LABELS

_BY_MONTH = ["year", *MONTH_LABELS, "annual"]
_PSL_ROW = re.compile(r"\s*\d{4}[\s-]+[\d.]")
_PSMSL = re.compile(r" *\d{4}(\.\d{4})?; *-?\d+; *(\d\d?|[NY]);[01]{3}\s*")


def read(lines: dict[int, str], request: Request) -> Table | None:
    """Name the columns as the provider's documentation does."""
    top = [split_line(line, " ") for line in islice(lines.values(), 4)]
    widths = [len(row) for row in top]
    # PSL: the first and last year, a row for each year, the code for a gap, and notes.
    if widths[:2] in ([2, 13], [2, 14]) and top[0][0] == top[1][0] and top[0][1].isdecimal():
        rows = dict(islice(lines.items(), 1, None))
        end = next((n for n, line in rows.items() if not _PSL_ROW.match(line)), None)
        notes = [rows.pop(number).strip() for number in list(rows) if end and number >= end]
        code = tuple(word for note in notes[:1] for word in note.split()[:1] if is_numeric(word))
        cells = split_aligned(rows, [])
        if cells.shape[1] == widths[1] and (code or len(notes) < 30):
            return Table(cells, _BY_MONTH[: widths[1]], preamble=notes, gaps=code)
    # CRU: each year's anomalies, then a row for the percentage of the area that they cover.
    if widths == [14, 13, 14, 13] and top[0][0] == top[1][0]:
        rows = {number: line for number, line in lines.items() if "." in line}
        return Table(split_aligned(rows, []), _BY_MONTH, gaps=("-9.999",))
    if all(map(_PSMSL.fullmatch, lines.values())):
        cells = split_aligned({n: line.replace(";", " ") for n, line in lines.items()}, [])
        return Table(cells, ["year", "sea level", "missing days", "flag"], {1: "mm"})
    return None
