"""ICARTT's flags for values beyond the lower and upper limits of detection."""

import re

import pandas as pd

from trendsk.io.reading.columns.numerals import to_number, to_numbers

_DEFAULT_FLAGS = {
    "LLOD": [-float("8" * digits) for digits in range(4, 10)],
    "ULOD": [-float("7" * digits) for digits in range(4, 10)],
}


def mark_limits(
    cells: pd.DataFrame,
    stored: pd.DataFrame,
    names: list[str],
    units: list[str],
    comments: list[str],
    is_icartt: bool,
) -> pd.DataFrame:
    """Write '<0.5', or '<' if the limit is not given, where the unscaled number is a flag."""
    marked = cells.copy()
    for keyword, sign in ("LLOD", "<"), ("ULOD", ">"):
        flags = _entries(comments, f"{keyword}_FLAG", len(names))
        limits = _entries(comments, f"{keyword}_VALUE", len(names))
        usual = _DEFAULT_FLAGS[keyword] if is_icartt else []
        for column in range(1, len(names)):
            numbers = to_numbers(stored[column])
            flagged = numbers.isin(usual) | (numbers == to_number(flags[column], "."))
            if not flagged.any():
                continue
            number, _, unit = limits[column].partition(" ")
            limit = pd.Series("", cells.index, dtype=object)
            if limits[column] in names:  # The limit has a column of its own.
                limit = cells[names.index(limits[column])]
                limit = limit.where(to_numbers(limit) >= 0, "")
            elif not pd.isna(to_number(number, ".")) and unit.strip("() ") in ("", units[column]):
                limit += number
            marked[column] = marked[column].mask(flagged, sign + limit)
    return marked


def _entries(comments: list[str], keyword: str, width: int) -> list[str]:
    """What a keyword says of each column, time included. It may say one thing of them all."""
    line = next((line for line in comments if line.upper().startswith(keyword)), "")
    entries = [entry.strip() for entry in re.split("[,;]", line.partition(":")[2].rstrip(",; "))]
    if len(entries) in (width - 1, width):
        return ["", *entries][-width:]
    return (entries if len(entries) == 1 else [""]) * width
