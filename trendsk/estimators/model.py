"""What estimators and tests have in common: reading one record, and resampling it."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from trendsk.bootstrap.base import Removed, Residuals
from trendsk.bootstrap.batches import Plan
from trendsk.bootstrap.resampler import Resampler, resolve_bootstrap
from trendsk.data.record import Record
from trendsk.data.regressors import choose_regressors
from trendsk.data.validation import read_input
from trendsk.numerics.arrays import Floats

Method = TypeVar("Method", bound=Callable[..., Any])


def on_fitted(method: Method) -> Method:
    """Mark a public method that answers from the fit."""

    @functools.wraps(method)
    def wrapper(self: "RecordModel", *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        return method(self, *args, **kwargs)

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

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, *, dim: Any = None) -> Self:
        """Fit a record.

        Parameters
        ----------
        X : Series, DataArray, or array of times
            Alone: the values, labelled by time. With `y`: the times, as numbers or dates. If it
            has several columns, time is the date column, or else the first, and the others are
            linear covariates.
        y : array, optional
            The values. NaN, `pd.NA` and masked values are gaps.
        sample_weight : array, optional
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
            record, self._columns = read_input(X, y, sample_weight, dim)
            self._fit_record(record)
        except BaseException:
            self._forget()  # Half a fit must not pass for a whole one.
            raise
        if self._columns.names:
            self.n_features_in_ = len(self._columns.names)
        if self._columns.named:
            self.feature_names_in_ = np.array(self._columns.names, dtype=object)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return "_record" in vars(self)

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

    def _forget(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_") or name == "_record"]:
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
