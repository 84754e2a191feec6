"""What a result declares beside its numbers: its units, and what its rows are.

A grid labels the results of many cells from these declarations alone. A method declares with
`gives`, and a fit declares for its attributes in `Fit.schemas`. A result that declares nothing is
stacked all the same, without units.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

# Units are written in the CF manner, with placeholders for those that depend on the record.
VALUES = "{units}"
FITTED = "{fitted}"
"""Those of the values on the model's scale. Under a transform there are none."""
TIME = "{time}"
RATE = f"{VALUES} {TIME}-1"


@dataclass(frozen=True)
class Schema:
    """The description of a number, an array, a Series or a table.

    Attributes
    ----------
    units : str or mapping, optional
        Of the whole result, or of a table's columns by name.
    row_units : tuple of str
        Instead, in a table of parameters: those of the first rows. The others have none.
    dim : str
        The dimension that the rows run along, unless their index has a name.
    rows : {"fixed", "varying", "times", "observations"}
        "fixed" rows follow from the times, the parameters and the arguments, though a cell may
        lack some. "varying" ones follow from the values, so even a lazy grid computes them at once.
        With "times" each distinct time of the grid gets a row, even if no cell has a value there.
        "observations" is the same, with a row for each repeat of a time.
    has_draws : bool
        Whether the result is an `Ensemble`, which holds every resample and so is large.
    named_after : str, optional
        The argument whose value ends the `quantity` of `Bands`, as in "return period above 30".
    """

    units: str | Mapping[str, str] | None = None
    row_units: tuple[str, ...] = ()
    dim: str = "entry"
    rows: Literal["fixed", "varying", "times", "observations"] = "fixed"
    has_draws: bool = False
    named_after: str | None = None

    def units_of(self, column: str) -> str | None:
        return self.units.get(column) if isinstance(self.units, Mapping) else self.units


def gives(schema: Schema) -> Callable[[Function], Function]:
    """Declare the result of a function of a fit."""

    def declare(function: Function) -> Function:
        vars(function)["schema"] = schema
        return function

    return declare


def schema_of(function: Callable[..., object]) -> Schema:
    """What `function` declared with `gives`."""
    return getattr(function, "schema", Schema())


def rate_per(years: float, *, percent: bool = False, order: int = 1) -> str:
    """The units of a change in this many years or, with `order=2`, of an acceleration."""
    span = TIME if years == 1 else f"({years:g} {TIME})"
    return f"{'%' if percent else VALUES} {span}-{order}"


def spell_units(
    template: str, units: str | None, *, is_years: bool, is_transformed: bool
) -> str | None:
    """`template` for a record whose values are in `units`; None if a part of it is unknown.

    >>> spell_units(RATE, "K", is_years=True, is_transformed=False)
    'K year-1'
    """
    known = {
        TIME: "year" if is_years else None,
        VALUES: units,
        FITTED: None if is_transformed else units,
    }
    for placeholder, text in known.items():
        if placeholder not in template:
            continue
        if not text:
            return None
        if text.isalpha():  # A square is K2, but (m s-1)2.
            template = template.replace(f"({placeholder})", placeholder)
        template = template.replace(placeholder, text)
    return template
