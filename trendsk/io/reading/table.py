"""A table of text cells, and how its columns are named and numbered."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from trendsk.io.reading.account import listed, quoted
from trendsk.io.reading.cells import Kind, sample, usual_kind
from trendsk.io.reading.request import ChoiceError, Columns, as_strings
from trendsk.io.reading.vocabulary import BRACKETED


class Code(NamedTuple):
    """A cell that a format reserves for something other than a plain value or a plain gap."""

    meaning: str
    read_as: str  # a number, a limit such as '<1', or '' for a gap


@dataclass(frozen=True)
class Table:
    """Rows of data, still as text, indexed by their line in the file, which several may share.

    Columns count from 0 here, and from 1 wherever a user sees them.
    """

    cells: pd.DataFrame
    names: Sequence[str]
    units: dict[int, str] = field(default_factory=dict)
    preamble: Sequence[str] = ()
    separator: str = ""
    gaps: tuple[str, ...] = ()  # the cells that the format reserves for a missing value
    codes: dict[int, dict[str, Code]] = field(default_factory=dict)  # by column, then by cell

    @property
    def columns(self) -> range:
        return range(len(self.names))

    @cached_property
    def kinds(self) -> list[Kind]:
        kinds = [usual_kind(sample(self.cells[column])) for column in self.columns]
        # A sample can miss the few values in a column that is mostly NA.
        return [
            usual_kind(self.cells[column].unique()) if kind == "gap" else kind
            for column, kind in enumerate(kinds)
        ]

    def name(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def key(self, column: int) -> str:
        """What a user would type for this column."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else str(column + 1)

    def describe(self, columns: Iterable[int] | None = None) -> str:
        """List columns by number and name, or by number and first cell if they have no name."""
        return listed(
            f"{column + 1} {quoted(self.names[column], 80)}"
            if self.names[column]
            else f"{column + 1} (starts {quoted(self.cells[column].iloc[0])})"
            for column in (self.columns if columns is None else columns)
        )

    def find(self, key: str, option: str) -> int:
        """The one column that a name or number stands for."""
        found = lookup(key, self.names) or self._described_by(key)
        if len(found) > 1:
            raise ValueError(
                f"{key!r} could be any of the columns {self.describe(found)}; "
                f"give {option} a number, such as '#{found[0] + 1}'."
            )
        if not found:
            known = self.describe()
            raise ValueError(f"{option} names no column: got {key!r}, and the columns are {known}.")
        return found[0]

    def find_all(self, given: Columns, option: str) -> list[int]:
        """The columns in a sequence, or in a string such as 'year,month' or '2-4'."""
        keys = [key for item in as_strings(given) for key in self._expand(item)]
        found = [self.find(key, option) for key in keys]
        if not found or len(set(found)) < len(found):
            raise ValueError(f"{option} must name one or more different columns; got {given!r}.")
        return found

    def _described_by(self, key: str) -> list[int]:
        """The columns such as 'O3 (ug/m3, stddev)' that have every word of 'O3 stddev'."""
        described = {c: self.names[c] for c in self.columns if BRACKETED.search(self.names[c])}
        wanted = set(_folded(key).split())
        found = {c: set(re.split(r"[ ,()]+", _folded(name))) for c, name in described.items()}
        return [column for column in described if wanted and wanted <= found[column]]

    def _expand(self, key: str) -> list[str]:
        if lookup(key, self.names):
            return [key]
        if "," in key:
            return [each for part in key.split(",") for each in self._expand(part.strip())]
        if span := re.fullmatch(r"(\d{1,4})-(\d{1,4})", key):
            return [f"#{number}" for number in range(int(span[1]), int(span[2]) + 1)]
        return [key]


def lookup(key: str, names: Sequence[str]) -> list[int]:
    """What a key could mean: by name, ever more loosely, by number, or by first words."""
    for forms, wanted in (
        (names, key),
        (map(_folded, names), _folded(key)),
        ((_folded(BRACKETED.sub("", name)) for name in names), _folded(key)),
    ):
        if key and (found := [place for place, form in enumerate(forms) if form == wanted]):
            return found
    number = re.fullmatch(r"(?:#|column )?([0-9]{1,9})", key)
    if number:
        return [int(number[1]) - 1] if 1 <= int(number[1]) <= len(names) else []
    start = f"{_folded(key)} "
    return [place for place, name in enumerate(names) if _folded(name).startswith(start)]


def choose_part(
    names: list[str], likely: list[str], given: Columns | None, noun: str, option: str = "sheet"
) -> str:
    """The sheet, file of an archive or variable that was asked for, or the one likely one."""
    problem = f"it is not clear which {noun} to take"
    if given is not None:
        likely = [names[place] for place in lookup(",".join(as_strings(given)), names)]
        problem = f"{given!r} names no one {noun}"
    if len(likely) == 1:
        return likely[0]
    choices = listed(f"{names.index(name) + 1} {quoted(name)}" for name in likely or names)
    message = f"{problem}; set {option} to one of {choices}."
    raise ChoiceError(message, **{option: likely[0]}) if likely else ValueError(message)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(",").split())
