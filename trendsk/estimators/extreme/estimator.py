"""The estimator."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.data.tables import PlainTable
from trendsk.data.types import BandMethod, Progress, Seed, Table, TimeLike, Times
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.extreme import report, risk
from trendsk.estimators.extreme.fit import ExtremeFit, ExtremeOptions
from trendsk.inference.fit import Specification
from trendsk.inference.rate_unit import Per
from trendsk.results.bands import Bands
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ExtremeTrend(TrendEstimator):
    """Block maxima or minima: a GEV whose location is a line + season + covariates.

    Trends, bands and predictions are of the location. Return levels and probabilities hold the
    covariates at their means. All intervals allow for autocorrelation.

    Parameters
    ----------
    minima : bool, default False
        Whether the values are minima. Events are then values below a threshold.
    scale : {"constant", "linear"}, default "constant"
        "linear" gives the log of the scale a trend too.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`, but the default is `NoiseModelBootstrap(memory="short")`.

    Attributes
    ----------
    slope_, intercept_, pvalue_ : float
        Of the location, as in `LinearTrend`.
    scale_ : float
        At the first observation.
    scale_slope_ : float
        Of the scale's log, with `scale="linear"`.
    shape_ : float
        Negative for a bounded tail: the opposite of scipy's `c`.

    Examples
    --------
    >>> import trendsk as ts
    >>> floods = ts.ExtremeTrend(random_state=0).fit(ts.datasets.load_nile())
    >>> floods.slope_ < 0, list(floods.risk_ratio(1100, 1871, 1970).index)
    (True, ['risk_ratio', 'intensity_change'])
    """

    _options = ExtremeOptions
    slope_: float
    intercept_: float
    pvalue_: float
    scale_: float
    shape_: float

    def __init__(
        self,
        *,
        minima: bool = False,
        scale: Literal["constant", "linear"] = "constant",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.minima = minima
        self.scale = scale
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def conf_int(self, level: float = 0.95, *, per: Per = None, percent: bool = False) -> Table:
        """Intervals for the location's intercept, slope and covariates, as in `LinearTrend`."""
        table = self._ask(ExtremeFit.conf_int, level=level, per=per, percent=percent)
        return table.to_frame() if isinstance(table, PlainTable) else table

    def return_level(self, period: float, *, level: float = 0.95, at: Times | None = None) -> Bands:
        """The value that one block in `period` passes, in the climate of each time in `at`."""
        return self._ask(risk.return_level, period=period, level=level, at=at)

    def exceedance(
        self, threshold: float, *, level: float = 0.95, at: Times | None = None
    ) -> Bands:
        """The probability that a block's extreme passes `threshold`, at each time in `at`."""
        return self._ask(risk.exceedance, threshold=threshold, level=level, at=at)

    def return_period(
        self, threshold: float, *, level: float = 0.95, at: Times | None = None
    ) -> Bands:
        """1 / `exceedance`, in blocks. It is infinite beyond the bound of the tail."""
        return self._ask(risk.return_period, threshold=threshold, level=level, at=at)

    def risk_ratio(
        self, threshold: float, start: TimeLike, end: TimeLike, *, level: float = 0.95
    ) -> Table:
        """How an event changed between two dates: a table of `estimate`, `lower` and `upper`.

        The row `risk_ratio` is the chance of passing `threshold` at `end` over that at `start`;
        NaN if both are zero. The row `intensity_change` is how far an event as rare has moved.
        """
        table = self._ask(risk.risk_ratio, threshold=threshold, start=start, end=end, level=level)
        return table.to_frame() if isinstance(table, PlainTable) else table

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """The slope, the scale and the shape, and the 100-block level at both ends."""
        return self._summarise(report.summary, method=method)

    def plot_return_levels(self, at: Times | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw return level against period for each time in `at`; by default first and last."""
        return self._draw(report.plot_return_levels, ax=ax, at=at)

    def plot_quantiles(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the values' quantiles against the fit's. A good fit follows the diagonal."""
        return self._draw(report.plot_quantiles, ax=ax)

    def _specify(self) -> Specification:
        specification = super()._specify()
        if self.bootstrap is not None:
            return specification
        return replace(specification, scheme=NoiseModelBootstrap(memory="short"))
