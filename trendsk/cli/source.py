"""The series to analyse, with an account of where it came from."""

import ast
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas as pd

import trendsk as ts
from trendsk.cli.arguments import as_flags
from trendsk.data.problems import holding_warnings

_UNNAMED = re.compile(r"column \d+|value", re.IGNORECASE)
_LONG_RECORD, _FEWEST_MEANS = 5000, 200
_INTERVALS = {"MS": "monthly", "W": "weekly", "D": "daily", "h": "hourly"}


class Means(NamedTuple):
    """A long record at a coarser step, with the Python that makes it."""

    series: pd.Series
    name: str
    code: str


@dataclass(frozen=True, eq=False)
class Source:
    title: str
    series: pd.Series
    column: str
    """The name of the values in the file."""
    account: ts.Summary
    code: str
    """The Python expression that loads the series."""
    cautions: Sequence[str] = ()

    @classmethod
    def read(cls, file: str, options: dict[str, Any]) -> Self:
        with holding_warnings() as cautions:
            series = ts.read_series(file, **options)
        found, column = series.attrs, str(series.name)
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
        title, code = f"{column} in {found['source']}", f"ts.read_series({', '.join(arguments)})"
        if _UNNAMED.fullmatch(column):
            series.name = title = found["source"]
            code += f".rename({title!r})"
        if _UNNAMED.fullmatch(str(series.index.name)):
            series.index.name = "time"
            code += '.rename_axis("time")'
        if "where" in options:
            title += f" ({', '.join(options['where'])})"
        account = ts.Summary("What was read", facts, notes=notes)
        cautions = [_with_flags(text.removeprefix(f"{found['source']}: ")) for text in cautions]
        return cls(title, series, column, account, code, cautions)

    @classmethod
    def example(cls) -> Self:
        series = ts.datasets.load_co2()
        facts = {
            "Example": "weekly CO2 at Mauna Loa (Keeling and Whorf, Scripps)",
            "Values": series.count(),
            "Gaps": series.isna().sum(),
        }
        account = ts.Summary("What was read", facts)
        return cls("CO2 at Mauna Loa", series, str(series.name), account, "ts.datasets.load_co2()")

    @cached_property
    def means(self) -> Means | None:
        """For the tests of shape, which feel only slow changes, and are slow on a long record."""
        series = self.series
        if series.count() > _LONG_RECORD and isinstance(series.index, pd.DatetimeIndex):
            for rule, name in _INTERVALS.items():
                means = series.resample(rule).mean()
                if means.count() >= _FEWEST_MEANS:
                    return Means(means, f"{name} means", f'series.resample("{rule}").mean()')
        return None


def _with_flags(caution: str) -> str:
    """A caution of the reader's, with the `where` that it ends on as the command takes it."""
    if advice := re.fullmatch(r"(Kept .*)set where to ([\['\"].*)\.", caution):
        return f"{advice[1]}add {shlex.join(as_flags({'where': ast.literal_eval(advice[2])}))}."
    return caution
