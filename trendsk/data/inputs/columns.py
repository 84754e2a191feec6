"""`X` as a table: which column is time, and which are covariates."""

import contextlib
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from sklearn.utils.validation import column_or_1d

from trendsk.data import cures
from trendsk.data.axes import axis_of
from trendsk.data.dates import is_age, is_dates, is_time_name, parse_time
from trendsk.data.inputs.categories import (
    Categories,
    decode,
    encode,
    find_categories,
    name_indicators,
)
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import warn
from trendsk.data.types import Data
from trendsk.numerics.arrays import Floats, Mask

_NAMED = pd.DataFrame | xr.Dataset
_CENSORED = re.compile(
    r"[<>≤≥].*|N\.?D\.?|B\.?D\.?L?\.?|[BL]?LO[DQ]|no[nt][- ]?detect.*|trace"
    r"|(below|less than|LT ?\d).*|[\d.]+ ?(U|<)",
    re.IGNORECASE,
)
_COUNTS_TIME = re.compile(r"t|(second|minute|hour|day|week|month)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    """Where `fit` found time and the covariates in `X`, so that `predict` looks there too."""

    names: tuple[Hashable, ...] = (0,)
    named: bool = False
    time: int | None = 0
    """The position of the time column, or None if time was the index of `X` or `y`."""
    categories: tuple[tuple[int, Categories], ...] = ()
    """The positions of the columns that hold categories, each with its own."""

    @property
    def covariates(self) -> list[int]:
        return [place for place in range(len(self.names)) if place != self.time]

    @property
    def covariate_names(self) -> tuple[str, ...]:
        """One for each column of numbers, of which a covariate of categories may have several."""
        return tuple(name for name, _ in self.origins())

    def origins(self) -> list[tuple[str, str]]:
        """Each of those names, with that of the column of `X` that it comes from."""
        return [
            (name, self.name_of(place))
            for place in self.covariates
            for name in name_indicators(self.name_of(place), self.categories_of(place))
        ]

    def name_of(self, place: int) -> str:
        return str(self.names[place]) if self.named else f"x{place}"

    def categories_of(self, place: int) -> Categories:
        return dict(self.categories).get(place, ())

    def with_categories(self, covariates: list[pd.Series]) -> "Columns":
        """This layout, with the categories that occur in each of the covariates."""
        given = zip(self.covariates, covariates, strict=True)
        found = {place: find_categories(column, self.name_of(place)) for place, column in given}
        return replace(self, categories=tuple(item for item in found.items() if item[1]))

    def table(self, labels: pd.Index, covariates: Floats) -> pd.DataFrame:
        """The `X` that `split_columns` would split into these."""
        parts, start = {}, 0
        for place in self.covariates:
            categories = self.categories_of(place)
            own = covariates[:, start : (start := start + max(len(categories) - 1, 1))]
            parts[place] = decode(own, categories) if categories else own[:, 0]
        table = pd.DataFrame(parts, labels if self.time is None else None)
        if self.time is not None:
            table.insert(self.time, self.time, labels)
        return table.set_axis(list(self.names), axis=1)


BY_INDEX = Columns(names=(), time=None)
"""The layout of `fit(series)`."""


def as_pandas(data: Data) -> Data:
    """A polars, pyarrow or other frame or series as pandas', with its names and its dates."""
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "pandas", "xarray"):
        return data
    import narwhals as nw  # Only needed here, and slow to import.

    def convert(column: nw.Series) -> pd.Series:
        values = pd.Series(column.to_numpy(), name=column.name or None)
        if isinstance(column.dtype, nw.Datetime) and (zone := column.dtype.time_zone):
            return pd.to_datetime(values, utc=True).dt.tz_convert(zone)
        return values

    if isinstance(data, pd.Series | pd.DataFrame):  # A subclass, such as a GeoDataFrame.
        return data
    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, nw.DataFrame):
        return pd.DataFrame({name: convert(wrapped[name]) for name in wrapped.columns})
    return convert(wrapped) if isinstance(wrapped, nw.Series) else data


