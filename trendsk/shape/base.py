"""The methods that all tests of a trend's shape share."""

from typing import TYPE_CHECKING

import pandas as pd

from trendsk.base import RecordModel
from trendsk.data.types import Table
from trendsk.results.summary import Summary
from trendsk.shape import report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ShapeTest(RecordModel):
    """The base of all tests. `fit` runs the test, and returns it.

    A resampled p-value is (1 + the number of resampled statistics ≥ the observed) / (B + 1).

    Attributes
    ----------
    statistic_ : float
    pvalue_ : float
    critical_values_ : Series
        Indexed by significance level: "10%", "5%" and "1%".
    table_ : DataFrame
        One row for each variant of the statistic, with the columns `statistic`, `pvalue`, "10%",
        "5%" and "1%". The other attributes are those of the variant that was asked for.

    Examples
    --------
    >>> import trendsk as ts
    >>> test = ts.LinearityTest(random_state=0).fit(ts.datasets.load_co2())
    >>> test.pvalue_, bool(test.statistic_ > test.critical_values_["1%"])
    (0.001, True)
    """

    statistic_: float
    pvalue_: float
    critical_values_: pd.Series
    table_: pd.DataFrame

    def summary(self) -> Summary:
        """Both hypotheses, the statistics with their critical values, and the conclusion."""
        return self._summarise(report.summary)

    def pointwise(self) -> Table:
        """What `plot` draws: a DataFrame of `statistic` and its 5% `critical_value`, by time."""
        return self._ask(report.pointwise)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the pointwise statistic against its 5% critical value, and return the axes."""
        return self._draw(report.plot, ax=ax)
