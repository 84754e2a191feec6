"""Values that are known only to lie below, or above, a limit."""

import re

import pandas as pd

from trendsk.data import cures
from trendsk.io.reading.account import Account, counted
from trendsk.io.reading.cells import CENSOR
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import words

_BEYOND = re.compile(rf"({CENSOR})([-+−]?[.,]?\d.*)")
_NO_LIMIT = re.compile(
    rf"(?i)(?:{CENSOR})(?:[lu]?lo[dqr]|m?[dqr]l|l[dq])?|b\.?d\.?l\.?|b?lo[dq]|no[nt][- ]?detect\w*"
)
_SIGNS = {"<": "<", "≤": "<", ">": ">", "≥": ">"}
_USGS_PEAK_CODES = {"4": "<", "8": ">"}
_NAMED_BELOW = re.compile(r"(is |left )?censored|non ?detect|below (lod|dl|detection( limit)?)")
_TRUTHS = {"1": "<", "true": "<", "yes": "<", "0": "", "false": "", "no": "", "": ""}


def split_signs(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each cell's sign, which is '<', '>' or '', and the rest, which is '' for '<LOD'."""
    limits = {}
    for cell in cells.unique():
        if beyond := _BEYOND.fullmatch(cell):
            limits[cell] = beyond[2]
        elif _NO_LIMIT.fullmatch(cell):
            limits[cell] = ""
    signs = cells.map({cell: _SIGNS.get(cell[0], "<") for cell in limits}).astype(object)
    return signs.fillna(""), cells.map(lambda cell: limits.get(cell, cell)).astype(object)


def signs_beside(table: Table, value: int, flags: list[int], alone: bool) -> pd.Series:
    """The signs that a remark column gives to the values: one of their flags, or a neighbour."""
    near = table.columns if alone else table.columns[max(value - 1, 0) : value]
    for column in (c for c in [*flags, *near] if c != value):
        name, remarks = words(table.names[column]), table.cells[column].unique()
        if _NAMED_BELOW.fullmatch(name) and all(remark.lower() in _TRUTHS for remark in remarks):
            signs = {remark: _TRUTHS[remark.lower()] for remark in remarks}
        else:
            known = _USGS_PEAK_CODES if (name, table.names[value]) == ("peak cd", "peak_va") else {}
            known, text = known | _SIGNS, "".join(remarks)
            if not any(sign in text for sign in known):
                continue
            signs = {remark: _sign_in(remark, known) for remark in remarks}
        if any(signs.values()):
            return table.cells[column].map(signs).astype(object)
    return pd.Series("", table.cells.index, dtype=object)


def report(signs: pd.Series, values: pd.Series, returns_censored: bool, account: Account) -> None:
    """Warn of every limit that the caller could take for a measurement, or lose as a gap."""
    for sign, side in ("<", "below"), (">", "above"):
        if unknown := int(((signs == sign) & values.isna()).sum()):
            account.caution(
                f"Left as gaps {counted(unknown, 'value')} {side} a limit that the file does not "
                "give. That biases a trend: put the limit in their place."
            )
    if above := int(((signs == ">") & values.notna()).sum()):
        account.caution(
            f"Put {counted(above, 'value')} known only to exceed a limit at that limit, which is "
            "too low. Use a quantile trend below the lowest such limit."
        )
    if below := int(((signs == "<") & values.notna()).sum()):
        put = f"Put {counted(below, 'censored value')} at the upper limit given"
        if returns_censored:
            account.note(f"{put}.")
        else:
            account.caution(
                f"{put}, so a limit that changes makes a false trend. {cures.MARKED_LIMITS}"
            )


def _sign_in(remark: str, signs: dict[str, str]) -> str:
    """The sign among the codes of a remark such as '<' or 'A:<'."""
    return next((signs[code] for code in re.split("[:,]", remark) if code in signs), "")
