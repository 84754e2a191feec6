"""The argument `how`: from one season's values to one number."""

import numbers
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from trendsk.data.problems import check_number
from trendsk.numerics.arrays import Floats, Integers

_Name: TypeAlias = Literal["mean", "median", "sum", "min", "max", "count", "argmin", "argmax"]
How: TypeAlias = _Name | float | Callable[[Floats], float]

_PLAIN: dict[object, Callable[..., Floats]] = {
    "median": np.nanmedian,
    "sum": np.nansum,
    "min": np.nanmin,
    "max": np.nanmax,
}
_OF_THE_QUANTITY = ("units", "standard_name", "long_name", "valid_range", "valid_min", "valid_max")


class Sample(NamedTuple):
    """One season of one year, in several series that each have a value in it."""

    values: np.ndarray
    """Series × time, in order of time."""
    weights: np.ndarray
    days: Integers
    """The day of the year of each time."""
    n_due: Floats
    """How many times each series would have if none were missing."""


@dataclass(frozen=True)
class Statistic:
    """The arguments `how` and `above`, checked."""

    how: How
    above: float | None

    def __post_init__(self) -> None:
        how, names = self.how, get_args(_Name)
        is_number = isinstance(how, numbers.Real) and not isinstance(how, bool)
        is_quantile = is_number and 0 <= check_number("how", how) <= 1
        if not (is_quantile or callable(how) or (isinstance(how, str) and how in names)):
            raise ValueError(
                f"how must be one of {', '.join(map(repr, names))}, a quantile from 0 to 1, or a "
                f"function; got {how!r}."
            )
        if (how == "count") != (self.above is not None):
            raise ValueError(
                "how='count' counts the values over the threshold `above`, so each needs the "
                f"other; got how={how!r} and above={self.above!r}. Pass both, or neither."
            )
        if self.above is not None:
            check_number("above", self.above)

    def of(self, sample: Sample) -> np.ndarray:
        """One number for each series."""
        how = self.how
        if self.above is not None:
            n_above = np.sum(sample.values > float(self.above), axis=-1)
            return n_above * sample.n_due / np.sum(~np.isnan(sample.values), axis=-1)
        values = sample.values.astype(np.float64)
        if callable(how):
            return np.array([_call(how, row[~np.isnan(row)]) for row in values])
        if not isinstance(how, str):
            return _quantile(values, how)
        if how == "mean":
            weights = sample.weights / sample.weights.max(axis=-1, keepdims=True)
            return np.nansum(values * weights, axis=-1) / weights.sum(axis=-1, dtype=np.float64)
        if how in ("argmin", "argmax"):
            extremes = _PLAIN[how.removeprefix("arg")](values, axis=-1, keepdims=True)
            return sample.days[np.argmax(values == extremes, axis=-1)]
        return _PLAIN[how](values, axis=-1)

    def attributes(self, attrs: Mapping[Hashable, object]) -> dict[Hashable, object]:
        """Those of the values that hold for the result too, and any of its own."""
        stale, own = ["cell_methods", "actual_range"], dict[Hashable, object]()
        if self.how == "count":
            own = {"long_name": f"number of values above {self.above:g}"}
        elif self.how in ("argmin", "argmax"):
            own = {"long_name": f"day of the year of the {str(self.how)[3:]}imum", "units": "days"}
        if own or callable(self.how):
            stale += _OF_THE_QUANTITY
        elif self.how == "sum" and re.search(r"/|-\d|per", str(attrs.get("units"))):
            stale += ["units", "standard_name"]  # A sum of mm/day is no longer in mm/day.
        return {name: value for name, value in attrs.items() if name not in stale} | own


def _quantile(values: Floats, quantile: float) -> Floats:
    """As `np.nanquantile`, which loops over the series in Python."""
    counts, ordered = np.sum(~np.isnan(values), axis=-1), np.sort(values, axis=-1)
    result = np.empty(len(values))
    for count in np.unique(counts):
        result[counts == count] = np.quantile(ordered[counts == count, :count], quantile, axis=-1)
    return result


def _call(function: Callable[[Floats], float], values: Floats) -> float:
    result = np.asarray(function(values))
    if result.ndim or result.dtype.kind not in "biuf":
        raise ValueError(
            f"The function given as how must return one number for a season's values; got "
            f"{str(result)[:50]}. Reduce them, as np.std does."
        )
    return float(result)
