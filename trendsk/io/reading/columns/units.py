"""Find the units of a column."""

import html
import re

from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import BRACKETED, UNIT, is_bookkeeping, units_in, words

_KEY = r"(?:units?(?: of measure(?:ment)?)?|einheit|eenheid|unité|unidad)"
_STATEMENT = re.compile(rf'(?i)(?:(\w+)\W)?{_KEY}\s*[:=,;\t][\s,;\["]*([^,;\t]{{1,40}}?)[\s,;\]"]*')
_ABOUT_THE_SITE = re.compile(r"(?i)\b(alti|elev|lat|lon|area|height|depth|loc|resol|time\W+u)")
# 'level [mm]', 'level (cm above datum)' and 'level_mm' give units, but 'level (monthly)' does not.
_IN_NAME = re.compile(
    rf"(?i)\[([^\[\]]+)\]$|(?:_| in | (?=\w+/))(?![ck]$|ppt$)({UNIT})$"
    rf"|\((?:in )?((?:{UNIT}|\w{{1,4}}/\w{{1,4}}|[kmgt]?(?:t|wh|j|l|bq)|[tp]g|ha|[shd]"
    r"|days|hours|years)(?!\w)[^()]*)\)$"
)


def units_of(table: Table, column: int, alone: bool) -> str:
    """Units from the units row, the name, a column of units or the lines above; else ''.

    Those in a title count only for a quantity that is `alone` in the table.
    """
    if cell := table.units.get(column, "").strip("-"):
        bracketed = BRACKETED.fullmatch(cell)
        return bracketed[1] if bracketed else cell
    name = table.names[column]
    if in_name := _IN_NAME.search(name):
        return "".join(in_name.groups(""))
    for other in table.columns if alone else table.columns[column + 1 : column + 2]:
        if re.fullmatch(_KEY, words(table.names[other])) and table.cells[other].nunique() == 1:
            return table.cells[other].iloc[0]
    lines = [html.unescape(line) for line in table.preamble]
    legend = re.compile(rf"\b{re.escape(name)}\s*[:=]|^{re.escape(name)}  ")
    for line in (line for line in lines if name and legend.search(line)):
        if units := stated[2] if (stated := _STATEMENT.fullmatch(line)) else units_in(line):
            return units
    if any(table.units.values()) or is_bookkeeping(name):
        return ""
    lines = [line for line in lines if not _ABOUT_THE_SITE.search(line)]
    general = {stated[2] for stated in map(_STATEMENT.fullmatch, lines) if stated}
    if alone and not general:
        general = {units_in(part) for line in lines for part in line.split(" and ")} - {""}
    return general.pop() if len(general) == 1 else ""
