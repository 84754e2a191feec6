"""The estimator."""

from typing import TYPE_CHECKING, Literal

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.tables import PlainTable
from trendsk.data.types import BandMethod, Duration, Progress, Seed, Table, Times
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.broken import report
from trendsk.estimators.broken.fit import BrokenFit, BrokenOptions
from trendsk.inference.rate_unit import Per
from trendsk.numerics.arrays import Floats
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BrokenTrend(TrendEstimator):
    """A continuous broken line: y = a + b·t + Σ dⱼ (t − Tⱼ)₊ + season + covariates + noise.

    All of it is fitted by weighted least squares, with the dates Tⱼ among the observed times.
    The line continues beyond the record at each end. If dates are estimated, bands for the slope
    take `method="rank"` by default.

    Parameters
    ----------
    n_breaks : int or "auto", default 1
        0 is a linear trend. "auto" adds breaks while bootstrap tests call for them. A record too
        short for one break gets none, with a warning; one too short for several is an error.
    breaks : dates or numbers, optional
        Break dates that are known beforehand, in place of `n_breaks`. They need not be observed.
    quantile : float, optional
        Fit this quantile, such as 0.95, by quantile regression in place of least squares.
    trim : float, default 0.1
        The fraction of the span, at each end, in which no break is looked for.
    min_segment : float or Timedelta, optional
        The shortest segment, as a fraction of the span or a length of time. By default `trim`.
    max_breaks : int, default 5
        The most that "auto" may find.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    n_breaks_ : int
    breaks_ : ndarray
        The dates as numbers: decimal years, if time was dates.
    break_dates_ : Index
        The dates in the form that time was given.
    slopes_ : ndarray
        One for each segment: per year for dates, else per unit of time.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.BrokenTrend().fit(range(9), [6, 4, 2, 0, 1, 2, 3, 4, 5])
    >>> model.breaks_, model.slopes_.round(6)
    (array([3.]), array([-2.,  1.]))
    """

    _options = BrokenOptions
    n_breaks_: int
    breaks_: Floats
    break_dates_: pd.Index
    slopes_: Floats

    def __init__(
        self,
        *,
        n_breaks: int | Literal["auto"] = 1,
        breaks: Times | None = None,
        quantile: float | None = None,
        trim: float = 0.1,
        min_segment: Duration | None = None,
        max_breaks: int = 5,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.n_breaks = n_breaks
        self.breaks = breaks
        self.quantile = quantile
        self.trim = trim
        self.min_segment = min_segment
        self.max_breaks = max_breaks
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def conf_int(
        self,
        level: float = 0.95,
        *,
        refit_breaks: bool = True,
        method: Literal["percentile", "inversion"] = "percentile",
        per: Per = None,
        percent: bool = False,
    ) -> Table:
        """Bootstrap confidence intervals for the parameters.

        Parameters
        ----------
        level : float, default 0.95
        refit_breaks : bool, default True
            Whether the intervals for the other parameters allow for the uncertain dates. False is
            the published procedure, which holds the breaks fixed and so is too confident.
        method : {"percentile", "inversion"}, default "percentile"
            For the dates: percentiles of the resamples' dates, or the range of dates that a
            bootstrap test does not reject. The latter is the safer for a faint break.
        per : {"year", "decade", "century"}, optional
            The unit of time of the slopes and their changes, if time is dates or years.
        percent : bool, default False
            Whether to give each slope in percent of its segment's mean level, and each change in
            percent of the level at its break.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `lower` and `upper`. The rows are `intercept` (the trend
            at the first observation), `slope_0`, `slope_1`, …, `slope_change_0`, …, `break_0`, …
            (as numbers, like `breaks_`) and the covariates.

        Examples
        --------
        >>> import trendsk as ts
        >>> model = ts.BrokenTrend(random_state=0).fit(ts.datasets.load_nile())
        >>> model.conf_int()["estimate"].round(1).to_dict()
        {'intercept': 1176.4, 'slope_0': -8.2, 'slope_1': 0.8, 'slope_change_0': 8.9,
         'break_0': 1913.0}
        """
        table = self._ask(
            BrokenFit.conf_int,
            level=level,
            refit_breaks=refit_breaks,
            method=method,
            per=per,
            percent=percent,
        )
        return table.to_frame() if isinstance(table, PlainTable) else table

    def summary(
        self,
        *,
        method: BandMethod | None = None,
        refit_breaks: bool = True,
        percent: bool | None = None,
    ) -> Summary:
        """What was fitted, what was found and what was assumed, as a statsmodels-style table.

        Parameters
        ----------
        method : {"studentized", "rank", "fixed", "envelope"}, optional
            Also say when a band of this kind shows the slope to be significant.
        refit_breaks : bool, default True
            As for `conf_int`. False gives the published intervals.
        percent : bool, optional
            Also give slopes in percent of the level. By default they are given if the units have a
            true zero, as ppb and m3/s do.
        """
        if not refit_breaks:
            self._rebuild()
            if self._grid is not None:
                raise ValueError(
                    "A grid's summary has only mean slopes, so refit_breaks does not apply. Use "
                    "conf_int(refit_breaks=False), or select a cell with sel or isel."
                )
        return self._summarise(
            report.summary, method=method, refit_breaks=refit_breaks, percent=percent
        )

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        method: BandMethod | None = None,
        refit_breaks: bool = True,
    ) -> "Axes":
        """Draw the data, the line, its bands and its breaks; return the axes.

        `method` is as for `bands`, and `refit_breaks` as for `conf_int`.
        """
        return self._draw(report.plot, ax=ax, method=method, refit_breaks=refit_breaks)
