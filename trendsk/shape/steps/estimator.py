"""The estimator."""

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Progress, Seed
from trendsk.estimators.step.search import Degree
from trendsk.numerics.arrays import Floats
from trendsk.shape.base import ShapeTest
from trendsk.shape.steps.fit import StepTestOptions


class StepTest(ShapeTest):
    """Test for one more step in the level, at an unknown date.

    The statistic is the log of a Bayes factor, for a step at the most suspect date against none.
    Both sides average over the noise's spectra and the trend's bends, so neither persistent noise
    nor a smooth bend passes for a step. The p-value comes from resamples without the step.

    Parameters
    ----------
    degree : {"auto", 0, 1, 2}, default "auto"
        The trend beside the steps: of any smooth shape, level, straight or a parabola. A lower
        degree has more power, but takes any trend that it cannot follow for a step.
    n_steps : int, default 0
        The number under the null hypothesis. Their dates are estimated, and then held.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        As for every `ShapeTest`.
    steps_, step_dates_
        The best dates under the alternative, as for `StepTrend`.

    Examples
    --------
    >>> import trendsk as ts
    >>> nile = ts.datasets.load_nile()
    >>> [ts.StepTest(n_steps=k, random_state=0).fit(nile).pvalue_ < 0.05 for k in (0, 1)]
    [True, False]
    """

    _options = StepTestOptions
    steps_: Floats
    step_dates_: pd.Index

    def __init__(
        self,
        *,
        degree: Degree = "auto",
        n_steps: int = 0,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.degree = degree
        self.n_steps = n_steps
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
