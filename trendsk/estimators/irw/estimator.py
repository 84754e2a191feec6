"""A trend whose slope is a random walk, by the Kalman filter."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from trendsk.data.problems import check_choice, check_number
from trendsk.estimators.banding import trace_changes
from trendsk.estimators.irw import chances, report
from trendsk.estimators.irw.fitted import KalmanEstimator
from trendsk.estimators.model import on_fitted
from trendsk.results.bands import CURVES, Bands
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class IRWTrend(KalmanEstimator):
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
    season : "auto", None, Harmonics or MonthlyMeans, default "auto"
        "auto" takes up to three annual harmonics if there are several values a year.
    bootstrap : Bootstrap or str, optional
        Where the ensembles' noise comes from. By default the model's own normal noise.
    n_resamples : int, default 999
    random_state : int, Generator or RandomState, optional
    n_jobs : int, optional
        The number of threads; -1 is all cores. Results do not depend on it.
    progress : {"auto", True, False}, default "auto"
        Whether to show a progress bar; "auto" does for long work in a terminal or notebook.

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

    def __init__(
        self,
        *,
        variance_ratio: Any = "ml",
        boxcox: float | None = None,
        noise: str = "auto",
        parameter_uncertainty: bool = True,
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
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

    @on_fitted
    def predict(self, X: Any, return_std: bool = False) -> Any:
        """Trend + season + covariates, in the order of `X`, which is laid out as in `fit`.

        With `return_std`, also the standard deviation of a new observation about it, √(Kalman
        variance + noise variance), at the fitted variances. Under a transform that is mapped back
        to first order; `prediction_interval` needs no such approximation.
        """
        check_choice("return_std", return_std, (False, True))
        if not return_std:
            return super().predict(X)
        time, columns = self._read_rows(X)
        mean, variance = self._system.moments(self._posterior.fitted, self._steps(time), columns)
        deviation = np.sqrt(self.noise_variance_ * (1 + variance))
        return self._to_data_scale(mean), deviation * self._transform.stretch(mean)

    @on_fitted
    def prediction_interval(self, X: Any, *, level: float = 0.95) -> Any:
        """Where a new observation of mean weight will lie, for each row of `X`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, indexed by time, in the order of `X`.
        """
        level = check_number("level", level, 0, 1)
        time, columns = self._read_rows(X)
        steps = self._steps(time)
        estimate = self._system.estimate(
            self._posterior.fitted, self._system.target(steps, columns)
        )
        table = np.vstack([estimate, chances.prediction_limits(self, steps, columns, level)])
        names = ["estimate", "lower", "upper"]
        return pd.DataFrame(self._to_data_scale(table).T, self._record.label(time), names)

    @on_fitted
    def standard_error(self, time: Any = None, *, since: Any = None) -> Any:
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
        record = self._record
        times = record.given_time if time is None else record.axis.encode(time, "time")
        anchor = None
        if since is not None:
            anchor = self._steps(np.array([record.axis.instant(since, "since")]))[0]
        variance = self._system.moments(self._posterior.fitted, self._steps(times), None, anchor)[1]
        errors = np.sqrt(self.noise_variance_ * variance)
        return pd.Series(errors, record.label(times), name="standard_error")

    @on_fitted
    def exceedance(
        self,
        threshold: float,
        *,
        above: bool = True,
        since: Any = None,
        until: Any = None,
        level: float = 0.95,
        method: str | None = None,
        over: Any = None,
        at: Any = None,
    ) -> Bands:
        """The chance that an observation passes a threshold: Φ((μ + season − threshold) / σ).

        The observation has mean weight, and the covariates are at their means.

        Parameters
        ----------
        threshold : float
            On the data's scale.
        above : bool, default True
            False gives the chance of falling below it.
        since, until : date or number, optional
            Give the chance minus that at `since`, or the chance at `until` minus the chance.
        level, method, over, at
            As for `bands`. Changes in a chance are skewed, so their default method is "rank".

        Returns
        -------
        Bands
        """
        limit = chances.threshold_on_scale(self, threshold, above)
        margins = partial(chances.margins, self, limit, 1 if above else -1)
        quantity = f"chance {'above' if above else 'below'} {threshold:g}"
        if since is None and until is None:
            return self._chance_bands(
                margins, level, method, over, at, link=ndtr, quantity=quantity
            )
        changes = trace_changes(self._record, lambda time: margins(time).map(ndtr), since, until)
        method = "rank" if method is None else method
        bands = self._chance_bands(
            changes, level, method, over, at, quantity=f"change in {quantity}"
        )
        return replace(bands, **{name: getattr(bands, name).clip(-1, 1) for name in CURVES})

    @on_fitted
    def return_period(
        self,
        threshold: float,
        *,
        above: bool = True,
        level: float = 0.95,
        method: str | None = None,
        over: Any = None,
        at: Any = None,
    ) -> Bands:
        """1 / `exceedance`, with the same arguments: one in how many such observations passes.

        For one value a year, that is the return period in years.
        """
        limit = chances.threshold_on_scale(self, threshold, above)
        shortfalls = partial(chances.margins, self, limit, -1 if above else 1)
        is_annual = self._record.axis.is_years and abs(self._record.spacing.step - 1) < 0.01
        description = {
            "link": chances.return_period,
            "quantity": f"return period {'above' if above else 'below'} {threshold:g}",
            "units": "years" if is_annual else "observations",
        }
        return self._chance_bands(shortfalls, level, method, over, at, **description)

    @on_fitted
    def plot_panels(
        self, threshold: float | None = None, *, level: float = 0.95, method: str | None = None
    ) -> "Figure":
        """Draw the trend, its ensemble, its slope and its change up to the end; return the figure.

        A `threshold` adds two panels: the chance of passing it, and the change in that chance.
        """
        return report.draw_panels(self, threshold, level, method)

    def _summarise(self) -> Summary:
        return report.summarise(self)
