"""KNMI's station files: ordinary tables, in some of whose columns a number is a code."""

import re
from dataclasses import replace

from trendsk.io.reading.table import Code, Table

_TRACE = {"-1": Code("a trace, under half the unit", "0")}
_NO_SKY = {"9": Code("the sky could not be seen", "")}
_CODES = {
    "RH": _TRACE,
    "RHX": _TRACE,
    "SQ": _TRACE,
    "N": _NO_SKY,
    "NG": _NO_SKY,
    "DD": {"990": Code("a variable wind", "")},
    "SX": {
        "997": Code("broken snow cover under 1 cm", "<1"),
        "998": Code("broken snow cover of 1 cm or more", ""),
        "999": Code("snow dunes", ""),
    },
}
_TRACE_IN_LEGEND = re.compile(r"(\w+)\s*[=:].*\(-1 (?:voor|for) <")


def with_codes(table: Table) -> Table:
    """The table with KNMI's codes, if its names or its legend show that it has them."""
    is_knmi = {"STN", "YYYYMMDD"} <= set(table.names)
    is_knmi |= any("KNMI" in line for line in table.preamble) and "YYYYMMDD" in table.names
    legends = filter(None, map(_TRACE_IN_LEGEND.match, table.preamble))
    known = {legend[1]: _TRACE for legend in legends} | (_CODES if is_knmi else {})
    return replace(table, codes={c: known[n] for c, n in enumerate(table.names) if n in known})
