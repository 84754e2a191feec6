"""The estimator."""

from typing import TYPE_CHECKING, Literal

import xarray as xr

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import (
    BandMethod,
    Column,
    Data,
    Periods,
    Progress,
    Seed,
    Table,
    TimeLike,
    Times,
)
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.irw import exceedance, prediction, report
from trendsk.estimators.irw.fit import IRWOptions
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import Bands
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class IRWTrend(TrendEstimator):
    """An integrated random walk: y = μ(t) + season + covariates + noise.

    From one base step to the next, μₜ = 2μₜ₋₁ − μₜ₋₂ + ηₜ with white η. On uneven times μ is the
    integrated Brownian motion that this discretises. The first level and slope are diffuse.

    Parameters
    ----------
    variance_ratio : "ml" or float, default "ml"
        The variance of η over that of the noise, or "ml" to find it by maximum likelihood. 0 gives
        a straight line, and more gives a more flexible trend.
    boxcox : float, optional
        Fit (yᵖ − 1) / p with this power p, or log y for 0. Results come back on the data's scale,
        where the trend is a median. Under log, slopes and changes are ratios.
    noise : {"auto", "white", "ar1"}, default "auto"
        "auto" takes white noise, AR(1) noise, or a fast and a slow AR(1) part, as the data call
        for. Except under "white", values at one time may be correlated.
    parameter_uncertainty : bool, default True
        Whether ensembles, bands and prediction intervals carry the uncertainty of the variances
        and of the noise model. False takes the estimates as known.
    bootstrap : Bootstrap or str, optional
        Where the ensembles' noise comes from. By default `NoiseModelBootstrap`, which allows long
        memory; but the model's own normal noise if `noise` or `parameter_uncertainty` is changed.
    season, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    variance_ratio_ : float
    noise_variance_ : float
        Of one observation of mean weight, on the transformed scale if there is one.
    noise_autocorrelation_ : float
        At a lag of one base step; 0 for white noise.
    log_likelihood_ : float
        The diffuse log-likelihood of the (transformed) values.

    Examples
    --------
    >>> import trendsk as ts
    >>> line = ts.IRWTrend(variance_ratio=0, noise="white").fit([0, 1, 2, 3], [0, 2, 1, 3])
    >>> line.predict([0, 4]).round(6), round(line.noise_variance_, 6)
    (array([0.3, 3.5]), 0.9)
    """

    _options = IRWOptions
    variance_ratio_: float
    noise_variance_: float
    noise_autocorrelation_: float
    log_likelihood_: float

    def __init__(
        self,
        *,
        variance_ratio: float | Literal["ml"] = "ml",
        boxcox: float | None = None,
        noise: Literal["auto", "white", "ar1"] = "auto",
        parameter_uncertainty: bool = True,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.variance_ratio = variance_ratio
        self.boxcox = boxcox
        self.noise = noise
        self.parameter_uncertainty = parameter_uncertainty
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def predict(  # type: ignore[override]
        self, X: Data, return_std: bool = False
    ) -> Floats | xr.DataArray | tuple[Floats, Floats] | tuple[xr.DataArray, ...]:
        """Trend + season + covariates, in the order of `X`, which is laid out as in `fit`.

        With `return_std`, also the standard deviation of a new observation about it, √(Kalman
        variance + noise variance), at the fitted variances. Under a transform that is mapped back
        to first order; `prediction_interval` needs no such approximation.
        """
        return self._ask(prediction.predict, X=X, return_std=return_std)

    def prediction_interval(self, X: Data, *, level: float = 0.95) -> Table:
        """Where a new observation of mean weight will lie, for each row of `X`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, indexed by time, in the order of `X`.
        """
        return self._ask(prediction.prediction_interval, X=X, level=level)

    def standard_error(self, time: Times | None = None, *, since: TimeLike | None = None) -> Column:
        """The exact Kalman standard error of the trend, or of its change between two times.

        It takes the fitted variances as known. Under a transform it is on the transformed scale.

        Parameters
        ----------
        time : dates or numbers, optional
            By default every distinct time given to `fit`, gaps included.
        since : date or number, optional
            If given, the standard error of μ(time) − μ(since).

        Returns
        -------
        Series
            Indexed by time.
        """
        return self._ask(prediction.standard_error, time=time, since=since)

    def exceedance(
        self,
        threshold: float,
        *,
        above: bool = True,
        since: TimeLike | None = None,
        until: TimeLike | None = None,
        level: float = 0.95,
        method: BandMethod | None = None,
        over: Periods | None = None,
        at: Times | None = None,
    ) -> Bands:
        """The probability that an observation passes a threshold: Φ((μ + season − threshold) / σ).

        The observation has mean weight, and the covariates are at their means. σ follows the
        season, if the record shows that. A warning says when the record's own count disagrees.
        The noise is taken to be normal: for block maxima or minima, use `ExtremeTrend`.

        Parameters
        ----------
        threshold : float
            On the data's scale.
        above : bool, default True
            False gives the probability of falling below it.
        since, until : date or number, optional
            Give the probability's change from `since`, or its change up to `until`.
        level, method, over, at
            As for `bands`. Changes in a probability are skewed, so their default method is "rank".

        Returns
        -------
        Bands
        """
        return self._ask(
            exceedance.exceedance,
            threshold=threshold,
            above=above,
            since=since,
            until=until,
            level=level,
            method=method,
            over=over,
            at=at,
        )

    def return_period(
        self,
        threshold: float,
        *,
        above: bool = True,
        level: float = 0.95,
        method: BandMethod | None = None,
        over: Periods | None = None,
        at: Times | None = None,
    ) -> Bands:
        """1 / `exceedance`, with the same arguments: one in how many such observations passes.

        For one value a year, that is the return period in years.
        """
        return self._ask(
            exceedance.return_period,
            threshold=threshold,
            above=above,
            level=level,
            method=method,
            over=over,
            at=at,
        )

    def plot_panels(
        self,
        threshold: float | None = None,
        *,
        level: float = 0.95,
        method: BandMethod | None = None,
    ) -> "Figure":
        """Draw the trend, its ensemble, its slope and its change up to the end; return the figure.

        A `threshold` adds two panels: the probability of passing it, and the change in that.
        """
        return self._draw_one(report.plot_panels, threshold=threshold, level=level, method=method)

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """What was fitted, what was found and what was assumed. `method` is as for `bands`."""
        return self._summarise(report.summary, method=method)
