"""What estimators and tests have in common: reading one record, and resampling it."""

import copy
import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from trendsk.bootstrap.base import Removed, Residuals
from trendsk.bootstrap.batches import Plan
from trendsk.bootstrap.resampler import Resampler, resolve_bootstrap
from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.data.regressors import choose_regressors
from trendsk.data.validation import read_input
from trendsk.grid.cells.blocks import Workers
from trendsk.grid.input.arrays import is_grid, read_grid
from trendsk.grid.model import Grid, Recipe, one_record
from trendsk.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = TypeVar("Method", bound=Callable[..., Any])


def on_fitted(method: Method) -> Method:
    """Mark a public method that answers from the fit. On a grid, each cell answers it."""

    @functools.wraps(method)
    def wrapper(self: "RecordModel", *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        if self._grid is None:
            return method(self, *args, **kwargs)
        bound = inspect.signature(method).bind(self, *args, **kwargs)
        bound.apply_defaults()
        return self._grid.call(method.__name__, dict(list(bound.arguments.items())[1:]))

    return cast(Method, wrapper)


class RecordModel(BaseEstimator, ABC):
    """Something fitted to a record. Subclasses write `_check_parameters` and `_fit`.

    Results are computed on request, from what `_fit` stored and never from the parameters, which
    may have been changed since.
    """

    season: Any
    bootstrap: Any
    n_resamples: int
    random_state: Any
    n_jobs: int | None
    progress: bool | str
    _grid: Grid | None = None
    """The fits of the cells, if `fit` was given many series. There is then no `_record`."""

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, *, dim: Any = None) -> Self:
        """Fit a record, or each of many.

        Parameters
        ----------
        X : Series, DataArray, Dataset, DataFrame, or array of times
            Alone: the values, labelled by time. With `y`: the times, as numbers or dates. If it
            has several columns, time is the date column, or else the first, and the others are
            linear covariates. Values with dimensions beside time, or with a column for each
            station, are fitted cell by cell, and results become labelled arrays; `status_` says
            why a cell has none. Their covariates may be a Dataset, to differ by cell.
        y : array, DataArray, Dataset or DataFrame, optional
            The values. NaN, `pd.NA` and masked values are gaps.
        sample_weight : array or DataArray, optional
            Each row's relative precision, 1/variance. Zero drops the row.
        dim : str, optional
            The time dimension of a DataArray, where its type does not give it away.

        Returns
        -------
        self
        """
        self._forget()
        try:
            self._check_parameters()
            self._scheme = resolve_bootstrap(self.bootstrap)
            self._plan = Plan.of(self.n_resamples, self.random_state, self.n_jobs, self.progress)
            if is_grid(X, y):
                self._fit_grid(X, y, sample_weight, dim)
            else:
                record, self._columns = read_input(X, y, sample_weight, dim)
                self._fit_record(record)
        except BaseException:
            self._forget()  # Half a fit must not pass for a whole one.
            raise
        return self._name_features()

    def sel(
        self, indexers: Any = None, method: Any = None, tolerance: Any = None, **more: Any
    ) -> Self:
        """Select cells by label, as xarray does. One cell gives an ordinary fitted model.

        Examples
        --------
        >>> import pandas as pd, trendsk as ts
        >>> nile = ts.datasets.load_nile()
        >>> model = ts.KernelTrend(bandwidth=0.2).fit(pd.DataFrame({"a": nile, "b": nile / 2}))
        >>> model.bandwidth_.dims, model.sel(station="b").bandwidth_
        (('station',), 0.2)
        """
        options = {"method": method, "tolerance": tolerance}
        return self._select("sel", dict(indexers or {}) | more, **options)

    def isel(self, indexers: Any = None, **more: Any) -> Self:
        """Select cells by position, as xarray does. One cell gives an ordinary fitted model."""
        return self._select("isel", dict(indexers or {}) | more)

    def persist(self) -> Self:
        """Fit a lazy grid now, and keep the fits on dask's workers for all later results."""
        self._cells("persist").persist()
        return self

    def plot_map(self, ax: "Axes | None" = None, *, alpha: float = 0.05) -> "Axes":
        """Map the cells' mean slopes, or a test's p-values, and return the axes.

        Dots mark the cells that are significant at the false discovery rate `alpha`.
        """
        return self._cells("plot_map").plot_map(ax, alpha)

    def __sklearn_is_fitted__(self) -> bool:
        return "_record" in vars(self) or self._grid is not None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(self._grid.attribute_names() if self._grid else ())]

    if not TYPE_CHECKING:  # A type checker would take it as leave to misspell any attribute.

        def __getattr__(self, name: str) -> Any:
            """A grid's fitted attributes, which are stacked when they are first asked for."""
            if self._grid and name.endswith("_") and name in self._grid.attribute_names():
                return self._grid.attribute(name)
            return object.__getattribute__(self, name)

    @abstractmethod
    def _check_parameters(self) -> None:
        """Raise for whatever is wrong with the subclass' own parameters, whatever the data."""

    @abstractmethod
    def _fit(self, record: Record) -> None:
        """Fit `record`, with `_record`, `_regressors`, `_scheme` and `_plan` already set."""

    def _fit_record(self, record: Record) -> None:
        self._record = record
        self._regressors = choose_regressors(record, self.season)
        self._fit(record)

    def _fit_grid(self, X: Any, y: Any, sample_weight: Any, dim: Any) -> None:
        inputs, plan = read_grid(X, y, sample_weight, dim), self._plan
        self._columns = inputs.columns
        if not inputs.frame.dims:
            self._fit_record(one_record(inputs))
            return
        # One seed serves all cells, so that each is what it would be alone. The threads and the
        # progress bar go to the cells as a whole.
        blank = clone(self).set_params(random_state=plan.seed)
        blank._scheme, blank._columns = self._scheme, self._columns
        blank._plan = replace(plan, n_jobs=1, progress=False)
        workers = Workers(plan.n_jobs, plan.progress)
        recipe = Recipe(blank._fit_copy, type(self).__name__, blank.get_params(deep=False), workers)
        self._blank, self._grid = blank, Grid.fit(recipe, inputs)

    def _fit_copy(self, record: Record, **changes: Any) -> Self:
        model = copy.copy(self)
        model.__dict__.update(changes)
        model._fit_record(record)
        return model

    def _select(self, how: str, indexers: dict[Any, Any], **options: Any) -> Self:
        try:
            chosen = self._cells(how).select(indexers, how == "sel", **options)
            if isinstance(chosen, Record):
                return (
                    copy.deepcopy(self._blank)._fit_copy(chosen, _plan=self._plan)._name_features()
                )
        except RecordError as error:
            raise RecordError(f"The cell {indexers} has no result: {error}") from None
        model = copy.copy(self)
        model._grid = chosen
        return model

    def _cells(self, method: str) -> Grid:
        check_is_fitted(self)
        if self._grid is None:
            raise ValueError(
                f"{method} is for a model of many series, and this one was fitted to one. Fit a "
                "DataArray with dimensions beside time."
            )
        return self._grid

    def _name_features(self) -> Self:
        if self._columns.names:
            self.n_features_in_ = len(self._columns.names)
        if self._columns.named:
            self.feature_names_in_ = np.array(self._columns.names, dtype=object)
        return self

    def _forget(self) -> None:
        fitted = ("_record", "_grid", "_blank")
        for name in [name for name in vars(self) if name.endswith("_") or name in fitted]:
            delattr(self, name)

    def _residuals(
        self,
        values: Floats,
        *,
        trend_terms: Floats | None = None,
        smooth: Floats | None = None,
        flexibility: float = 0.0,
    ) -> Residuals:
        """Residuals, with what was removed beside the regressors: `trend_terms`, or a `smooth`."""
        design = self._regressors.observed
        if trend_terms is not None:
            design = np.hstack([trend_terms, design])
        removed = Removed(design, smooth, flexibility, self._regressors.season.period)
        return Residuals(values, self._record, removed)

    def _resampler_for(self, residuals: Residuals) -> Resampler:
        return Resampler(self._scheme, residuals, self._plan)

    def _record_facts(self) -> dict[str, Any]:
        """The lines that open every summary."""
        record = self._record
        facts: dict[str, Any] = {}
        if record.name is not None:
            facts["Series"] = f"{record.name} ({record.units})" if record.units else record.name
        n_times = len(record.distinct_time)
        facts["Observations"] = f"{len(record)}" + (n_times < len(record)) * f" at {n_times} times"
        facts["Period"] = record.describe_span().removeprefix("from ")
        facts["Season"] = self._regressors.season.description
        if record.covariate_names:
            facts["Covariates"] = ", ".join(record.covariate_names)
        return facts
