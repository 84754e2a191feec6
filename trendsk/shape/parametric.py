"""Has the trend a given shape? A parametric fit, compared with a kernel trend."""

from typing import Any

import numpy as np
from sklearn.base import clone

from trendsk.bootstrap.resampler import resolve_bootstrap
from trendsk.data.problems import RecordError, check_choice
from trendsk.data.record import Record
from trendsk.data.regressors import choose_regressors
from trendsk.estimators.kernel import KernelTrend
from trendsk.estimators.reporting import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.results.summary import format_value
from trendsk.shape import null_shapes
from trendsk.shape.adjustment import describe_rows, period_rows
from trendsk.shape.base import Pointwise, ShapeTest, Wording
from trendsk.shape.comparison import Comparison
from trendsk.shape.matching import matched, probe

_VARIANTS = ("ave", "sup", "exp")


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

    _title = "Parametric shape test"

    def __init__(
        self,
        *,
        shape: Any = 1,
        p0: Any = None,
        over: Any = None,
        anchored: bool = False,
        trend: KernelTrend | None = None,
        statistic: str = "ave",
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.shape = shape
        self.p0 = p0
        self.over = over
        self.anchored = anchored
        self.trend = trend
        self.statistic = statistic
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _family(self) -> tuple[Any, Any]:
        """The shape, and its starting values."""
        return self.shape, self.p0

    def _check_parameters(self) -> None:
        null_shapes.check_shape(*self._family())
        check_choice("anchored", self.anchored, (False, True))
        check_choice("statistic", self.statistic, _VARIANTS)
        if self.trend is not None:
            if not isinstance(self.trend, KernelTrend):
                raise ValueError(f"trend must be a KernelTrend, or None; got {self.trend!r}.")
            self.trend._check_parameters()

    def _fit(self, record: Record) -> None:
        shape, p0 = self._family()
        self._periods, self._anchored = period_rows(record, self.over), bool(self.anchored)
        self._described = null_shapes.describe_shape(shape)
        n_times = sum(len(np.unique(record.time[rows])) for rows in self._periods)
        needed = max(null_shapes.count_parameters(shape, p0) + 1, 3)
        if n_times < needed:
            holder = "The record" if self.over is None else f"over={self.over!r}"
            raise RecordError(
                f"{holder} holds {n_times} observed time(s), and testing this shape needs at "
                f"least {needed}. Test a longer period, or a shape with fewer parameters."
            )
        trend = self._fit_trend(record)
        comparison = Comparison(self, trend, self._periods, shape, p0, self._anchored)
        self.bandwidth_, self.params_ = trend.bandwidth_, comparison.parameters
        del trend  # It holds a noise model of its own, which is large on a long record.

        resampler = matched(self._resampler_for(comparison.residuals))

        def ave(errors: Floats) -> Floats:
            return comparison.resampled(errors).mean(axis=0)

        self.null_variance_ = float(probe(resampler.sampler, ave, len(record), self._plan).mean())
        variance = max(self.null_variance_, comparison.rounding**2)
        observed = _summarise(comparison.observed[:, None].copy(), variance)[:, 0]
        resampled = resampler.map(lambda e: _summarise(comparison.resampled(e), variance), 3)
        self._judge(_VARIANTS, observed, resampled, self.statistic)

        limit = float(self.table_["5%"]["sup"])
        name = "squared distance from the shape"
        self._curve = Pointwise(
            name, comparison.time, comparison.observed, limit, comparison.stretch
        )
        self._notes = resampling_notes(resampler)

    def _fit_trend(self, record: Record) -> KernelTrend:
        trend = KernelTrend() if self.trend is None else clone(self.trend)
        if self.season == "auto" and trend.season != "auto":
            self._regressors = choose_regressors(record, trend.season)
        if self.bootstrap is None:
            self._scheme = resolve_bootstrap(trend.bootstrap)
        trend._record, trend._regressors = record, self._regressors
        trend._scheme, trend._plan = self._scheme, self._plan
        trend._fit(record)
        return trend

    def _pointwise(self) -> Pointwise:
        return self._curve

    def _wording(self) -> Wording:
        record, curve = self._record, self._curve
        length = record.axis.format_duration(self.bandwidth_ * record.span)
        facts = {
            "Tested": describe_rows(record, self._periods),
            "Bandwidth": f"{self.bandwidth_:.3g} of the span ({length})",
        }
        if len(self.params_):
            fitted = (f"{name} {format_value(value)}" for name, value in self.params_.items())
            facts["Fitted shape"] = ", ".join(fitted)
        if self._anchored:
            facts["Anchor"] = f"the smooth trend at {record.axis.format(curve.time[0])}"
        farthest = record.axis.format(curve.time[np.argmax(curve.statistic)])
        return Wording(
            self._title,
            f"the trend is {self._described} in the period tested",
            f"the trend is not {self._described} in the period tested",
            facts,
            [f"The smooth trend is farthest from the shape at {farthest}.", *self._notes],
        )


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

    _title = "Linearity test"

    def __init__(
        self,
        *,
        over: Any = None,
        anchored: bool = False,
        trend: KernelTrend | None = None,
        statistic: str = "ave",
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.over = over
        self.anchored = anchored
        self.trend = trend
        self.statistic = statistic
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _family(self) -> tuple[Any, Any]:
        return 1, None


def _summarise(squares: Floats, variance: float) -> Floats:
    """The ave, sup and exp statistics of each column, which is overwritten."""
    mean, peak = squares.mean(axis=0), squares.max(axis=0)
    squares -= peak
    squares *= 0.5 / variance
    return np.array(
        [mean, peak, np.log(np.exp(squares, out=squares).mean(axis=0)) + peak / (2 * variance)]
    )
