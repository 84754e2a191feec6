"""The scikit-learn shell that estimators and tests share, for one record or a grid of them."""

import copy
from collections.abc import Callable, Hashable, Sequence, Sized
from dataclasses import fields, replace
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Concatenate,
    Literal,
    ParamSpec,
    Self,
    TypeAlias,
    TypeVar,
)

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from trendsk.bootstrap.base import Bootstrap
from trendsk.bootstrap.batches import Plan, check_memory
from trendsk.bootstrap.resampler import resolve_bootstrap
from trendsk.data.inputs import BY_INDEX, Columns, Inputs, read_inputs
from trendsk.data.problems import RecordError, holding_warnings, warn
from trendsk.data.seasons import SeasonLike
from trendsk.data.types import Data, Indexers, Progress, Seed
from trendsk.grid.cells.outcomes import choices_of
from trendsk.grid.cells.references import select_reference
from trendsk.grid.model import Grid
from trendsk.inference.fit import Fit, Options, Specification, read_options
from trendsk.pickling.stored import StoredModel
from trendsk.results.findings import Finding
from trendsk.results.headings import showing_units
from trendsk.results.schema import Schema, schema_of
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BootstrapLike: TypeAlias = (
    Bootstrap | Literal["noise_model", "awb", "dwb", "mawb", "sieve", "block"] | None
)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SHARED = ("season", "bootstrap", "n_resamples", "random_state", "n_jobs", "progress")
_USERS_OF = {
    "censored": "Those that can are LinearTrend, with method='ols' or 'sen' and family='normal' "
    "or 'lognormal', and MannKendallTest.",
    "exposure": "Only LinearTrend(family='count') can. For others, divide the values by it.",
}


