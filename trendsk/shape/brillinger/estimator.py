"""The estimator."""

from typing import TYPE_CHECKING, Literal

import xarray as xr

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Duration, Progress, Seed
from trendsk.shape.base import ShapeTest
from trendsk.shape.brillinger import report
from trendsk.shape.brillinger.fit import BrillingerFit, BrillingerOptions, Signal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BrillingerTest(ShapeTest):
    """Tests that the trend is constant, against a monotone trend of any shape.

    The statistic is z = Σ c(t) y(t) / √(2π f(0) Σ c(t)²), with the Abelson-Tukey coefficients
    c(t) = √(t(1 − t/T)) − √((t + 1)(1 − (t + 1)/T)). The noise spectrum f(0) is the mean
    periodogram, at the lowest frequencies, of the residuals about a running mean.

    The p-value comes from the bootstrap if one is given, or if there are gaps, uneven times,
    weights or covariates. Otherwise, if both tuning values are given, z is compared with the normal
    distribution, as published. If they are not, Student's t allows for the error in f(0); or the
    bootstrap steps in, if the record is short, or the noise persistent or changeable. The summary
    says which.

    Parameters
    ----------
    half_window : int or Timedelta, optional
        V: the running mean spans 2V + 1 base steps. By default a tenth of the record's T steps.
    n_frequencies : int, optional
        L, the number of frequencies averaged. By default 2.5 n^(1/3) for n observed times, but at
        most 50, and below the annual frequency if the record has ten years or more.
    n_fft : int, optional
        The length that the transform is padded to. By default T.
    alternative : {"increasing", "decreasing", "two-sided"}, default "increasing"
    contrast : {"monotone", "linear"}, default "monotone"
        "linear" is the paper's comparison: the least-squares slope, with f(0) from the residuals
        about that line. Leave out `half_window` unless you are reproducing the paper: if given,
        the periodogram is divided by T − 2V − 1, as its p-value needs, which is too cautious.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`. z is positive for a rise, whatever the alternative. The critical values
        are upper limits for z, lower limits if "decreasing", and limits for |z| if "two-sided".
    contrast_, standard_error_ : float
        The numerator and the denominator of z.
    half_window_, n_frequencies_ : int

    Examples
    --------
    >>> import trendsk as ts
    >>> test = ts.BrillingerTest(alternative="decreasing").fit(ts.datasets.load_nile())
    >>> test.statistic_ < -3, test.pvalue_ < 0.01
    (True, True)
    """

    _options = BrillingerOptions
    contrast_: float
    standard_error_: float
    half_window_: int
    n_frequencies_: int

    def __init__(
        self,
        *,
        half_window: Duration | None = None,
        n_frequencies: int | None = None,
        n_fft: int | None = None,
        alternative: Literal["increasing", "decreasing", "two-sided"] = "increasing",
        contrast: Literal["monotone", "linear"] = "monotone",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.half_window = half_window
        self.n_frequencies = n_frequencies
        self.n_fft = n_fft
        self.alternative = alternative
        self.contrast = contrast
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def power(self, signal: Signal, *, alpha: float = 0.05) -> float | xr.DataArray:
        """The approximate probability of rejecting, were `signal` the trend under noise like this.

        For "increasing" it is 1 − Φ(d − Σ c(t) S(t) / standard error), with d the critical value.
        Φ is the distribution that gave the p-value; where that is resampled, so is this.

        Parameters
        ----------
        signal : float, callable or array
            The trend S: the total change of a straight line over the record; a function of time
            as numbers (decimal years, if time was dates); or its value at each distinct time, in
            order of time, with or without the gaps.
        alpha : float, default 0.05
            The significance level.

        Returns
        -------
        float

        Examples
        --------
        >>> import trendsk as ts
        >>> test = ts.BrillingerTest(alternative="decreasing").fit(ts.datasets.load_nile())
        >>> round(test.power(0), 2), test.power(lambda year: -250.0 * (year > 1898)) > 0.7
        (0.05, True)
        """
        return self._ask(BrillingerFit.power, signal=signal, alpha=alpha)

    def plot_panels(self) -> "Figure":
        """Draw the paper's figures: the weights, the running mean, and the periodogram.

        A box shows the estimate of f(0), over the frequencies that it averages.
        """
        return self._draw_one(report.plot_panels)