def find_columns(X: Data, y_index: pd.Index | None, is_observed: Mask) -> Columns:
    """Where time is: in a column of `X`, or in its index or that of `y`.

    The categories are those of the complete rows that are observed.
    """
    table = _as_table(X)
    is_bare = not isinstance(X, _NAMED | pd.Series | xr.DataArray) and np.asarray(X).ndim == 1
    # In `fit(time, y)`, numbers that keep the order of y's labels are time on the user's own scale.
    is_time = is_bare and _keeps_order(table.iloc[:, 0], _time_index(table, y_index))
    time = 0 if is_time else _find_time(table, y_index)
    has_names = isinstance(X, _NAMED) or time is None
    named = has_names and all(isinstance(name, str) for name in table.columns)
    columns = Columns(tuple(table.columns), named, time)
    if all(table.dtypes.iloc[place].kind in "biuf" for place in columns.covariates):
        return columns
    is_used = table.notna().all(axis=1).to_numpy()
    if len(is_observed) == len(table):
        is_used = is_used & is_observed
    used = table[is_used] if is_used.any() else table
    return columns.with_categories([used.iloc[:, place] for place in columns.covariates])


def split_columns(
    X: Data, columns: Columns, model: str, y_index: pd.Index | None = None
) -> tuple[pd.Index, Floats]:
    """The times and the covariates in `X`, laid out as `columns`. `model` is named in errors."""
    X = as_pandas(X)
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
    if columns.named and isinstance(X, _NAMED) and tuple(table.columns) != columns.names:
        if set(table.columns) == set(columns.names):
            table = table[list(columns.names)]
        elif columns.covariates:
            raise ValueError(
                f"X has the columns {list(table.columns)}, but {model} was fitted with "
                f"{list(columns.names)}. Pass the same columns."
            )
    time = _time_index(table, y_index) if columns.time is None else table.iloc[:, columns.time]
    if time is None:
        raise ValueError(
            f"X needs an index of dates or years, since {model} was fitted with one as time. In a "
            "Pipeline, keep the index with set_output(transform='pandas')."
        )
    covariates = [np.empty((len(table), 0))]
    for place in columns.covariates:
        column, name = table.iloc[:, place], f"The covariate {columns.name_of(place)!r} in X"
        if categories := columns.categories_of(place):
            covariates.append(encode(column, categories))
        else:
            covariates.append(read_numbers(column, name))
    return _time_column(time), np.column_stack(covariates)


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
        if name == "censored":
            raise ValueError(
                "censored holds text. Pass True where y is an upper limit, as with remark == '<'."
            ) from None
        if censored := [cell for cell in array if _CENSORED.fullmatch(str(cell).strip())]:
            raise ValueError(
                f"{name} holds {len(censored)} censored value(s), such as {str(censored[0])!r}. Do "
                "not drop them or make them NaN: that keeps only the values on one side of the "
                f"limit, and a limit that changes then makes a false trend. {cures.CENSORED}"
            ) from None
        raise ValueError(
            f"{name} holds text, not numbers ({error}). Convert it, for instance with "
            "pd.to_numeric(..., errors='coerce')."
        ) from None


