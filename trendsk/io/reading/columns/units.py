"""Find the units of a column."""

import html
import re

from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import BRACKETED, looks_like_units


def units_of(table: Table, column: int) -> str:
    """Units from the units row, else from the name, else from the lines above; or ''."""
    if cell := table.units.get(column, "").strip("-"):
        bracketed = BRACKETED.fullmatch(cell)
        return bracketed[1] if bracketed else cell
    name = table.names[column]
    if bracketed := BRACKETED.search(name):
        return bracketed[1]
    for line in map(html.unescape, table.preamble):
        legend = re.search(rf"\b{re.escape(name)}\s*[:=].*(?: in |[(\[])([^()\[\]]+)", line)
        if name and legend and looks_like_units(units := legend[1].strip(" ,;")):
            return units
    stated = [re.fullmatch(r"units?\s*[:=][\s,;]*(.+?)[\s,;]*", t, re.I) for t in table.preamble]
    found = [match[1] for match in stated if match]
    # A general statement of units can be trusted only if there is one thing measured.
    return found[0] if len(found) == 1 and table.kinds.count("number") <= 2 else ""
