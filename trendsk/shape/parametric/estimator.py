"""The estimator."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Periods, Procedure, Progress, Seed
from trendsk.estimators.kernel import KernelTrend
from trendsk.shape.base import ShapeTest
from trendsk.shape.parametric.fit import LinearityOptions, ParametricOptions
from trendsk.shape.parametric.null_shapes import Shape


class ParametricShapeTest(ShapeTest):
    """Tests that the trend has a given shape, against any other smooth trend.

    With ĝ a kernel trend and g₀ the shape fitted by least squares, Q(t) = (ĝ(t) − g₀(t))² at each
    observed time. The statistics are its mean ("ave"), its maximum ("sup"), and
    log mean exp(Q / 2v) ("exp"), where v is the mean of Q under the null hypothesis. Resamples
    have the fitted shape as their trend.

    Parameters
    ----------
    shape : int or callable, default 1
        The degree of a polynomial, or a function ``f(t, *params)`` of an array of times. Dates
        reach it as decimal years.
    p0 : list of float, optional
        Starting values for a function's parameters. By default its own default arguments, or
        else a search among values that suit the record's times.
    over : (start, end), or a list of such pairs, optional
        Test these periods only; one curve spans them all. None is an open end.
    anchored : bool, default False
        Pin the shape to the kernel trend of the whole record, at the first observation in `over`.
        Otherwise the shape is free, and ĝ smooths the observations in `over` alone.
    trend : KernelTrend, optional
        How to smooth. By default ``KernelTrend()``. Its `season` and `bootstrap` apply if the
        test's own are left at their defaults.
    statistic : {"ave", "sup", "exp"}, default "ave"
        The one that `statistic_` and `pvalue_` report. `table_` has all three.
    procedure : {"calibrated", "published"}, default "calibrated"
        "published" is Algorithm 6 of the ethane paper, whose size can be far from 5%. ĝ smooths
        the whole record, "exp" takes v = 1, and `trend` and `bootstrap` default to the paper's.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`.
    params_ : Series
        The fitted shape: a function's parameters by name, or a polynomial's `level`, `slope`,
        `power_2`, …, in powers of the time since the first observation in `over`.
    bandwidth_ : float
        The kernel trend's bandwidth, as a fraction of the record's span.
    null_variance_ : float
        v, in the squared unit of the values.

    Examples
    --------
    >>> import numpy as np, trendsk as ts
    >>> time = np.arange(200.0)
    >>> values = 5 * np.exp(-time / 50) + np.random.default_rng(0).normal(0, 0.1, 200)
    >>> def decay(t, size, lifetime):
    ...     return size * np.exp(-t / lifetime)
    >>> test = ts.ParametricShapeTest(shape=decay, random_state=0).fit(time, values)
    >>> round(test.params_["lifetime"], -1).item(), test.pvalue_ > 0.05
    (50.0, True)
    """

    _options = ParametricOptions
    params_: pd.Series
    bandwidth_: float
    null_variance_: float

    def __init__(
        self,
        *,
        shape: Shape = 1,
        p0: Sequence[float] | None = None,
        over: Periods | None = None,
        anchored: bool = False,
        trend: KernelTrend | None = None,
        statistic: Literal["ave", "sup", "exp"] = "ave",
        procedure: Procedure = "calibrated",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.shape = shape
        self.p0 = p0
        self.over = over
        self.anchored = anchored
        self.trend = trend
        self.statistic = statistic
        self.procedure = procedure
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress


class LinearityTest(ParametricShapeTest):
    """Tests that the trend is a straight line: `ParametricShapeTest` with ``shape=1``.

    It has the same parameters, less `shape` and `p0`, and the same attributes.

    Examples
    --------
    >>> import trendsk as ts
    >>> test = ts.LinearityTest(random_state=0).fit(ts.datasets.load_co2())
    >>> test.pvalue_ < 0.01, round(float(test.params_["slope"]), 1)
    (True, 1.3)
    """

    _options = LinearityOptions

    def __init__(
        self,
        *,
        over: Periods | None = None,
        anchored: bool = False,
        trend: KernelTrend | None = None,
        statistic: Literal["ave", "sup", "exp"] = "ave",
        procedure: Procedure = "calibrated",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.over = over
        self.anchored = anchored
        self.trend = trend
        self.statistic = statistic
        self.procedure = procedure
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
