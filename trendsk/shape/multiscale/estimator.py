"""The multiscale test's parameters and methods."""

from typing import TYPE_CHECKING

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.types import Column, Duration, Periods, Progress, Seed, Table, TimeLike
from trendsk.results.summary import Summary
from trendsk.shape.base import ShapeTest
from trendsk.shape.multiscale import plots, report
from trendsk.shape.multiscale.fit import MultiscaleFit, MultiscaleOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MultiscaleTest(ShapeTest):
    """Finds the periods over which the trend rose or fell, and tests that it is constant.

    The rate over a period is its least-squares slope. With L the period's share of the time
    tested, the statistic is the largest over all periods of

        |slope| / standard error − √(2 log(1 / L)).

    A period shorter than the whole must clear up to 0.7 more. The critical value gives intervals
    that hold for all periods together, so any of them may be picked after looking at the data.
    "It rose over this period" does not mean at every time in it.

    Parameters
    ----------
    over : (start, end), or a list of such pairs, optional
        Scan inside these periods only. None is an open end.
    shortest : float or Timedelta, optional
        The shortest period. A number below 1 is a fraction of the span; any other is a length of
        time, in years for dates. By default a sixteenth of the time tested, but at least four
        steps and one seasonal cycle.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    periods_ : DataFrame
        The few significant periods that describe the record, at most eight, with their `start`,
        `end`, `direction` ("rise" or "fall"), `slope`, and its simultaneous 95% limits `lower` and
        `upper`. Slopes are per year for dates, else per unit of time.
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`.

    Examples
    --------
    >>> import trendsk as ts
    >>> scan = ts.MultiscaleTest(random_state=0).fit(ts.datasets.load_co2())
    >>> set(scan.periods_["direction"])
    {'rise'}
    >>> round(float(scan.rate("1990", "1999")["slope"]), 1)
    1.6
    """

    _options = MultiscaleOptions
    periods_: Table

    def __init__(
        self,
        *,
        over: Periods | None = None,
        shortest: Duration | None = None,
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.over = over
        self.shortest = shortest
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def rate(self, start: TimeLike | None = None, end: TimeLike | None = None) -> Column:
        """The mean rate over any period, with two 95% intervals.

        Parameters
        ----------
        start, end : date or number, optional
            Both are included, and None is the record's own end. As in pandas, text such as "2012"
            or "2012-06" stands for that whole year or month.

        Returns
        -------
        Series
            The `slope`, per year for dates. `lower` and `upper` stay valid if the period was picked
            by eye. `pointwise_lower` and `pointwise_upper` are for a period chosen beforehand.
        """
        return self._ask(MultiscaleFit.rate, start=start, end=end)

    def summary(self) -> Summary:
        """When the trend rose and fell and how fast, then the test and what it assumed."""
        return self._summarise(report.summary)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the record with its periods, above the rate by start and end; return the upper axes.

        The two share the space of `ax`, or a new figure.
        """
        return self._draw(plots.plot, ax=ax)
