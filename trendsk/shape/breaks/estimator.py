"""The estimator."""

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Duration, Progress, Seed, Times
from trendsk.numerics.arrays import Floats
from trendsk.shape.base import ShapeTest
from trendsk.shape.breaks.fit import BreakOptions


class BreakTest(ShapeTest):
    """Test a broken line with `n_breaks` breaks against one with a break more.

    The statistic is S = SSR(k) − SSR(k + 1), where SSR(k) is the weighted sum of squared
    residuals of `BrokenTrend` with k breaks. Resamples are drawn about the line with k breaks,
    and all the dates are searched for again in each. The default noise model allows for a bend,
    so that a real break is not taken for noise; other schemes resample what k breaks leave, as
    published.

    Parameters
    ----------
    n_breaks : int, default 0
        The number under the null hypothesis. 0 tests a straight line against one break.
    breaks : dates or numbers, optional
        Dates chosen beforehand. The test is then of a straight line against a change of slope
        there, and the summary gives that change with its interval.
    quantile : float, optional
        Test this quantile in place of the mean. The sums of squares are then of its rank scores,
        scaled to the data's unit.
    trim : float, default 0.1
        The fraction of the span, at each end, in which no break is looked for.
    min_segment : float or Timedelta, optional
        The shortest segment, as a fraction of the span or a length of time. By default `trim`.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        As for every `ShapeTest`.
    breaks_ : ndarray
        The best dates under the alternative, as numbers: decimal years, if time was dates.
    break_dates_ : Index
        The same, in the form that time was given.

    Examples
    --------
    >>> import numpy as np, trendsk as ts
    >>> time = np.arange(200.0)
    >>> values = 0.05 * np.abs(time - 120) + np.random.default_rng(0).normal(size=200)
    >>> [ts.BreakTest(n_breaks=k, random_state=0).fit(time, values).pvalue_ < 0.05 for k in (0, 1)]
    [True, False]
    """

    _options = BreakOptions
    breaks_: Floats
    break_dates_: pd.Index

    def __init__(
        self,
        *,
        n_breaks: int = 0,
        breaks: Times | None = None,
        quantile: float | None = None,
        trim: float = 0.1,
        min_segment: Duration | None = None,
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
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
