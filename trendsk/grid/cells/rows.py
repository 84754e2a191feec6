"""One cell's result, whatever its type, as plain arrays that can be stacked."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from trendsk.data.tables import PlainTable
from trendsk.results.bands import CURVES, Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum

ONLY = "_values"
"""The name of the one array of a number, an array or a Series."""
EXTREMUM = ("time", "lower", "upper", "value", "share_without", "at_end")
_NO_ROWS = pd.RangeIndex(0)


@dataclass(frozen=True, eq=False)
class ResultRows:
    """A result as arrays: `columns` have a row for each entry of `index`, and `scalars` none."""

    index: pd.Index = field(default_factory=lambda: _NO_ROWS)
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    scalars: dict[str, np.ndarray] = field(default_factory=dict)
    row_units: tuple[str, ...] = ()


def as_rows(result: object) -> ResultRows:
    match result:
        case ResultRows():
            return result
        case None:
            return ResultRows()
        case float():
            return ResultRows(scalars={ONLY: np.asarray(result)})
        case PlainTable():
            by_name = dict(zip(result.columns, result.numbers.T, strict=True))
            return ResultRows(result.index, by_name, row_units=result.row_units)
        case Bands():
            columns = {name: getattr(result, name) for name in CURVES}
            stretch = {} if result.stretch is None else {"stretch": result.stretch}
            return ResultRows(result.time, columns | stretch, {"method": _scalar(result.method)})
        case Ensemble():
            return ResultRows(
                result.time,
                {"estimate": result.estimate, "centre": result.centre, "draws": result.draws.T},
            )
        case Extremum():
            return ResultRows(scalars={name: _scalar(getattr(result, name)) for name in EXTREMUM})
        case Diagnostics():
            table = as_rows(result.table)
            return ResultRows(
                table.index, table.columns, {"problems": _scalar(" ".join(result.problems))}
            )
        case pd.DataFrame() if (numbers := result.to_numpy()).dtype.kind == "f":
            # Ten times as quick as taking each column as a Series.
            return ResultRows(result.index, dict(zip(result.columns, numbers.T, strict=True)))
        case pd.DataFrame():
            return ResultRows(
                result.index, {name: _array(column) for name, column in result.items()}
            )
        case pd.Series():
            return ResultRows(result.index, {ONLY: _array(result)})
        case dict():
            return ResultRows(scalars={name: _scalar(value) for name, value in result.items()})
        case tuple():
            parts = [as_rows(part) for part in result]
            return ResultRows(
                max((part.index for part in parts), key=len),
                {f"_{k}": part.columns[ONLY] for k, part in enumerate(parts) if part.columns},
                {f"_{k}": part.scalars[ONLY] for k, part in enumerate(parts) if part.scalars},
            )
    values = _array(result)
    if not values.ndim:
        return ResultRows(scalars={ONLY: _scalar(result)})
    return ResultRows(pd.RangeIndex(len(values)), {ONLY: values})


def blank(shape: tuple[int, ...], like: np.ndarray) -> np.ndarray:
    """An array for values such as `like`, all missing: NaN, NaT, False or empty text."""
    if like.dtype.kind in "iuf":
        return np.full(shape, np.nan)
    if like.dtype.kind in "mM":
        return np.full(shape, "NaT", like.dtype)
    if like.dtype.kind == "b":
        return np.zeros(shape, bool)
    is_text = like.dtype.kind == "U" or (like.size and isinstance(like.flat[0], str))
    return np.full(shape, "" if is_text else np.nan, object)


def _array(values: object) -> np.ndarray:
    return np.asarray(pd.Index(values) if isinstance(values, list) else values)


def _scalar(value: object) -> np.ndarray:
    if isinstance(value, pd.Timestamp) and value.tz is None:
        return np.asarray(value.to_datetime64())
    return np.asarray(value)
