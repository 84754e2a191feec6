"""The estimator."""

from typing import TYPE_CHECKING, Literal

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.tables import PlainTable
from trendsk.data.types import BandMethod, Column, Progress, Seed, Table, Times
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.step import report
from trendsk.estimators.step.fit import StepFit, StepOptions
from trendsk.estimators.step.search import Degree
from trendsk.inference.rate_unit import Per
from trendsk.numerics.arrays import Floats
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StepTrend(TrendEstimator):
    """A trend whose level jumps: y = polynomial + Σ dⱼ [t ≥ Tⱼ] + season + covariates + noise.

    The dates Tⱼ are the likeliest under the noise model, among the observed times. Given them, the
    rest is weighted least squares. If dates are estimated, bands take `method="rank"` by default.

    Parameters
    ----------
    n_steps : int or "auto", default "auto"
        "auto" adds steps, up to 10, while `StepTest` calls for them.
    steps : dates or numbers, optional
        Dates that are known beforehand, in place of `n_steps`: each the first at the new level.
    degree : {"auto", 0, 1, 2}, default "auto"
        The trend beside the steps: level, straight or a parabola. "auto" looks for steps beside a
        trend of any smooth shape. It then fits a line, or a parabola if its p is at most 0.2.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    n_steps_ : int
    steps_ : ndarray
        The first time at each new level, as numbers: decimal years, if time was dates.
    step_dates_ : Index
        The same, in the form that time was given.
    sizes_ : ndarray
        Each new level less the one before.
    slope_ : float
        The mean slope without the steps: per year for dates, else per unit of time.
    degree_ : int

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.StepTrend(random_state=0).fit(ts.datasets.load_nile())
    >>> model.steps_, model.sizes_.round()
    (array([1899.]), array([-284.]))
    """

    _options = StepOptions
    n_steps_: int
    steps_: Floats
    step_dates_: pd.Index
    sizes_: Floats
    slope_: float
    degree_: int

    def __init__(
        self,
        *,
        n_steps: int | Literal["auto"] = "auto",
        steps: Times | None = None,
        degree: Degree = "auto",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.n_steps = n_steps
        self.steps = steps
        self.degree = degree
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
        per: Per = None,
        percent: bool = False,
    ) -> Table:
        """Confidence intervals, which allow for the uncertain dates.

        Parameters
        ----------
        level : float, default 0.95
        per, percent
            The slope's unit, as for `LinearTrend.conf_int`.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `lower` and `upper`. The rows are `slope`, then `step_0`
            (as a number, like `steps_`), `size_0`, `step_1`, … and the covariates.
        """
        table = self._ask(StepFit.conf_int, level=level, per=per, percent=percent)
        return table.to_frame() if isinstance(table, PlainTable) else table

    def adjusted(self, *, to: Literal["first", "last"] = "first") -> Column:
        """The observations with the steps taken out, at the record's first or last level."""
        return self._ask(StepFit.adjusted, to=to)

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """What was fitted, what was found and what was assumed, as a statsmodels-style table.

        With a `method`, it also says when a band of that kind shows the slope to be significant.
        """
        return self._summarise(report.summary, method=method)

    def plot(self, ax: "Axes | None" = None, *, method: BandMethod | None = None) -> "Axes":
        """Draw the data, the trend, its bands and its steps. `method` is as for `bands`."""
        return self._draw(report.plot, ax=ax, method=method)
