"""The estimator."""

from typing import Literal

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Duration, Periods, Procedure, Progress, Seed, Table
from trendsk.estimators.kernel import KernelTrend
from trendsk.shape.base import ShapeTest
from trendsk.shape.monotonicity.fit import MonotonicityFit, MonotonicityOptions


class MonotonicityTest(ShapeTest):
    """Tests that the trend never falls (or never rises), against a fall (or rise) somewhere.

    With τ the time as a fraction of the span and K the Epanechnikov kernel, the statistic is the
    largest over the observed times of

        U(τ) = −2 / (n (n − 1) h²) · Σ f(yⱼ − yᵢ) K((τᵢ − τ) / h) K((τⱼ − τ) / h),

    summed over the pairs with τᵢ < τⱼ. For "decreasing" the sign is reversed. Resamples have a
    flat trend, which is the monotone trend that is hardest to tell from the alternative.

    A flat trend satisfies the null hypothesis, so a large p-value does not show that there is a
    trend. `BrillingerTest` asks that.

    Parameters
    ----------
    direction : {"increasing", "decreasing"}, default "increasing"
        What the trend does under the null hypothesis.
    over : (start, end), or a list of such pairs, optional
        Test these periods only. None is an open end. No pair reaches outside its period.
    bandwidth : "auto", float or Timedelta, default "auto"
        The window's half-width h, as a fraction of the record's span or a length of time. "auto"
        is 0.5 m^(−1/5) of the time tested, which holds m distinct times.
    statistic : {"sign", "difference"}, default "sign"
        f is the sign, which resists outliers, or the identity, which is much faster. With "sign",
        `table_` has both.
    procedure : {"calibrated", "published"}, default "calibrated"
        "published" is the ethane paper's test. It has almost no power, and warns. Its resamples
        keep the record's own trend, pairs reach outside `over`, and "auto" is 0.5 n^(−1/5) of the
        span for all n observations. `bootstrap` defaults to the paper's.
    trend : KernelTrend, optional
        Only for "published": what removes the season, and whose pilot the resamples are built on.
        By default the paper's.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`.
    bandwidth_ : float
        The bandwidth, as a fraction of the record's span.
    location_ : float
        The time at which U is largest, as a number: a decimal year, if time was dates.

    Examples
    --------
    >>> import trendsk as ts
    >>> co2 = ts.datasets.load_co2()
    >>> ts.MonotonicityTest(random_state=0).fit(co2).pvalue_
    1.0
    >>> ts.MonotonicityTest(direction="decreasing", random_state=0).fit(co2).pvalue_
    0.001
    """

    _options = MonotonicityOptions
    bandwidth_: float
    location_: float

    def __init__(
        self,
        *,
        direction: Literal["increasing", "decreasing"] = "increasing",
        over: Periods | None = None,
        bandwidth: Duration | Literal["auto"] = "auto",
        statistic: Literal["sign", "difference"] = "sign",
        procedure: Procedure = "calibrated",
        trend: KernelTrend | None = None,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.direction = direction
        self.over = over
        self.bandwidth = bandwidth
        self.statistic = statistic
        self.procedure = procedure
        self.trend = trend
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def significant_periods(self) -> Table:
        """Where the evidence against monotonicity lies: the runs of U above its 5% critical value.

        Returns
        -------
        DataFrame
            One row for each run, with its `start`, `end` and `peak`; none unless the test
            rejects. These are the centres of windows, so the fall or rise itself may lie up to a
            bandwidth away.
        """
        return self._ask(MonotonicityFit.significant_periods)
