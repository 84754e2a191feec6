"""From a text file to a table."""

import json
import re
from itertools import takewhile

from trendsk.io.reading.account import Account
from trendsk.io.reading.layout import splitting
from trendsk.io.reading.layout.body import COMMENT, find_body
from trendsk.io.reading.layout.header import Heading, build_table, years_across
from trendsk.io.reading.limits import MAX_OBJECTS, MAX_ROWS, check_count
from trendsk.io.reading.providers import ames, ghcn, indices, knmi, rdb
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import Table

_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|\s*$)')
_LONGEST_CELL = 20  # lines
_NOT_TABLES = {
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, not a table of data",
    rb'\s*(\[\s*)?\{\s*"': "JSON; download the data as CSV",
    rb"%PDF|GRIB": "PDF or GRIB; save the data as CSV or NetCDF",
    rb"(?s)7z\xbc\xaf|Rar!|\x1f\x9d|.{257}ustar": "a 7z, rar, Z or tar archive; unpack it first",
}


def read_text(data: bytes, request: Request, account: Account) -> Table:
    """Read a provider's own format, or else delimited or aligned text."""
    text = _decode(data, request.encoding, account)
    check_count(max(text.count("\n"), text.count("\r")), "lines", MAX_ROWS)
    every_line = re.split(r"\r{0,2}\n|\r", text)
    lines = {number: line for number, line in enumerate(every_line, 1) if line.strip()}
    check_count(max(map(len, every_line)), "characters in one line", MAX_OBJECTS)
    for provider in rdb, ames, ghcn, indices:
        if lines and request.sheet is None and (table := provider.read(lines, request)):
            return table
    return find_table(_records(every_line) if '"' in text else lines, "", request, account)


def find_table(lines: dict[int, str], separator: str, request: Request, account: Account) -> Table:
    """The table among numbered lines. With no separator given, the lines must show it."""
    rows = {number: line for number, line in lines.items() if not COMMENT.match(line)}
    if not rows:
        raise ValueError("the file holds no rows of data.")
    separator = separator or splitting.find_separator(list(rows.values()))
    grid = splitting.split_lines(rows, separator)
    if table := years_across(grid, separator, request.value):
        return table
    # Blanking out the sign of a comment leaves each name above its column.
    bare = {n: COMMENT.sub(lambda sign: " " * len(sign[0]), lines[n]) for n in lines.keys() - rows}
    comments = {n: tuple(splitting.split_line(bare[n], separator, splitting.NAME)) for n in bare}
    body, other_tables = find_body(grid, comments, request.sheet, account)
    numbers = [n for n in takewhile(lambda n: n < body.index[0], lines) if n not in other_tables]
    above = [bare.get(number, lines[number]) for number in numbers]
    if separator == " ":
        data = {number: rows[number] for number in body.index}
        body = splitting.split_aligned(data, above)
        cells = splitting.split_headings(above, data.values(), body.shape[1])
    else:
        cells = [splitting.split_line(line, separator) for line in above]
    headings = [*map(Heading, numbers, above, cells, (number in bare for number in numbers))]
    return knmi.with_codes(build_table(headings, body, separator, account))


def _records(lines: list[str]) -> dict[int, str]:
    """The filled lines by number, with a quoted cell that spans lines put back on one."""
    records = {}
    start = 0
    while start < len(lines):
        line, stop = lines[start], start + 1
        if line.count('"') % 2 and not COMMENT.match(line):
            ahead = range(stop, min(stop + _LONGEST_CELL, len(lines)))
            close = next((place for place in ahead if lines[place].count('"') % 2), None)
            if close and re.search(r'(^|[,;\t|]) *"', line) and _CLOSES_QUOTE.match(lines[close]):
                line, stop = " ".join(lines[start : close + 1]), close + 1
            else:
                line = line.replace('"', "″")  # left open, it would swallow the cells after it
        if re.fullmatch(r'"(?:[^"]|"")*+"\s*', line):  # Quoted whole, it may yet hold many cells.
            line = line.rstrip()[1:-1].replace('""', '"')
        if line.strip():
            records[start + 1] = line
        start = stop
    return records


def _decode(data: bytes, encoding: str | None, account: Account) -> str:
    """Decode as told, else as the bytes are marked, else as UTF-8, else as Windows-1252."""
    for signature, kind in _NOT_TABLES.items():
        if re.match(signature, data[:1000]):
            raise ValueError(f"the file is {kind}.")
    # This knows the byte-order marks, and UTF-16 and UTF-32 without one, whatever the text is.
    evident = json.detect_encoding(data)
    known = encoding or (evident if evident != "utf-8" else None)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown; try a name like 'cp1250'.") from None
    except UnicodeError:
        if known:
            raise ValueError(f"the file is not valid {known}; set encoding to its own.") from None
        # Code pages agree on digits, so a wrong choice can garble a name but not a number.
        text = data.decode("cp1252", errors="replace")
        account.note("Not UTF-8, so read as Windows-1252; set encoding if names look wrong.")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ended files with Ctrl-Z
    if "\0" in text or text.startswith("\1"):
        raise ValueError("the file is not text, a workbook, parquet or NetCDF; save it as CSV.")
    return text
