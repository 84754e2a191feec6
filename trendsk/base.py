"""The scikit-learn shell that estimators and tests share, for one record or a grid of them."""

import copy
from abc import ABC
from collections.abc import Callable, Hashable, Sized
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
from trendsk.pickling import Portable, released
from trendsk.stored import Stored, read_stored, store

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BootstrapLike: TypeAlias = (
    Bootstrap | Literal["noise_model", "awb", "dwb", "mawb", "sieve", "block"] | None
)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SHARED = ("season", "bootstrap", "n_resamples", "random_state", "n_jobs", "progress")
_FITTED = ("_specification", "_fit", "_grid", "_stored")


class RecordModel(Portable, BaseEstimator, ABC):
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

    _options: ClassVar[type[Options]]
    """The `Options` class. Its fields are filled from the parameters of the same names."""
    _specification: Specification
    _fit: Fit | None = None
    _grid: Grid | None = None
    """The fits of the cells, if `fit` was given many series. There is then no `_fit`."""
    _stored: Stored | None = None
    """What a pickle held, until a result needs the fit itself."""

    def fit(
        self,
        X: Data,
        y: Data | None = None,
        sample_weight: Data | None = None,
        *,
        dim: Hashable | None = None,
    ) -> Self:
        """Fit a record, or each of many.

        Parameters
        ----------
        X : Series, DataArray, Dataset, DataFrame, or array of times
            Alone: the values, labelled by time. With `y`: the times, as numbers or dates. If it
            has several columns, time is the column or the index that holds dates or is named as
            time, or else the first column, and the others are linear covariates. Values with
            dimensions beside time, or with a column for each station, are fitted cell by cell, and
            results become labelled arrays; `status_` says why a cell has none. Their covariates
            may be a Dataset, to differ by cell.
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
        specification = self._specify()
        with holding_warnings() as held:
            inputs = read_inputs(X, y, sample_weight, dim)
        for caution in held:
            warn(caution)
        specification = replace(specification, columns=inputs.columns, cautions=tuple(held))
        return self._adopt(specification, _fit_inputs(specification, inputs))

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

    def __getstate__(self) -> dict[str, object]:
        """The parameters and the fitted attributes, and what it takes to rebuild the fit."""
        state = {name: value for name, value in vars(self).items() if name not in _FITTED}
        if (grid := self._grid) is not None and not grid.inputs.is_lazy:
            state = {name: grid.attribute(name) for name in grid.attribute_names()} | state
        fitted = self._fit or grid
        return state | {"_stored": store(self._specification, fitted) if fitted else self._stored}

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(released.upgrade(state))

    def __dir__(self) -> list[str]:
        self._rebuild()
        return [*super().__dir__(), *(self._grid.attribute_names() if self._grid else ())]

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

        A question has the name of the public method that asks it, and takes arguments by name.
        """
        check_is_fitted(self)
        self._rebuild()
        if isinstance(at := arguments.get("at"), Sized) and getattr(at, "ndim", 1) == 1:
            check_memory(len(at), self._specification.plan.n_resamples)
        if self._grid is not None:
            return self._grid.call(question, arguments)
        return question(self._fit, *args, **arguments)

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

    def _adopt(self, specification: Specification, fitted: Fit | Grid) -> Self:
        """Become the fitted model. This comes last, so that half a fit never passes for one."""
        self._specification = specification
        if isinstance(fitted, Grid):
            self._grid = fitted
        else:
            self._fit = fitted
            self.__dict__ |= fitted.attributes()
        self.__dict__ |= _feature_attributes(specification.columns)
        return self

    def _unpack(self, stored: Stored) -> tuple[Specification, Inputs]:
        inputs, model = read_stored(stored), copy.copy(self)
        model.__dict__ |= stored["parameters"]  # They may have been changed since the fit.
        specification, cautions = model._specify(), stored.get("cautions", ())  # noqa: SLF001
        return replace(specification, columns=inputs.columns, cautions=cautions), inputs

    def _rebuild(self) -> None:
        """Make the fit that a pickle described. The attributes that it held stand."""
        if (stored := self._stored) is not None:
            specification, inputs = self._unpack(stored)
            attributes = {name: value for name, value in vars(self).items() if name.endswith("_")}
            with holding_warnings():  # They were given at the time.
                self._adopt(specification, _fit_inputs(specification, inputs))
            self.__dict__ |= attributes | {"_stored": None}

    def _forget(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_") or name in _FITTED]:
            delattr(self, name)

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
        try:
            if self._grid is not None and frame.dims:
                fitted: Fit | Grid = self._grid.select(specification, frame, places)
            else:
                fitted = _fit_inputs(specification, inputs.select(frame, places))
        except RecordError as error:
            raise RecordError(f"The cell {indexers} has no result: {error}") from None
        model = type(self).__new__(type(self))
        model.__dict__ |= copy.deepcopy(specification.parameters)
        return model._adopt(specification, fitted)  # noqa: SLF001

    def _cells(self, method: str) -> Grid:
        check_is_fitted(self)
        self._rebuild()
        if self._grid is None:
            raise ValueError(
                f"{method} is for a model of many series, and this one was fitted to one. Fit a "
                "DataArray with dimensions beside time."
            )
        return self._grid


def _fit_inputs(specification: Specification, inputs: Inputs) -> Fit | Grid:
    if inputs.frame.dims:
        return Grid.fit(specification, inputs)
    return specification.fit(inputs.record(), choices_of(inputs.arrays))


def _feature_attributes(columns: Columns) -> dict[str, object]:
    attributes: dict[str, object] = {}
    if columns.names:
        attributes["n_features_in_"] = len(columns.names)
    if columns.named:
        attributes["feature_names_in_"] = np.array(columns.names, dtype=object)
    return attributes