class RecordModel(StoredModel, BaseEstimator):
    """Something fitted to a record. It holds parameters, and hands all work to a `Fit`.

    A subclass names its `_options`. Results come from the fit and never from the parameters, which
    may have been changed since.
    """

    season: SeasonLike
    bootstrap: BootstrapLike
    n_resamples: int
    random_state: Seed
    n_jobs: int | None
    progress: Progress

    _preface_: Sequence[Finding] = ()
    """What `compare` puts first in the summary. Like any fitted attribute, `fit` forgets it."""

    _options: ClassVar[type[Options]]
    """The `Options` class. Its fields are filled from the parameters of the same names."""

    def fit(
        self,
        X: Data,
        y: Data | None = None,
        sample_weight: Data | None = None,
        *,
        dim: Hashable | None = None,
        censored: Data | None = None,
        exposure: Data | None = None,
    ) -> Self:
        """Fit a record, or each of many.

        Parameters
        ----------
        X : Series, DataArray, Dataset, DataFrame, or array of times
            Alone: the values, labelled by time. With `y`: the times, as numbers or dates. If it
            has several columns, time is the column or the index that holds dates or is named as
            time, or else the first column, and the others are linear covariates: numbers or
            categories, which are aligned with `y` if both have times. Values with dimensions beside
            time, or with a column for each station, are fitted cell by cell, and results become
            labelled arrays; `status_` says why a cell has none. Their covariates may be a Dataset,
            to differ by cell.
        y : array, DataArray, Dataset or DataFrame, optional
            The values. NaN, `pd.NA` and masked values are gaps.
        sample_weight : array or DataArray, optional
            Each row's relative precision, 1/variance. Zero drops the row.
        dim : str, optional
            The time dimension of a DataArray, where its type does not give it away.
        censored : array of bool, optional
            True where the value is only an upper limit, as for "<0.5". It is laid out like the
            values. `LinearTrend` and `MannKendallTest` can use it.
        exposure : array, optional
            For `LinearTrend(family="count")`: the time or the effort in which each count was made.
            The trend is then that of the count per unit of exposure.

        Returns
        -------
        self
        """
        qualifiers = {"censored": censored, "exposure": exposure}
        return self._fit_inputs(*self._read(X, y, sample_weight, dim, **qualifiers))

    def sel(
        self,
        indexers: Indexers | None = None,
        method: str | None = None,
        tolerance: float | None = None,
        **more: object,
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
        return self._select("sel", indexers, more, **options)

    def isel(self, indexers: Indexers | None = None, **more: object) -> Self:
        """Select cells by position, as xarray does. One cell gives an ordinary fitted model."""
        return self._select("isel", indexers, more)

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
        return any(part is not None for part in (self._fit, self._grid, self._stored))

    def __dir__(self) -> list[str]:
        # scikit-learn's own reads every property, and so would compute results.
        return [*object.__dir__(self), *self._grid_attributes()]

    if not TYPE_CHECKING:  # A type checker would take it as leave to misspell any attribute.

        def __getattr__(self, name: str) -> Any:
            """A grid's fitted attributes, which are stacked when they are first asked for."""
            if name.endswith("_") and not name.startswith("_"):
                self._rebuild()
                if self._grid and name in self._grid.attribute_names():
                    return self._grid.attribute(name)
            return object.__getattribute__(self, name)

    def _ask(
        self,
        question: Callable[Concatenate[Any, Arguments], Result],
        /,
        *args: Arguments.args,
        **arguments: Arguments.kwargs,
    ) -> Result:
        """`question(fit, **arguments)`. On a grid each cell answers, and the answers are stacked.

        A question has the name of the public method that asks it, and takes arguments by name. It
        declares its result's units and rows with `results.schema.gives`.
        """
        grid = self._fitted_grid()
        if isinstance(at := arguments.get("at"), Sized) and getattr(at, "ndim", 1) == 1:
            check_memory(len(at), self._specification.plan.n_resamples)
        if grid:
            return grid.call(question, arguments)
        return _labelled(question(self._fit, *args, **arguments), schema_of(question), self._fit)

    def _summarise(self, summary: Callable[..., Summary], /, **arguments: object) -> Summary:
        """`summary(fit, **arguments)`. A grid's summary holds each cell's `headline` instead."""
        if grid := self._fitted_grid():
            return grid.summary()
        return summary(self._fit, **arguments)._begin_with(self._preface_)  # noqa: SLF001

    def _draw(self, plot: Callable[..., "Axes"], /, ax: "Axes | None", **options: object) -> Any:
        """`plot(fit, ax, **options)`. A grid draws a panel for each cell, or a map."""
        grid = self._fitted_grid()
        return grid.plot(plot, ax, **options) if grid else plot(self._fit, ax, **options)

    def _draw_one(self, plot: Callable[..., Result], /, **options: object) -> Result:
        """`plot(fit, **options)`, which fills a whole figure with one series."""
        if self._fitted_grid():
            raise ValueError(
                f"{plot.__name__} draws one series. Select a cell with sel or isel first."
            )
        return plot(self._fit, **options)

    def _fitted_grid(self) -> Grid | None:
        """Make sure of the fit, and return its cells if it has many."""
        check_is_fitted(self)
        self._rebuild()
        return self._grid

    def _read(
        self,
        X: Data,
        y: Data | None = None,
        sample_weight: Data | None = None,
        dim: Hashable | None = None,
        **qualifiers: Data | None,
    ) -> tuple[Specification, Inputs]:
        """Forget any earlier fit, check the parameters, and read the arguments of `fit`."""
        self._forget()
        specification = self._specify()
        given = {name: data for name, data in qualifiers.items() if data is not None}
        for name in given.keys() - specification.options.qualifiers:
            raise ValueError(f"{self!r} cannot use {name}. {_USERS_OF[name]}")
        with holding_warnings() as held:
            inputs = read_inputs(X, y, sample_weight, dim, qualifiers=given)
        for caution in held:
            warn(caution)
        return replace(specification, columns=inputs.columns, cautions=tuple(held)), inputs

    def _specify(self) -> Specification:
        """Check the parameters, and freeze a copy of them."""
        # A user's subclass may set parameters that its own signature does not list.
        names = [*self.get_params(deep=False), *_SHARED, *(f.name for f in fields(self._options))]
        given = {name: getattr(self, name) for name in names if hasattr(self, name)}
        parameters = {name: clone(value, safe=False) for name, value in given.items()}
        options = read_options(self._options, parameters)
        scheme = resolve_bootstrap(self.bootstrap)
        plan = Plan.of(self.n_resamples, self.random_state, self.n_jobs, self.progress)
        parameters["random_state"] = plan.seed
        return Specification(type(self).__name__, parameters, options, scheme, plan, BY_INDEX)

    def _fit_inputs(self, specification: Specification, inputs: Inputs) -> Self:
        if inputs.frame.dims:
            return self._adopt(specification, Grid.fit(specification, inputs))
        fit = specification.fit(inputs.record(), choices_of(inputs.arrays))
        return self._adopt(specification, fit)

    def _adopt(self, specification: Specification, fitted: Fit | Grid) -> Self:
        """Become the fitted model. This comes last, so that half a fit never passes for one."""
        self._specification = specification
        if isinstance(fitted, Grid):
            self._grid = fitted
        else:
            self._fit = fitted
            schemas = fitted.schemas()
            for name, value in fitted.attributes().items():
                self.__dict__[name] = _labelled(value, schemas.get(name, Schema()), fitted)
        self.__dict__ |= _feature_attributes(specification.columns)
        return self

    def _select(
        self, how: str, given: Indexers | None, more: dict[str, object], **options: object
    ) -> Self:
        indexers = dict([*(given or {}).items(), *more.items()])
        if self._stored is not None and "grid" in self._stored:  # Rebuild only what is selected.
            specification, inputs = self._unpack(self._stored)
        else:
            inputs, specification = self._cells(how).inputs, self._specification
        frame, places = inputs.frame.select(indexers, how == "sel", **options)
        specification = select_reference(specification, inputs, frame, places)
        model = type(self).__new__(type(self))
        model.__dict__ |= copy.deepcopy(specification.parameters)
        if self._grid is not None and frame.dims:
            grid = self._grid.select(specification, frame, places)
            return model._adopt(specification, grid)  # noqa: SLF001
        try:
            return model._fit_inputs(specification, inputs.select(frame, places))  # noqa: SLF001
        except RecordError as error:
            raise RecordError(f"The cell {indexers} has no result: {error}") from None

    def _cells(self, method: str) -> Grid:
        if (grid := self._fitted_grid()) is None:
            raise ValueError(
                f"{method} is for a model of many series, and this one was fitted to one. Fit a "
                "DataArray with dimensions beside time."
            )
        return grid


def _labelled(result: Result, schema: Schema, fit: Any) -> Result:
    return showing_units(result, schema, fit.record, fit.transform.power is not None)


def _feature_attributes(columns: Columns) -> dict[str, object]:
    attributes: dict[str, object] = {}
    if columns.names:
        attributes["n_features_in_"] = len(columns.names)
    if columns.named:
        attributes["feature_names_in_"] = np.array(columns.names, dtype=object)
    return attributes
