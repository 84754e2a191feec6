"""`X` as a table: which column is time, and which are covariates."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from sklearn.utils.validation import column_or_1d

from trendsk.data.axes import axis_of
from trendsk.data.dates import is_dates, parse_time
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.types import Data
from trendsk.numerics.arrays import Floats


@dataclass(frozen=True)
class Columns:
    """Where `fit` found time and the covariates in `X`, so that `predict` looks there too."""

    names: tuple[Hashable, ...] = (0,)
    named: bool = False
    time: int | None = 0
    """The position of the time column, or None if time was the index."""

    @property
    def covariates(self) -> list[int]:
        return [place for place in range(len(self.names)) if place != self.time]

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return tuple(str(self.names[i]) if self.named else f"x{i}" for i in self.covariates)


BY_INDEX = Columns(names=(), time=None)
"""The layout of `fit(series)`."""


def find_columns(X: Data) -> Columns:
    """Time is the one date column if there is one, else a date index, else the first column."""
    table = _as_table(X)
    dated = [place for place in range(table.shape[1]) if is_dates(table.iloc[:, place])]
    if len(dated) > 1:
        names = ", ".join(repr(table.columns[place]) for place in dated)
        raise ValueError(f"X has several date columns ({names}). Keep only the one that is time.")
    time: int | None = dated[0] if dated else 0
    if not dated and is_dates(table.index) and not _restates_index(table.iloc[:, 0]):
        time = None
    has_names = isinstance(X, pd.DataFrame) or time is None
    named = has_names and all(isinstance(name, str) for name in table.columns)
    return Columns(tuple(table.columns), named, time)


def split_columns(X: Data, columns: Columns, model: str) -> tuple[pd.Index, Floats]:
    """The times and the covariates in `X`, laid out as `columns`. `model` is named in errors."""
    if columns == BY_INDEX:
        if _is_labelled_series(X):
            return Timeline.of(X).of_cell(None)[0], np.empty((np.size(X), 0))
        columns = Columns()
    table = _as_table(X)
    if table.shape[1] != len(columns.names):
        raise ValueError(
            f"X has {table.shape[1]} features, but {model} is expecting {len(columns.names)} "
            "features as input. Reshape your data to the columns that it was fitted with; for the "
            "trend alone, call trend(time)."
        )
    if columns.named and isinstance(X, pd.DataFrame) and tuple(X.columns) != columns.names:
        if set(X.columns) == set(columns.names):
            table = table[list(columns.names)]
        elif columns.covariates:
            raise ValueError(
                f"X has the columns {list(X.columns)}, but {model} was fitted with "
                f"{list(columns.names)}. Pass the same columns."
            )
    if columns.time is None and not is_dates(table.index):
        raise ValueError(f"X needs a date index, since {model} was fitted with one as time.")
    time = table.index if columns.time is None else table.iloc[:, columns.time]
    covariates = np.empty((len(table), len(columns.covariates)))
    for k, (place, name) in enumerate(
        zip(columns.covariates, columns.covariate_names, strict=True)
    ):
        covariates[:, k] = read_numbers(table.iloc[:, place], f"The covariate {name!r} in X")
    return _time_column(time), covariates


def read_numbers(values: object, name: str) -> Floats:
    """One column as a fresh array of floats, with NaN for whatever is masked or missing."""
    if isinstance(values, np.ma.MaskedArray):
        numbers = read_numbers(values.data, name)
        numbers[np.ma.getmaskarray(values).ravel()] = np.nan
        return numbers
    array = np.asarray(values)
    if array.ndim == 2 and array.shape[1] == 1 and array.dtype.kind != "c":
        array = column_or_1d(array, warn=True)
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one column of numbers; got shape {array.shape}. For many series, "
            "pass one DataArray or one wide DataFrame."
        )
    if array.dtype.kind in "cmM":
        kind = "Complex data" if array.dtype.kind == "c" else "Dates and durations"
        raise ValueError(f"{name} must be real numbers. {kind} not supported.")
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    try:
        return np.where(pd.isna(array), np.nan, array.astype(object)).astype(np.float64)
    except ValueError as error:
        raise ValueError(
            f"{name} holds text, not numbers ({error}). Convert it, for instance with "
            "pd.to_numeric(..., errors='coerce')."
        ) from None


def date_labels(data: object) -> pd.Index | None:
    """The dates that label the rows of a pandas or xarray object, if any do."""
    indexes = list(data.indexes.values()) if isinstance(data, xr.DataArray) else []
    indexes += [data.index] if isinstance(data, pd.Series | pd.DataFrame) else []
    return next((index for index in indexes if is_dates(index)), None)


def _restates_index(column: pd.Series) -> bool:
    """Whether a column is its own date index as numbers, such as decimal years."""
    if column.dtype.kind not in "iuf" or column.hasnans or column.nunique() < 2:
        return False
    dates = parse_time(column.index, "X's index")
    years, numbers = axis_of(dates).encode(dates, "X's index"), column.to_numpy(np.float64)
    if not np.isfinite(numbers).all() or not np.ptp(years):
        return False
    line = np.polynomial.Polynomial.fit(numbers, years, 1)(numbers)
    return bool(np.abs(line - years).max() < min(0.01, 0.1 * np.ptp(years)))


def _is_labelled_series(X: Data) -> bool:
    """Whether `X` is values labelled by time, rather than the times themselves."""
    if isinstance(X, xr.DataArray):
        return X.ndim == 1 and X.name not in X.coords and not is_dates(X.data) and bool(X.coords)
    if isinstance(X, pd.Series):
        is_default = isinstance(X.index, pd.RangeIndex) and X.index.start == 0
        return not is_dates(X) and not is_default
    return False


def _time_column(column: pd.Series | pd.Index) -> pd.Index:
    if column.dtype == object and any(isinstance(value, dict | list) for value in column):
        read_numbers(column, "X")  # Raises the TypeError that scikit-learn's users know.
    labels = parse_time(column, "X")
    return labels.rename(column.name if isinstance(column.name, str) else None)


def _as_table(X: Data) -> pd.DataFrame:
    """`X` as a table, without the cast to float that would turn dates into ticks."""
    if sparse.issparse(X):
        raise TypeError("X is sparse, which is not supported. Convert it with X.toarray().")
    if isinstance(X, xr.DataArray) and X.ndim == 1 and date_labels(X) is not None:
        X = X.to_series()
    if isinstance(X, pd.Series) and is_dates(X.index):
        X = X.to_frame(X.name or 0)
    elif isinstance(X, pd.Index | pd.Series):
        X = pd.DataFrame({X.name or 0: X.to_series() if isinstance(X, pd.MultiIndex) else X.array})
    elif not isinstance(X, pd.DataFrame):
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
            X = np.array(X, dtype=object)
        array = X if np.ma.isMaskedArray(X) else np.asarray(X)
        if array.ndim > 2:
            raise ValueError(f"X must have one or two dimensions; got shape {array.shape}.")
        X = pd.DataFrame(array.reshape(-1, 1) if array.ndim < 2 else array)
    if X.shape[1] == 0:
        raise ValueError(
            f"X has 0 feature(s) (shape={X.shape}) while a minimum of 1 is required. Give it a "
            "column of times."
        )
    if any(dtype.kind == "c" for dtype in X.dtypes):
        raise ValueError("X must be real numbers or dates. Complex data not supported.")
    return X