def index_of(data: object) -> pd.Index | None:
    """What labels the rows of a pandas or xarray object: its dates, or else its only index."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.index
    if not isinstance(data, xr.DataArray):
        return None
    if data.ndim == 1 and data.coords:
        with contextlib.suppress(ValueError):  # Beside times in X, y's labels need not be times.
            return Timeline.of(data).labels
    return next((index for index in data.indexes.values() if is_dates(index)), None)


def _find_time(table: pd.DataFrame, y_index: pd.Index | None) -> int | None:
    """The place of the time column, or None if time is an index.

    Dates come before names, and names before position. But a first column that only restates the
    evident time, in another unit, is time as the user wants it counted.
    """
    dated = [place for place in range(table.shape[1]) if is_dates(table.iloc[:, place])]
    if len(dated) > 1:
        names = ", ".join(repr(table.columns[place]) for place in dated)
        raise ValueError(f"X has several date columns ({names}). Keep only the one that is time.")
    if dated:
        return dated[0]
    first = table.iloc[:, 0]
    if is_dates(table.index):
        return 0 if _restates(first, table.index, closely=True) else None
    named = [place for place, name in enumerate(table.columns) if is_time_name(name)]
    if named:
        column = table.iloc[:, named[0]]
        is_better = _is_sorted(first) and not _is_sorted(column)
        return 0 if named[0] == 0 or is_better or _restates(first, column) else named[0]
    index = _time_index(table, y_index)
    if index is None:
        if table.index.dtype.kind == "m" and not _keeps_order(first, table.index):
            parse_time(table.index, "X's index")  # Refuses durations, and says how to convert them.
        others = [k for k in range(1, table.shape[1]) if _is_likelier(table.iloc[:, k], first)]
        return others[0] if len(others) == 1 else 0
    if _restates(first, index):
        return 0
    # Unnamed numbers such as 1600 to 2000 may be row numbers, beside a column of sorted times.
    is_certain = index.dtype.kind not in "iuf" or is_time_name(index.name) or is_age(index.name)
    if is_certain or not _is_sorted(first):
        return None
    if not (_holds_years(first) or _COUNTS_TIME.fullmatch(str(first.name))):
        warn(
            f"The first column of X, {first.name!r}, is taken as time, though the index looks like "
            "years. Name the one that is time 'year' or 'time'."
        )
    return 0


def _is_likelier(column: pd.Series, first: pd.Series) -> bool:
    """Whether a column is time rather than the `first`. Plain arrays keep their order."""
    if not (isinstance(column.name, str) and column.dtype.kind in "iuf" and _is_sorted(column)):
        return False
    if not _is_sorted(first):
        is_named = is_age(column.name) or _COUNTS_TIME.fullmatch(column.name) is not None
        return is_named or _holds_years(column)
    is_every_year = _holds_years(column) and (column.diff().iloc[1:] == 1).all()
    return bool(is_every_year and not _restates(first, column))


def _keeps_order(column: pd.Series, time: pd.Index | None) -> bool:
    return time is not None and _is_sorted(column.iloc[time.argsort()])


def _is_sorted(column: pd.Series) -> bool:
    """Whether it only rises or only falls, through more values than a step or a flag has."""
    is_monotonic = column.is_monotonic_increasing or column.is_monotonic_decreasing
    return is_monotonic and column.nunique() > 2


def _holds_years(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and axis_of(pd.Index(column)).is_years


def _time_index(table: pd.DataFrame, y_index: pd.Index | None) -> pd.Index | None:
    """The index of `X`, or else of `y`, or a level of it, that is evidently time."""
    for whole in table.index, y_index:
        if whole is None or len(whole) != len(table):
            continue
        for index in map(whole.get_level_values, range(whole.nlevels)):
            is_named = is_time_name(index.name) or is_age(index.name)
            if index.dtype.kind not in "iuf":
                digits = r"\d+" if is_named else r"(1[5-9]|2[0-4])\d\d"
                if is_dates(index) or index.astype(str).str.fullmatch(digits).all():
                    return index
            elif is_named or axis_of(index).is_years:
                return index
    return None


def _restates(column: pd.Series, time: pd.Index | pd.Series, *, closely: bool = False) -> bool:
    """Whether a column is `time` in other numbers, such as decimal years or days from the start.

    Unless `closely`, it may also count the rows, or either may be rounded, as to whole years.
    """
    if column.dtype.kind not in "iuf" or column.hasnans or time.hasnans or column.nunique() < 2:
        return False
    labels = parse_time(time, "X's time")
    times, numbers = axis_of(labels).encode(labels, "X's time"), column.to_numpy(np.float64)
    if not np.isfinite(numbers).all() or not np.ptp(times):
        return False
    line = np.polynomial.Polynomial.fit(numbers, times, 1)(numbers)
    error = np.abs(line - times).max()
    if closely:
        return bool(error < min(0.01, 0.1 * np.ptp(times)))
    steps = np.diff(numbers[np.argsort(times, kind="stable")])
    is_counter = np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    in_order = (steps >= 0).all() or (steps <= 0).all() or len(np.unique(times)) < len(times)
    coarser_step = max(np.ptp(part) / len(np.unique(part)) for part in (line, times))
    return bool(is_counter or (in_order and error < 0.8 * coarser_step))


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
    if isinstance(X, xr.DataArray) and X.ndim == 1:
        is_coordinate = X.name in X.coords
        X = pd.Series(X.to_numpy(), None if is_coordinate else index_of(X), name=X.name)
    elif isinstance(X, xr.DataArray) and X.ndim == 2 and X.dims[0] in X.indexes:
        X = pd.DataFrame(X.to_numpy(), X.indexes[X.dims[0]])
    elif isinstance(X, xr.Dataset):
        X = X.reset_coords(drop=True).to_dataframe()
    if isinstance(X, pd.Series):
        X = X.to_frame(X.name or 0)
    elif isinstance(X, pd.Index):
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
