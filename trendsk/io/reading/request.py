"""What the caller asked for, whether in Python objects or in a command line's strings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

Column: TypeAlias = str | int
Columns: TypeAlias = Column | Sequence[Column]
Codes: TypeAlias = str | float | Sequence[str | float]
Where: TypeAlias = str | Sequence[str] | Mapping[str, Codes] | Mapping[int, Codes]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
DecimalMark: TypeAlias = Literal[".", ","]


@dataclass(frozen=True)
class Condition:
    """Keep, or drop, the rows in which a column has one of some values."""

    column: str
    values: tuple[str, ...]
    keep: bool = True

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.keep else '!='}{','.join(self.values)}"


@dataclass(frozen=True)
class Request:
    """The options that say which series to take from a file, and how."""

    time: Columns | None
    value: Columns | None
    missing: tuple[str, ...]
    where: tuple[Condition, ...]
    date_order: DateOrder | None
    decimal: DecimalMark | None
    encoding: str | None
    sheet: Column | None
    return_censored: bool


class ChoiceError(ValueError):
    """The file leaves a choice open. `suggestion` holds options that would make one."""

    def __init__(self, problem: str, **suggestion: str | list[str]) -> None:
        super().__init__(problem)
        self.problem, self.suggestion = problem, suggestion

    def __str__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.suggestion.items())
        return f"{self.problem} For example, add {options}."


def as_strings(given: object) -> tuple[str, ...]:
    """One thing or several, as the text a command line would have passed."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(item).strip() for item in items)


def parse_where(where: Where | None) -> tuple[Condition, ...]:
    """The conditions on rows."""
    if isinstance(where, Mapping):
        return tuple(Condition(str(column), as_strings(kept)) for column, kept in where.items())
    return tuple(map(_parse_condition, as_strings(() if where is None else where)))


def _parse_condition(text: str) -> Condition:
    match = re.fullmatch(r"(.*?[^<>!=\s])\s*(!=|==?)(.*)", text)
    if not match:
        raise ValueError(f"where must look like 'site=A', 'flag=0,1' or 'flag!=9'; got {text!r}.")
    column, operator, values = match.groups()
    return Condition(column, (values.strip(),), keep=operator != "!=")
