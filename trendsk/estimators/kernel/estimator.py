"""The estimator."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import BandMethod, Duration, Progress, Seed
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.kernel import report
from trendsk.estimators.kernel.fit import KernelOptions
from trendsk.results.summary import Summary


class KernelTrend(TrendEstimator):
    """A smooth trend of any shape: y = g(t) + season + covariates + noise.

    With τ the time as a fraction of the span, g(τ) is the intercept of a polynomial in τᵢ − τ,
    fitted by least squares with weights K((τᵢ − τ) / h). Where no data lie within the bandwidth
    h, it is NaN. `trend` and `predict` continue the fit at each end beyond the record.

    Parameters
    ----------
    bandwidth : {"auto", "cv", "mcv"}, float or Timedelta, default "auto"
        The window's half-width (the Gaussian's standard deviation), as a fraction of the span or
        a length of time; or the rule that chooses it. "auto" allows for correlated noise, "cv"
        leaves out one time, and "mcv" its neighbours too.
    bandwidth_grid : list of float or Timedelta, optional
        The bandwidths that the rule tries. By default 0.01 to 0.25 for "mcv" and 0.01 to 0.5 for
        "cv", in steps of 0.005; for "auto", whatever the sampling supports.
    leave_out : int, default 5
        The base steps that "mcv" leaves out on each side.
    degree : {1, 0}, default 1
        Local linear, or local constant.
    kernel : {"epanechnikov", "gaussian"}, default "epanechnikov"
    pilot_factor : float, default 0.5
        The pilot, a smoother fit that measures the bias, has bandwidth pilot_factor · h^(5/9).
    pilot_bandwidth : float or Timedelta, optional
        The pilot's bandwidth itself, in place of that rule.
    bias : {"refit", "pilot"}, default "refit"
        Both move the bands by the estimated bias. "refit" also counts that estimate's own noise;
        "pilot" is the published procedure, which does not.
    two_stage : bool, default False
        Remove the season and the covariates first, as the papers do, instead of fitting them
        jointly with the trend. That is biased when a strong trend meets seasonal gaps.
    season : "auto", None, Harmonics, MonthlyMeans or a list of these, default "auto"
        "auto" takes up to three annual harmonics if there are several values a year, and daily
        ones if there are several a day. The fitted terms are in `season_`.
    bootstrap : Bootstrap or str, optional
        How errors are resampled. By default `NoiseModelBootstrap`.
    n_resamples : int, default 999
    random_state : int, Generator or RandomState, optional
    n_jobs : int, optional
        The number of threads; -1 is all cores. Results do not depend on it.
    progress : {"auto", True, False}, default "auto"
        Whether to show a progress bar; "auto" does for long work in a terminal or notebook.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth, as a fraction of the span.
    bandwidth_scores_ : Series
        The rule's criterion by bandwidth; empty if the bandwidth was given.

    Examples
    --------
    >>> import trendsk as ts
    >>> time = [0, 1, 2, 10, 11, 12]
    >>> ts.KernelTrend().fit(time, time).predict([1.5, 6]).round(6)
    array([1.5, 6. ])
    """

    _options = KernelOptions
    bandwidth_: float
    bandwidth_scores_: pd.Series

    def __init__(
        self,
        *,
        bandwidth: Duration | Literal["auto", "cv", "mcv"] = "auto",
        bandwidth_grid: Sequence[Duration] | None = None,
        leave_out: int = 5,
        degree: Literal[0, 1] = 1,
        kernel: Literal["epanechnikov", "gaussian"] = "epanechnikov",
        pilot_factor: float = 0.5,
        pilot_bandwidth: Duration | None = None,
        bias: Literal["refit", "pilot"] = "refit",
        two_stage: bool = False,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.bandwidth = bandwidth
        self.bandwidth_grid = bandwidth_grid
        self.leave_out = leave_out
        self.degree = degree
        self.kernel = kernel
        self.pilot_factor = pilot_factor
        self.pilot_bandwidth = pilot_bandwidth
        self.bias = bias
        self.two_stage = two_stage
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """What was fitted, what was found and what was assumed. `method` is as for `bands`."""
        return self._summarise(report.summary, method=method)
