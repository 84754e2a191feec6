"""What all tests of a trend's shape share: the p-value, the table, the summary and the plot."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trendsk.data.problems import warn
from trendsk.estimators.model import RecordModel, on_fitted
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.limits import critical_value
from trendsk.results import plotting
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZES = {"10%": 0.10, "5%": 0.05, "1%": 0.01}
"""The significance levels that critical values are given for."""
ALPHA = SIZES["5%"]
"""The one that conclusions are drawn at."""


@dataclass(frozen=True, eq=False)
class Wording:
    """A test in words. The hypotheses are clauses, such as "the trend is linear"."""

    title: str
    null: str
    alternative: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Pointwise:
    """A statistic at sorted times, and the 5% critical value that it is drawn against."""

    name: str
    time: Floats
    statistic: Floats
    critical_value: float
    stretch: Integers | None = None
    """Where there are separate periods: the one that each time belongs to."""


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

    @abstractmethod
    def _wording(self) -> Wording: ...

    @abstractmethod
    def _pointwise(self) -> Pointwise: ...

    @on_fitted
    def summary(self) -> Summary:
        """Both hypotheses, the statistics with their critical values, and the conclusion."""
        wording = self._wording()
        facts = {"Null hypothesis": wording.null, "Alternative": wording.alternative}
        facts |= self._record_facts() | dict(wording.facts)
        names = {"pvalue": "p-value"} | {size: f"{size} critical" for size in SIZES}
        notes = [self._conclusion(wording), *wording.notes]
        return Summary(wording.title, facts, [self.table_.rename(columns=names)], notes)

    @on_fitted
    def pointwise(self) -> Any:
        """What `plot` draws: a DataFrame of `statistic` and its 5% `critical_value`, by time."""
        curve = self._pointwise()
        columns = {"statistic": curve.statistic, "critical_value": curve.critical_value}
        return pd.DataFrame(columns, self._record.label(curve.time), copy=True)

    @on_fitted
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the pointwise statistic against its 5% critical value, and return the axes."""
        ax, curve = plotting.get_axes(ax), self._pointwise()
        labels = self._record.label(curve.time)
        # A NaN between separate periods keeps the line from joining them.
        cuts = np.flatnonzero(np.diff([] if curve.stretch is None else curve.stretch)) + 1
        x, y = plotting.plot_time(labels), np.insert(curve.statistic, cuts, np.nan)
        x = np.insert(x, cuts, x[cuts])
        limit = curve.critical_value
        ax.plot(x, y, color=plotting.TREND, label=curve.name)
        ax.axhline(limit, color=plotting.ACCENT, ls="--", label="5% critical value")
        ax.fill_between(x, limit, y, where=y > limit, color=plotting.ACCENT, alpha=0.2, lw=0)
        plotting.label_axes(ax, labels, curve.name, None)
        ax.set_title(f"{self._wording().title}: p = {self.pvalue_:.3g}")
        ax.legend(frameon=False)
        return ax

    def _judge(
        self, variants: Sequence[str], observed: Floats, resampled: Floats, chosen: str
    ) -> None:
        """Set the results from statistics that are large under the alternative.

        `observed` has one entry for each variant, and `resampled` is variant × resample.
        """
        count = resampled.shape[1]
        if (count + 1) * ALPHA < 1:
            warn(
                f"n_resamples={count} is too few for the test ever to reject at 5%, since the "
                f"p-value cannot fall below 1/{count + 1}. Raise n_resamples."
            )
        rows = {}
        for name, statistic, draws in zip(variants, observed, resampled, strict=True):
            # Equal statistics count against rejection, whichever way rounding took them.
            as_large = np.count_nonzero(~(draws < statistic - 1e-10 * abs(statistic)))
            limits = [critical_value(draws, 1 - size) for size in SIZES.values()]
            rows[name] = [statistic, (1 + as_large) / (count + 1), *limits]
        self._tabulate(rows, chosen)

    def _tabulate(self, rows: Mapping[str, Sequence[float]], chosen: str) -> None:
        """Set the results from each variant's statistic, p-value and critical values."""
        numbers = np.array(list(rows.values()), dtype=np.float64)
        index = pd.Index(list(rows), name="variant")
        self.table_ = pd.DataFrame(numbers, index, ["statistic", "pvalue", *SIZES])
        self.statistic_, self.pvalue_, *limits = map(float, rows[chosen])
        levels = pd.Index(list(SIZES), name="significance")
        self.critical_values_ = pd.Series(limits, levels, name="critical_value")
        self._variant = chosen

    def _rejects(self) -> bool:
        return self.pvalue_ <= ALPHA

    def _conclusion(self, wording: Wording) -> str:
        basis = f"p = {self.pvalue_:.3g}" + (len(self.table_) > 1) * f", {self._variant} statistic"
        if self._rejects():
            return (
                f"Conclusion: the null hypothesis is rejected at the 5% level ({basis}). There is "
                f"evidence that {wording.alternative}."
            )
        return (
            f"Conclusion: the null hypothesis is not rejected at the 5% level ({basis}). That is "
            f"not proof that {wording.null}: the record may be too short or too noisy to show "
            "otherwise."
        )
