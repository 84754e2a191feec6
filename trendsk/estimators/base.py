"""The methods that all estimators share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal

import xarray as xr
from sklearn.base import RegressorMixin

from trendsk.base import RecordModel
from trendsk.data.types import (
    BandMethod,
    Column,
    Data,
    Periods,
    Procedure,
    Quantity,
    Table,
    TimeLike,
    Times,
)
from trendsk.inference import bands, extremum, plots, prediction, report
from trendsk.inference.covariates import with_covariates
from trendsk.inference.season_change import describe_changes
from trendsk.inference.trend import TrendFit, gamma_, sieve_order_
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TrendEstimator(RegressorMixin, RecordModel):
    """A trend plus a season plus covariates. Its `_options` make a `TrendFit`."""

    @property
    def season_(self) -> Table:
        """The fitted seasonal terms, a row for each harmonic; no rows if there is no season.

        A harmonic is ``amplitude * cos(2π t / period - phase)``, which is also ``cosine * cos +
        sine * sin``. `peak` is the time into its cycle at which it is highest. Years start on 1
        January, and days at midnight UTC. With `MonthlyMeans`, `amplitude` is each month's
        departure from the trend. Under a transform, all are on the transformed scale.

        With `Harmonics(trend=True)` these hold in mid-record, as do `amplitude_rate` and
        `phase_rate`, per unit of time. Each has 95% limits, such as `phase_rate_lower`. The phase
        is in radians, and grows if the peak comes later.
        """
        return self._ask(prediction.season_)

    def trend(self, time: Times | None = None) -> Column:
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
        return self._ask(prediction.trend, time=time)

    def predict(self, X: Data) -> Floats | xr.DataArray:
        """Trend + season + covariates, in the order of `X`, which is laid out as in `fit`."""
        return self._ask(prediction.predict, X=X)

    def components(self) -> Table:
        """A DataFrame of observed, trend, season, covariates and residual, for each observation.

        The last four add up to the first. Under a transform, each is what it adds on the data's
        scale to those before it. With covariates, `adjusted` follows: the observations less the
        season and the covariates.
        """
        return self._ask(prediction.components)

    def score(
        self, X: Data, y: Data | None = None, sample_weight: Data | None = None
    ) -> float | xr.DataArray:
        """R² of the predictions, skipping gaps. The arguments are those of `fit`."""
        return self._ask(prediction.score, X=X, y=y, sample_weight=sample_weight)

    def bands(
        self,
        quantity: Quantity = "trend",
        *,
        level: float = 0.95,
        method: BandMethod | None = None,
        over: Periods | None = None,
        at: Times | None = None,
        since: TimeLike | None = None,
        until: TimeLike | None = None,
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
        return self._ask(
            bands.bands,
            quantity=quantity,
            level=level,
            method=method,
            over=over,
            at=at,
            since=since,
            until=until,
        )

    def ensemble(self, at: Times | None = None) -> Ensemble:
        """One plausible trend for each resample, at the times `at`; by default as for `bands`."""
        return self._ask(bands.ensemble, at=at)

    def extremum(
        self,
        kind: Literal["min", "max"] = "min",
        *,
        over: Periods | None = None,
        level: float = 0.95,
        procedure: Procedure = "calibrated",
    ) -> Extremum:
        """When the trend was lowest or highest, with an interval for that date.

        Parameters
        ----------
        kind : {"min", "max"}, default "min"
        over : (start, end), or a list of such pairs, optional
            Look in these periods only. None is an open end.
        level : float, default 0.95
        procedure : {"calibrated", "published"}, default "calibrated"
            "published" takes each resample's nearest local extremum, as in the ethane paper's
            Algorithm 5. Noise always leaves one near, so its interval tends to be too short.

        Returns
        -------
        Extremum
        """
        return self._ask(extremum.extremum, kind=kind, over=over, level=level, procedure=procedure)

    def diagnostics(self) -> Diagnostics:
        """Checks on what the fit leaves over."""
        return self._ask(report.diagnostics)

    @abstractmethod
    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """What was fitted, what was found and what was assumed, as a statsmodels-style table."""

    def plot(self, ax: "Axes | None" = None, *, method: BandMethod | None = None) -> "Axes":
        """Draw the data, the trend and its bands, on `ax` or a new figure; return the axes.

        `method` is as for `bands`.
        """
        return self._draw(plots.plot, ax=ax, method=method)

    @property
    def sieve_order_(self) -> int | xr.DataArray:
        """The order of the autoregression, if `bootstrap` is the sieve."""
        return self._ask(sieve_order_)

    @property
    def gamma_(self) -> float | xr.DataArray:
        """The multipliers' correlation over one base step, if `bootstrap` is the AWB."""
        return self._ask(gamma_)

    def _summarise(self, summary: Callable[..., Summary], /, **arguments: object) -> Summary:
        """The trend's own summary, with what the covariates and a changing season add to it."""
        return super()._summarise(_with_regressors, summary=partial(summary, **arguments))


def _with_regressors(fit: TrendFit, summary: Callable[[TrendFit], Summary]) -> Summary:
    own, (changes, tables) = summary(fit), describe_changes(fit)
    found = [*with_covariates(fit, own.found, summary), *changes]
    return Summary(own.title, own.facts, [*own.tables, *tables], own.notes, found=found)
