"""Does the trend bend once more than the null hypothesis allows?"""

from typing import Any

import numpy as np

from trendsk.data.problems import check_count, warn
from trendsk.data.record import Record
from trendsk.estimators.broken.evidence import weigh_another_break
from trendsk.estimators.broken.fitting import Regression
from trendsk.estimators.broken.room import Room, check_room, count_breaks
from trendsk.numerics.hinges.exhaustive import ROUNDING
from trendsk.shape.base import Pointwise, ShapeTest, Wording

_VARIANT = "SSR gain"


class BreakTest(ShapeTest):
    """Test a broken line with `n_breaks` breaks against one with a break more.

    The statistic is S = SSR(k) − SSR(k + 1), where SSR(k) is the weighted sum of squared
    residuals of `BrokenTrend` with k breaks. Resamples are drawn about the line with k breaks,
    and all the dates are searched for again in each. The default noise model is fitted to what
    k + 1 breaks leave, so that a real break is not taken for noise; other schemes resample what
    k breaks leave, as published.

    Parameters
    ----------
    n_breaks : int, default 0
        The number under the null hypothesis. 0 tests a straight line against one break.
    trim : float, default 0.1
        The fraction of the span, at each end, in which no break is looked for.
    min_segment : float or Timedelta, optional
        The shortest segment, as a fraction of the span or a length of time. By default `trim`.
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
    statistic_, pvalue_, critical_values_, table_
        As for every `ShapeTest`.
    breaks_ : ndarray
        The best dates under the alternative, as numbers: decimal years, if time was dates.
    break_dates_ : Index
        The same, in the form that time was given.

    Examples
    --------
    >>> import numpy as np, trendsk as ts
    >>> time = np.arange(200.0)
    >>> values = 0.05 * np.abs(time - 120) + np.random.default_rng(0).normal(size=200)
    >>> [ts.BreakTest(n_breaks=k, random_state=0).fit(time, values).pvalue_ < 0.05 for k in (0, 1)]
    [True, False]
    """

    def __init__(
        self,
        *,
        n_breaks: int = 0,
        trim: float = 0.1,
        min_segment: Any = None,
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.n_breaks = n_breaks
        self.trim = trim
        self.min_segment = min_segment
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _check_parameters(self) -> None:
        check_count("n_breaks", self.n_breaks, 0)
        check_room(self.trim, self.min_segment)

    def _fit(self, record: Record) -> None:
        self._null, self._room = int(self.n_breaks), Room.of(self.trim, self.min_segment, record)
        self._regression = Regression.searching(record, self._regressors, self._room)
        evidence = weigh_another_break(self, self._regression, self._null)
        self._notes = evidence.notes
        for caution in evidence.cautions:
            warn(caution)
        self._judge([_VARIANT], np.array([evidence.statistic]), evidence.resampled[None], _VARIANT)
        dates = self._regression.fit(self._null + 1).line.dates[:, 0]
        self.breaks_, self.break_dates_ = record.axis.numbers(dates.copy()), record.label(dates)

    def _wording(self) -> Wording:
        regression, axis, null = self._regression, self._record.axis, self._null
        facts = {"Dates searched": " to ".join(map(axis.format, regression.dates[[0, -1]]))}
        for count in range(max(null, 1), null + 2):
            dates = regression.fit(count).line.dates[:, 0]
            facts[f"Best {count_breaks(count)}"] = ", ".join(map(axis.format, dates))
        if null:
            facts["Shortest segment"] = axis.format_duration(self._room.spacing * self._record.span)
        broken = "the trend is a broken line with {}".format
        return Wording(
            "Break test",
            broken(count_breaks(null)) if null else "the trend is one straight line",
            broken(count_breaks(null + 1)),
            facts,
            [
                "The statistic is the fall in the sum of squared residuals from one more break. A "
                "smooth bend or a jump can make it large too.",
                *self._notes,
            ],
        )

    def _pointwise(self) -> Pointwise:
        """The statistic as the added break moves, with the alternative's other breaks held."""
        regression, knots = self._regression, self._regression.hinges.knots
        null, wider = regression.fit(self._null), regression.fit(self._null + 1)
        apart = np.abs(knots.x[wider.places, None] - knots.x[null.places]).min(axis=1, initial=1)
        held = np.delete(wider.places, np.argmax(apart))
        gains = knots.gains(regression.scores(), held) - (regression.fit(0).squares - null.squares)
        room = np.abs(knots.x[:, None] - knots.x[held]).min(axis=1, initial=1)
        shown = np.flatnonzero((room >= self._room.spacing - ROUNDING) & ~np.isnan(gains))
        return Pointwise(
            "fall in the sum of squares",
            regression.dates[shown],
            gains[shown].clip(min=0),
            self.critical_values_["5%"],
            np.searchsorted(held, shown),
        )
