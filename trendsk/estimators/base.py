"""The methods that all three estimators share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.boxcox import BoxCox
from trendsk.data.inputs import read_numbers, split_columns, time_of
from trendsk.data.problems import check_choice, warn
from trendsk.data.validation import check_covariates, check_length, read_weights
from trendsk.estimators.banding import Tracer, make_bands, trace_changes
from trendsk.estimators.extremum import find_extremum
from trendsk.estimators.model import RecordModel, on_fitted
from trendsk.numerics.arrays import Floats
from trendsk.results import plotting
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DERIVATIVES = {"trend": 0, "slope": 1, "acceleration": 2, "change": 0}


class TrendEstimator(RegressorMixin, RecordModel):
    """A trend plus a season plus covariates. Subclasses say what the trend is and how it varies."""

    _coefficients: Floats
    """Of the regressors."""
    _resampler: Resampler
    _resolution: float
    """A time step short enough to trace the curve."""
    _transform = BoxCox(None)
    """From the data's scale to the model's, on which `_record` holds the values."""

    @abstractmethod
    def _estimate(self, time: Floats) -> Floats:
        """The trend at sorted, distinct times."""

    @abstractmethod
    def _resample(self, time: Floats, derivative: int) -> Curves:
        """The trend or a derivative, with its draws, at sorted, distinct times.

        The draws at one time must not depend on which others are asked for.
        """

    @abstractmethod
    def _summarise(self) -> Summary: ...

    @on_fitted
    def trend(self, time: Any = None) -> Any:
        """The trend alone, at the data's level.

        Parameters
        ----------
        time : dates or numbers, optional
            By default every distinct time given to `fit`, gaps included.

        Returns
        -------
        Series
            Indexed by time.
        """
        record = self._record
        times = record.given_time if time is None else record.axis.encode(time, "time")
        return pd.Series(
            self._to_data_scale(self._trend_at(times)), record.label(times), name="trend"
        )

    @on_fitted
    def predict(self, X: Any) -> Any:
        """Trend + season + covariates, in the order of `X`, which is laid out as in `fit`."""
        return self._to_data_scale(self._predict(*self._read_rows(X)))

    @on_fitted
    def components(self) -> Any:
        """A DataFrame of observed, trend, season, covariates and residual, for each observation.

        The last four add up to the first. Under a transform, each is what it adds on the data's
        scale to those before it.
        """
        record, n_seasonal = self._record, self._regressors.season.count
        columns, coefficients = self._regressors.observed, self._coefficients
        parts = {
            "trend": self._trend_at(record.time),
            "season": columns[:, :n_seasonal] @ coefficients[:n_seasonal],
            "covariates": columns[:, n_seasonal:] @ coefficients[n_seasonal:],
        }
        if self._transform.power is not None:
            totals = self._to_data_scale(np.cumsum(list(parts.values()), axis=0))
            parts = dict(zip(parts, np.diff(totals, axis=0, prepend=0), strict=True))
        observed = self._to_data_scale(record.values)
        table = {"observed": observed, **parts, "residual": observed - sum(parts.values())}
        return pd.DataFrame(table, record.labels, copy=True)

    @on_fitted
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """R² of the predictions, skipping gaps. The arguments are those of `fit`."""
        if y is None:
            X, y = time_of(X), X
        labels, covariates = split_columns(X, self._columns, type(self).__name__)
        values = read_numbers(y, "y")
        check_length("y", values, len(labels))
        weights = read_weights(1 if sample_weight is None else sample_weight, len(values))
        scored = ~np.isnan(values) & (weights != 0)
        rows = self._encode_rows(labels[scored], covariates[scored])
        predicted = self._to_data_scale(self._predict(*rows))
        if np.isnan(predicted).any() or not scored.any():
            warn(
                "The score is NaN: either y is all gaps, or X has rows that the model cannot "
                "predict, such as times deep in a gap. Score on rows nearer the fitted data."
            )
            return np.nan
        from sklearn.metrics import r2_score  # It would add a fifth to the time of our import.

        return float(r2_score(values[scored], predicted, sample_weight=weights[scored]))

    @on_fitted
    def bands(
        self,
        quantity: str = "trend",
        *,
        level: float = 0.95,
        method: str | None = None,
        over: Any = None,
        at: Any = None,
        since: Any = None,
        until: Any = None,
    ) -> Bands:
        """Pointwise and simultaneous confidence bands.

        Parameters
        ----------
        quantity : {"trend", "slope", "acceleration", "change"}, default "trend"
            Slopes are per year for dates, else per unit of time.
        level : float, default 0.95
        method : {"studentized", "rank", "fixed", "envelope"}, optional
            How the band is made simultaneous. By default "studentized", or "rank" for the slope
            of a broken line whose dates are estimated.
        over : (start, end), or a list of such pairs, optional
            The band holds, and is reported, in these periods only. None is an open end.
        at : dates or numbers, optional
            Where to report. By default every distinct time given or, above 5,000 of them, an
            even grid. The band still holds over all of `over`.
        since : date or number, optional
            "change" is the trend minus its value at this time, by default the start.
        until : date or number, optional
            Instead of `since`: "change" is the trend's value at this time minus the trend.

        Returns
        -------
        Bands
        """
        check_choice("quantity", quantity, DERIVATIVES)
        if quantity != "change" and (since is not None or until is not None):
            raise ValueError("since and until apply only to quantity='change'. Ask for that.")
        return self._quantity_bands(quantity, level, method, over, at, since, until)

    @on_fitted
    def ensemble(self, at: Any = None) -> Ensemble:
        """One plausible trend for each resample, at the times `at`; by default as for `bands`."""
        record = self._record
        time, labels = record.report_time(at, self._resolution)
        distinct, rows = np.unique(time, return_inverse=True)
        curves = self._resample(distinct, 0)
        if not np.array_equal(time, distinct):
            curves = curves.map(lambda curve: curve[rows])
        return Ensemble(
            time=labels,
            name=record.name,
            units=record.units,
            _curves=curves.map(self._to_data_scale),
            _boxcox=self._transform.power,
        )

    @on_fitted
    def extremum(self, kind: str = "min", *, over: Any = None, level: float = 0.95) -> Extremum:
        """When the trend was lowest or highest, with an interval for that date.

        Parameters
        ----------
        kind : {"min", "max"}, default "min"
        over : (start, end), or a list of such pairs, optional
            Look in these periods only. None is an open end.
        level : float, default 0.95

        Returns
        -------
        Extremum
        """
        return find_extremum(self, kind, over, level)

    @on_fitted
    def diagnostics(self) -> Diagnostics:
        """Checks on what the fit leaves over."""
        return self._diagnose()

    @on_fitted
    def summary(self) -> Summary:
        """What was fitted, what was found and what was assumed, as a statsmodels-style table."""
        return self._summarise()

    @on_fitted
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data, the trend and its bands, on `ax` or a new figure; return the axes."""
        ax = plotting.get_axes(ax)
        self._draw(ax)
        return ax

    def _to_data_scale(self, values: Floats) -> Floats:
        return self._transform.back(values)

    def _trend_at(self, time: Floats) -> Floats:
        distinct, rows = np.unique(time, return_inverse=True)
        return self._estimate(distinct)[rows] if len(time) else time

    def _read_rows(self, X: Any) -> tuple[Floats, Floats]:
        """The times in `X`, and the regressors' columns there."""
        return self._encode_rows(*split_columns(X, self._columns, type(self).__name__))

    def _encode_rows(self, labels: pd.Index, covariates: Floats) -> tuple[Floats, Floats]:
        check_covariates(covariates, self._record.covariate_names)
        time = self._record.axis.encode(labels, "X")
        return time, self._regressors.columns(time, covariates)

    def _predict(self, time: Floats, columns: Floats) -> Floats:
        return self._trend_at(time) + columns @ self._coefficients

    def _quantity_bands(
        self, quantity: str, level: Any, method: Any, over: Any, at: Any, since: Any, until: Any
    ) -> Bands:
        curves = self._quantity_curves(quantity, self._resample, since, until)
        return self._bands(curves, level, method, over, at, **self._describe(quantity))

    def _quantity_curves(
        self, quantity: str, resample: Callable[..., Curves], since: Any, until: Any
    ) -> Tracer:
        curves = partial(resample, derivative=DERIVATIVES[quantity])
        return trace_changes(self._record, curves, since, until) if quantity == "change" else curves

    def _describe(self, quantity: str) -> dict[str, Any]:
        units, derivative = self._record.units, DERIVATIVES[quantity]
        if units and derivative:
            units = f"{units} year-{derivative}" if self._record.axis.is_years else None
        return {"quantity": quantity, "units": units}

    def _bands(self, curves: Tracer, *options: Any, **description: Any) -> Bands:
        """`make_bands` for this fit. The options are level, method, over and at."""
        description.setdefault("resolution", self._resolution)
        return make_bands(self._record, curves, *options, **description)

    def _diagnose(self) -> Diagnostics:
        sampler, residuals = self._resampler.sampler, self._resampler.residuals
        innovations = sampler.innovations
        return Diagnostics(
            self._record,
            residuals.values * np.sqrt(residuals.weights) if innovations is None else innovations,
            modelled=innovations is not None,
            cautions=sampler.cautions,
        )

    def _draw(self, ax: "Axes") -> None:
        self._draw_data(ax)
        self.bands().plot(ax)

    def _draw_data(self, ax: "Axes") -> None:
        record, regressors = self._record, self._regressors
        adjusted = self._to_data_scale(record.values - regressors.observed @ self._coefficients)
        plotting.plot_points(ax, record.labels, adjusted, regressors.describe_adjusted())
