"""The estimator."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trendsk.bootstrap.batches import check_memory
from trendsk.data.problems import check_choice, check_count, check_number, warn
from trendsk.data.record import Record
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.broken import intervals, report
from trendsk.estimators.broken.evidence import (
    Evidence,
    choose_count,
    residuals_of,
    weigh_another_break,
)
from trendsk.estimators.broken.fitting import Regression
from trendsk.estimators.broken.lines import Lines
from trendsk.estimators.broken.room import Room, check_room, known_dates
from trendsk.estimators.model import on_fitted
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BrokenTrend(TrendEstimator):
    """A continuous broken line: y = a + b·t + Σ dⱼ (t − Tⱼ)₊ + season + covariates + noise.

    All of it is fitted by weighted least squares, with the dates Tⱼ among the observed times.
    The line continues beyond the record at each end. If dates are estimated, bands for the slope
    take `method="rank"` by default.

    Parameters
    ----------
    n_breaks : int or "auto", default 1
        0 is a linear trend. "auto" adds breaks while bootstrap tests call for them. A record too
        short for one break gets none, with a warning; one too short for several is an error.
    breaks : dates or numbers, optional
        Break dates that are known beforehand, in place of `n_breaks`. They need not be observed.
    trim : float, default 0.1
        The fraction of the span, at each end, in which no break is looked for.
    min_segment : float or Timedelta, optional
        The shortest segment, as a fraction of the span or a length of time. By default `trim`.
    max_breaks : int, default 5
        The most that "auto" may find.
    season : "auto", None, Harmonics or MonthlyMeans, default "auto"
        "auto" takes up to three annual harmonics if there are several values a year.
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
    n_breaks_ : int
    breaks_ : ndarray
        The dates as numbers: decimal years, if time was dates.
    break_dates_ : Index
        The dates in the form that time was given.
    slopes_ : ndarray
        One for each segment: per year for dates, else per unit of time.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.BrokenTrend().fit(range(9), [6, 4, 2, 0, 1, 2, 3, 4, 5])
    >>> model.breaks_, model.slopes_.round(6)
    (array([3.]), array([-2.,  1.]))
    """

    def __init__(
        self,
        *,
        n_breaks: int | str = 1,
        breaks: Any = None,
        trim: float = 0.1,
        min_segment: Any = None,
        max_breaks: int = 5,
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.n_breaks = n_breaks
        self.breaks = breaks
        self.trim = trim
        self.min_segment = min_segment
        self.max_breaks = max_breaks
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    @on_fitted
    def conf_int(
        self, level: float = 0.95, *, refit_breaks: bool = True, method: str = "percentile"
    ) -> Any:
        """Bootstrap confidence intervals for the parameters.

        Parameters
        ----------
        level : float, default 0.95
        refit_breaks : bool, default True
            Whether the intervals for the other parameters allow for the uncertain dates. False is
            the published procedure, which holds the breaks fixed and so is too confident.
        method : {"percentile", "inversion"}, default "percentile"
            For the dates: percentiles of the resamples' dates, or the range of dates that a
            bootstrap test does not reject. The latter is the safer for a faint break.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `lower` and `upper`. The rows are `intercept` (the trend
            at the first observation), `slope_0`, `slope_1`, …, `slope_change_0`, …, `break_0`, …
            (as numbers, like `breaks_`) and the covariates.

        Examples
        --------
        >>> import trendsk as ts
        >>> model = ts.BrokenTrend(random_state=0).fit(ts.datasets.load_nile())
        >>> model.conf_int()["estimate"].round(1).to_dict()
        {'intercept': 1176.4, 'slope_0': -8.2, 'slope_1': 0.8, 'slope_change_0': 8.9,
         'break_0': 1913.0}
        """
        level = check_number("level", level, 0, 1)
        check_choice("refit_breaks", refit_breaks, (True, False))
        check_choice("method", method, ("percentile", "inversion"))
        if (self._plan.n_resamples + 1) * (1 - level) < 2 - 1e-9:
            warn(
                f"n_resamples={self._plan.n_resamples} is too few for intervals to reach "
                f"level={level:g}, so they are too narrow. Raise n_resamples."
            )
        regression, count = self._regression, self.n_breaks_
        draws = self._draws()[0 if refit_breaks else 1]
        estimates, resampled = (
            intervals.parameters(regression, x) for x in (self._best.line, draws)
        )
        table = intervals.percentiles(estimates, resampled, level)
        dates = self._date_intervals(level, method, as_published=not refit_breaks)
        table[2 * count + 2 : 3 * count + 2] = self._record.axis.numbers(dates)
        names = pd.Index(intervals.parameter_names(regression, count), name="parameter")
        return pd.DataFrame(table, names, ["estimate", "lower", "upper"])

    def _check_parameters(self) -> None:
        if not (isinstance(self.n_breaks, str) and self.n_breaks == "auto"):
            check_count("n_breaks, unless 'auto',", self.n_breaks, 0)
        if self.breaks is not None and self.n_breaks not in (1, np.size(self.breaks)):
            raise ValueError(
                f"n_breaks={self.n_breaks!r} contradicts breaks={self.breaks!r}. Give either the "
                "number of breaks or their dates."
            )
        check_room(self.trim, self.min_segment)
        check_count("max_breaks", self.max_breaks, 1)

    def _fit(self, record: Record) -> None:
        self._room = Room.of(self.trim, self.min_segment, record)
        self._most = self.max_breaks if self.n_breaks == "auto" else None
        self._tests: dict[int, Evidence] = {}
        self._lines: tuple[Lines, Lines] | None = None
        if self.breaks is not None and np.size(self.breaks):
            dates = known_dates(self.breaks, record, self._regressors.count)
            self._regression = Regression(record, self._regressors, dates, None)
            self.n_breaks_ = len(dates)
        elif self.breaks is not None or self.n_breaks == 0:
            self._regression = Regression(record, self._regressors, np.empty(0), None)
            self.n_breaks_ = 0
        else:
            self._regression = Regression.searching(record, self._regressors, self._room)
            self.n_breaks_ = self._count_breaks()

        self._best = self._regression.fit(self.n_breaks_)
        line = self._best.line
        if self._regression.room and line.is_idle.any():
            warn(
                "The slope does not change at a break, so its date is arbitrary: the record is "
                "constant, or fitted as well with fewer breaks. Lower n_breaks."
            )
        self.breaks_ = record.axis.numbers(line.dates[:, 0].copy())
        self.break_dates_ = record.label(line.dates[:, 0])
        self.slopes_ = line.slopes[:, 0]
        self._coefficients = line.coefficients[:, 0]
        self._resolution = record.span / 2000
        self._resampler = self._resampler_for(residuals_of(self, self._regression, self._best))

    def _count_breaks(self) -> int:
        if self.n_breaks in (1, "auto") and (reason := self._regression.shortage(1)):
            warn(f"{reason} A straight line is fitted instead.")
            return 0
        if self._most is None:
            return int(self.n_breaks)
        count, self._tests = choose_count(self, self._regression, self._most)
        return count

    def _break_tests(self) -> dict[int, Evidence]:
        """Those that chose the count; or else the last break's, or a straight line's."""
        regression, null = self._regression, max(self.n_breaks_ - 1, 0)
        if not self._tests and (regression.room or not self.n_breaks_):
            if regression.room is None:
                regression = Regression.searching(self._record, self._regressors, self._room)
            if not regression.shortage(null + 1):
                self._tests = {null: weigh_another_break(self, regression, null)}
        return self._tests

    def _draws(self) -> tuple[Lines, Lines]:
        """The resamples' lines, with the breaks refitted and with them held."""
        if self._lines is None:
            self._lines = self._regression.resample(self._best, self._resampler)
        return self._lines

    def _date_intervals(
        self, level: float = 0.95, method: str = "percentile", *, as_published: bool = False
    ) -> Floats:
        """For each break: its date, and the lower and upper limit."""
        regression, fit, dates = self._regression, self._best, self._best.line.dates
        if regression.room is None or not len(dates):
            return np.repeat(dates, 3, axis=1)
        if not fit.squares:
            return np.hstack([dates, intervals.exact_dates(regression, fit)])
        if method == "inversion":
            limits = intervals.invert_dates(regression, fit, self._resampler, level)
        else:
            limits = intervals.percentiles(dates, self._draws()[0].dates, level)[:, 1:]
            if as_published:
                return np.hstack([dates, limits])
        return np.hstack([dates, intervals.widen_dates(regression, limits)])

    def _quantity_bands(self, quantity: str, level: Any, method: Any, *times: Any) -> Bands:
        # Near an uncertain date the slope is one of two values, which is far from normal. That
        # would inflate a studentized band everywhere, and does nothing to ranks.
        if method is None and quantity == "slope" and self.n_breaks_ and self._regression.room:
            method = "rank"
        return super()._quantity_bands(quantity, level, method, *times)

    def _estimate(self, time: Floats) -> Floats:
        return self._best.line.at(time[:, None])[:, 0]

    def _resample(self, time: Floats, derivative: int) -> Curves:
        check_memory(len(time), self._plan.n_resamples)
        estimate = self._best.line.at(time[:, None], derivative)[:, 0]
        return Curves(estimate, estimate, self._draws()[0].at(time[:, None], derivative))

    def _summarise(self) -> Summary:
        return report.summarise(self)

    def _draw(self, ax: "Axes") -> None:
        report.draw(self, ax)
