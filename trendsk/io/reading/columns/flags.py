"""Quality flags: which columns they are, and which rows they reject. None is applied."""

import re
from collections.abc import Collection

import numpy as np

from trendsk.io.reading.account import Account, counted, listed, quoted
from trendsk.io.reading.columns import ebas
from trendsk.io.reading.table import Table
from trendsk.io.reading.vocabulary import FLAG, words

_REJECTED = r"(?i:reject|suspect|invalid|incorrect|erroneous|bad(?![a-z])|fail)"
# As in "1='suspect'" and "Flag 'N' = data incorrect".
_LEGEND = re.compile(rf"(?<![\w.-])(-?\w+)\W? ?[=:] ?\W?(?:data )?{_REJECTED}")


def is_flag(table: Table, column: int) -> bool:
    """Whether a column is named as a flag or, unnamed, has a few padded codes such as 010."""
    name = table.names[column]
    if name and FLAG.search(words(name)):
        return True
    if name[:1] in ("Q", "q") and name[1:].lstrip("_") in filter(None, table.names):  # TX, QTX
        return all(len(cell) <= 2 for cell in table.cells[column].unique())
    if name:
        return False
    codes = table.cells[column].unique()
    padded = any(code.startswith("0") and len(code) > 1 and code.isdigit() for code in codes)
    return padded and 1 < len(codes) <= 8 and len(set(map(len, codes))) == 1


def point_out_flags(
    table: Table, columns: list[int], has_value: np.ndarray, account: Account
) -> None:
    """Say what each flag column holds."""
    for column in columns:
        counts = table.cells[column].value_counts()
        tally = listed((f"{quoted(flag)} ({counted(n, 'row')})" for flag, n in counts.items()), 8)
        usual = [*table.cells[column][has_value].value_counts().index, ""][0]
        example = f"{table.key(column)}={usual}"
        line = f"Column {table.describe([column])} looks like a quality flag: {tally}."
        advice = f" To keep only some rows, set where, as in {example!r}."
        account.flags.append(line + advice if len(counts) > 1 else line)


def flags_of(table: Table, value: int, flags: list[int]) -> list[int]:
    """Those of the flags that are about this column of values, and not about another."""
    if ebas.are_flags(table, flags):
        return [flag for flag in flags if flag > value][:1]

    def is_about(flag: int, column: int) -> bool:
        name, subject = words(table.names[flag]), words(table.names[column])
        return bool(subject) and (f" {subject} " in f" {name} " or name == f"q{subject}")

    others = [column for column in table.columns if column not in flags]
    return [f for f in flags if is_about(f, value) or not any(is_about(f, c) for c in others)]


def check_rejected(
    table: Table, columns: Collection[int], has_value: np.ndarray, account: Account
) -> None:
    """Warn of values that their provider says not to use."""
    for column in columns:
        cells, key = table.cells[column][has_value], table.key(column)
        if rejected := sorted(_rejections(table, column) & set(cells)):
            where: str | list[str] = f"{key}!={','.join(rejected)}"
            if any("," in flag for flag in rejected):
                where = [f"{key}!={flag}" for flag in rejected]
            account.caution(
                f"Kept {counted(int(cells.isin(rejected).sum()), 'value')} that the provider "
                f"flags as bad or suspect; to drop such rows, set where to {where!r}."
            )


def _rejections(table: Table, column: int) -> set[str]:
    """The flags that reject a row, by the provider's format or by the file's own legend."""
    name, flags = words(table.names[column]), set(table.cells[column].unique()) - {""}
    if "..." in flags and all(len(flag) == 3 for flag in flags):  # NOAA GML
        return {flag for flag in flags if flag[0] != "."}
    if name == "qflag" and "mflag" in map(words, table.names):  # GHCN: A marks an adjustment.
        return flags - {"A"}
    if name.endswith(" attributes"):  # GHCN's three flags in one cell
        return {flag for flag in flags if re.match(r"\w?,[A-Z],", flag)}
    if "SamplingHeight" in table.names:  # ICOS
        return {"N", "K", "H"}
    if ebas.are_flags(table, [column]):
        return set(filter(ebas.is_invalid, flags))
    declared = {flag for line in table.preamble for flag in _LEGEND.findall(line)}
    return declared | {flag for flag in flags if re.match(_REJECTED, flag)}
