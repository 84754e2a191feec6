"""The estimator."""

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.tables import PlainTable
from trendsk.data.types import BandMethod, Progress, Seed, Table
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.quadratic import report
from trendsk.estimators.quadratic.fit import QuadraticFit, QuadraticOptions
from trendsk.inference.rate_unit import Per
from trendsk.results.summary import Summary


class QuadraticTrend(TrendEstimator):
    """A parabola: y = a + b·t + ½ c·t² + season + covariates + noise, with t from the middle.

    It is fitted by weighted least squares. As for `LinearTrend`, the intervals and the p-value
    allow for autocorrelation and need no resamples. `bands("slope", at=...)` gives the rate at any
    date.

    Parameters
    ----------
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    acceleration_ : float
        c, which is twice the coefficient of t²: per year² for dates, else per unit of time squared.
    pvalue_ : float
        Two-sided, against an acceleration of zero.
    slope_ : float
        b, the slope in the middle of the span. It is also the mean rate from end to end.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.QuadraticTrend().fit(range(6), [0, 1, 4, 9, 16, 25])
    >>> round(model.acceleration_, 6), round(model.slope_, 6)
    (2.0, 5.0)
    """

    _options = QuadraticOptions
    acceleration_: float
    pvalue_: float
    slope_: float

    def __init__(
        self,
        *,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def conf_int(self, level: float = 0.95, *, per: Per = None, percent: bool = False) -> Table:
        """Confidence intervals for the slope, the acceleration and the covariates.

        Parameters
        ----------
        level : float, default 0.95
        per : {"year", "decade", "century"}, optional
            The unit of time, if time is dates or years. It is squared for the acceleration.
        percent : bool, default False
            Whether to give both in percent of the trend's mean level, which is taken as known.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `lower` and `upper`. The rows are `slope`, `acceleration`
            and the covariates.
        """
        table = self._ask(QuadraticFit.conf_int, level=level, per=per, percent=percent)
        return table.to_frame() if isinstance(table, PlainTable) else table

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """The acceleration in a sentence, and the rate at the start, the middle and the end.

        With a `method`, as for `bands`, it also says what that band shows of the slope.
        """
        return self._summarise(report.summary, method=method)
