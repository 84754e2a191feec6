"""The account of what was read and what was assumed, which ends up in ``attrs``."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from trendsk.data.problems import warn
from trendsk.io.reading.phrases import counted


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
        """Record a choice that could well be wrong. It warns only if the reading succeeds."""
        self.note(sentence)
        self.cautions.append(sentence)

    def attach_to(self, series: pd.Series) -> pd.Series:
        """Describe the series in flat attrs, which survive being written to NetCDF or JSON."""
        if not series.count():
            raise ValueError(f"every value of {self.value_column!r} is missing.")
        if repeats := int(series.index.duplicated().sum()):
            self.note(f"Kept {counted(repeats, 'row')} at a time that an earlier row also has.")
        series.attrs = {
            "source": self.source,
            "time_column": self.time_column,
            "value_column": self.value_column,
            **({"units": self.units} if self.units else {}),
            "start": _time_text(series.index[0]),
            "end": _time_text(series.index[-1]),
            "n_values": int(series.count()),
            "n_gaps": int(series.isna().sum()),
            "missing_codes": ", ".join(
                f"{code} ({counted(count, 'row')})" for code, count in self.missing_codes.items()
            ),
            "flags": "\n".join(self.flags),
            "notes": "\n".join(self.notes),
        }
        for sentence in dict.fromkeys(self.cautions):
            warn(f"{self.source}: {sentence}")
        return series


def _time_text(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")
