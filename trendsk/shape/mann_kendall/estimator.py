"""The estimator."""

from collections.abc import Hashable
from typing import Literal, Self

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.inputs import Inputs
from trendsk.data.stations import as_network
from trendsk.data.types import Data, Progress, Seed
from trendsk.inference.fit import Specification
from trendsk.shape.base import ShapeTest
from trendsk.shape.mann_kendall.regional import RegionalOptions, pool_stations


class MannKendallTest(ShapeTest):
    """The Mann-Kendall test for a monotonic trend, with a p-value that allows for autocorrelation.

    The statistic S is the number of pairs of observations that rise, less the number that fall.
    Times may be uneven, and times and values tied. Any season and covariates are taken out first;
    `season=None` tests the values as they are. S is judged against noise like the ranks of the
    residuals about Sen's line, as in `LinearTrend(method="sen")`.

    Parameters
    ----------
    alternative : {"two-sided", "increasing", "decreasing"}, default "two-sided"
    seasonal : bool or int, default False
        True is the seasonal test of Hirsch, Slack and Smith (1982): each calendar month is compared
        only with itself in other years, and no cycle is taken out. If time is plain numbers, give
        the number of steps in a cycle, such as 12.
    regional : bool, default False
        True is one test for a whole network, in any form that `RegionalTrend` takes. S is the sum
        of the stations' own, and its p-value allows for dependence between them too.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`. The default noise model needs no resamples here.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        As for every `ShapeTest`. S is positive for a rise, whatever the alternative. `table_` has
        the row "calibrated", and the row "classical", which assumes independent values.
    tau_ : float
        Kendall's tau: S over the number of pairs that were compared.
    slope_ : float
        Sen's slope over the same pairs: per year for dates, else per unit of time.

    Examples
    --------
    >>> import trendsk as ts
    >>> test = ts.MannKendallTest().fit(ts.datasets.load_nile())
    >>> test.statistic_, round(test.tau_, 3), round(test.slope_, 1)
    (-1387.0, -0.28, -2.6)
    """

    _options = RegionalOptions
    tau_: float
    slope_: float

    def __init__(
        self,
        *,
        alternative: Literal["two-sided", "increasing", "decreasing"] = "two-sided",
        seasonal: bool | int = False,
        regional: bool = False,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.alternative = alternative
        self.seasonal = seasonal
        self.regional = regional
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _read(
        self,
        X: Data,
        y: Data | None = None,
        sample_weight: Data | None = None,
        dim: Hashable | None = None,
        **qualifiers: Data | None,
    ) -> tuple[Specification, Inputs]:
        X = as_network(X) if self.regional else X
        return super()._read(X, y, sample_weight, dim, **qualifiers)

    def _fit_inputs(self, specification: Specification, inputs: Inputs) -> Self:
        if specification.parameters["regional"] and inputs.frame.dims:
            return self._adopt(specification, pool_stations(specification, inputs))
        return super()._fit_inputs(specification, inputs)
