"""The series to analyse, with an account of where it came from."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

import trendsk as ts


@dataclass(frozen=True, eq=False)
class Source:
    title: str
    series: pd.Series
    account: ts.Summary
    code: str
    """The Python expression that loads the series."""

    @classmethod
    def read(cls, file: str, options: dict[str, Any]) -> Self:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ts.TrendWarning)  # They are among the notes.
            series = ts.read_series(file, **options)
        found = series.attrs
        facts = {
            "File": found["source"],
            "Time column": found["time_column"],
            "Value column": found["value_column"],
            "Units": found.get("units", "not given"),
            "Span": f"{found['start']} to {found['end']}",
            "Values": found["n_values"],
            "Gaps": found["n_gaps"],
            "Codes taken as missing": found["missing_codes"] or "none",
        }
        notes = [*found["flags"].splitlines(), *found["notes"].splitlines()]
        arguments = [repr(file), *(f"{name}={value!r}" for name, value in options.items())]
        return cls(
            f"{series.name} in {found['source']}",
            series,
            ts.Summary("What was read", facts, notes=notes),
            f"ts.read_series({', '.join(arguments)})",
        )

    @classmethod
    def example(cls) -> Self:
        series = ts.datasets.load_co2()
        facts = {
            "Example": "weekly CO2 at Mauna Loa (Keeling and Whorf, Scripps)",
            "Values": series.count(),
            "Gaps": series.isna().sum(),
        }
        account = ts.Summary("What was read", facts, notes=["For your own record: trendsk FILE"])
        return cls("CO2 at Mauna Loa", series, account, "ts.datasets.load_co2()")
