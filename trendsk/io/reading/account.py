"""The account of what was read and what was assumed, and the pieces of its sentences."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from trendsk.data.problems import warn


@dataclass
class Account:
    """Collects the facts of one reading."""

    source: str
    time_column: str = ""
    value_column: str = ""
    units: str = ""
    missing_codes: Counter[str] = field(default_factory=Counter)
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        """Record a choice that the file supports."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def caution(self, sentence: str) -> None:
        """Record a choice that could well be wrong. It warns if the reading succeeds."""
        self.note(sentence)
        self.cautions.append(sentence)

    def explain(self, problem: str) -> str:
        """A refusal on one line, with the first doubt before it, which is often the true cause."""
        return " ".join(" ".join([f"{self.source}:", problem, *self.cautions[:1]]).split())

    def attach_to(self, series: pd.Series) -> pd.Series:
        """Describe the series in flat attrs, which survive being written to NetCDF or JSON."""
        if not series.count():
            raise ValueError(f"every value of {self.value_column!r} is missing.")
        if repeats := int(series.index.duplicated().sum()):
            self.note(f"Kept {counted(repeats, 'row')} at a time that an earlier row also has.")
        codes = (f"{code} ({counted(n, 'row')})" for code, n in self.missing_codes.items())
        series.attrs = {
            "source": self.source,
            "time_column": self.time_column,
            "value_column": self.value_column,
            **({"units": self.units} if self.units else {}),
            "start": str(series.index[0]).removesuffix(" 00:00:00"),
            "end": str(series.index[-1]).removesuffix(" 00:00:00"),
            "n_values": int(series.count()),
            "n_gaps": int(series.isna().sum()),
            "missing_codes": ", ".join(codes),
            "flags": "\n".join(self.flags),
            "notes": "\n".join(self.notes),
        }
        for sentence in dict.fromkeys(self.cautions):
            warn(f"{self.source}: {sentence}")
        return series


def counted(count: int, noun: str) -> str:
    """'1 row', '2 rows'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def quoted(text: object, limit: int = 50) -> str:
    """Text from a file, shortened, with its control characters made visible."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[:limit] + "...")


def listed(items: Iterable[str], limit: int = 30) -> str:
    """The first few items, and how many more there are."""
    everything = list(items)
    rest = f" and {len(everything) - limit} more" if len(everything) > limit else ""
    return ", ".join(everything[:limit]) + rest
