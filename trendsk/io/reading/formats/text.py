"""From a text file to a table."""

import re
from pathlib import Path

from trendsk.io.reading.account import Account
from trendsk.io.reading.formats.decoding import decode
from trendsk.io.reading.layout.aligned import split_aligned, split_heading, split_on_spaces
from trendsk.io.reading.layout.body import COMMENT, find_body
from trendsk.io.reading.layout.delimited import find_separator, split_delimited, split_line
from trendsk.io.reading.layout.header import Heading, build_table
from trendsk.io.reading.table import Table

_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|\s*$)')
_LONGEST_CELL = 20  # lines


def read_text(file: Path, encoding: str | None, account: Account) -> Table:
    """Read delimited or aligned text."""
    lines = _records(decode(file.read_bytes(), encoding, account))
    rows = {number: line for number, line in lines.items() if not COMMENT.match(line)}
    separator = find_separator(list(rows.values()))
    aligned = separator == " "
    grid = split_on_spaces(rows) if aligned else split_delimited(rows, separator)
    body = find_body(grid, account)
    above = {n: COMMENT.sub("", line) for n, line in lines.items() if n < body.index[0]}
    if aligned:
        data = {number: rows[number] for number in body.index}
        body = split_aligned(data, list(above.values()))
        cells = [split_heading(line, body.shape[1]) for line in above.values()]
    else:
        cells = [split_line(line, separator) for line in above.values()]
    headings = [
        Heading(number, text.strip(), row, comment=number not in rows)
        for (number, text), row in zip(above.items(), cells, strict=True)
    ]
    return build_table(headings, body, separator, account)


def _records(text: str) -> dict[int, str]:
    """The filled lines by number, with a quoted cell that spans lines put back on one."""
    lines = re.split(r"\r\n|\r|\n", text)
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
                line = line.replace('"', "″")  # left open, it would swallow the rows below
        if line.strip():
            records[start + 1] = line
        start = stop
    return records
