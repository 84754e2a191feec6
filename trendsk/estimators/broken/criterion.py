"""What a broken line is to fit: the mean or a quantile. Either ends in a least-squares problem."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.data.problems import check_number, holding_warnings
from trendsk.estimators.broken.evidence import (
    Evidence,
    choose_count,
    residuals_of,
    weigh_another_break,
)
from trendsk.estimators.broken.placement import Placement
from trendsk.estimators.broken.quantile import QuantileLines
from trendsk.estimators.broken.regression import Regression, Solution, searching
from trendsk.inference.fit import Setup
from trendsk.numerics.arrays import Floats
from trendsk.results.wording import name_quantile


class Fitted(NamedTuple):
    """A line, with the series that it is the least-squares line of."""

    setup: Setup
    regression: Regression
    best: Solution

    @property
    def residuals(self) -> Residuals:
        return residuals_of(*self)


@dataclass(frozen=True, eq=False)
class Criterion:
    setup: Setup
    placement: Placement
    quantile: float | None
    """None is the mean."""

    @property
    def quantity(self) -> str:
        return "trend" if self.quantile is None else name_quantile(self.quantile)

    def at(self, dates: Floats) -> Fitted:
        """The line whose breaks are known."""
        record, regressors = self.setup.record, self.setup.regressors
        regression = Regression(record, regressors, dates, None)  # It checks the dates.
        if (setup := self.series_about(dates)) is not self.setup:
            regression = Regression(setup.record, regressors, dates, None)
        return Fitted(setup, regression, regression.solve(len(dates)))

    def search(self, n_breaks: int) -> Fitted:
        """The best line with that many breaks."""
        if self.quantile is not None:
            return self.found_at(self._best_dates(n_breaks).tolist())
        regression = searching(self.setup, self.placement)
        return Fitted(self.setup, regression, regression.solve(n_breaks))

    def found_at(self, dates: list[float]) -> Fitted:
        """The line whose breaks a search has put at these dates."""
        setup = self.series_about(np.array(dates))
        regression = searching(setup, self.placement)
        return Fitted(setup, regression, regression.solve_at(dates))

    def under_null(self, n_breaks: int) -> tuple[Setup, Regression]:
        """The series in which one more break is looked for. A quantile's test is of rank scores."""
        setup = self.series_about(self._best_dates(n_breaks))
        return setup, searching(setup, self.placement)

    def weigh_another_break(self, n_breaks: int) -> Evidence:
        with holding_warnings():  # The fit has given them.
            series, regression = self.under_null(n_breaks)
        return weigh_another_break(series, regression, n_breaks)

    def choose_count(self, most: int) -> tuple[int, dict[int, Evidence]]:
        with holding_warnings():
            series, regression = self.under_null(0)
        return choose_count(series, regression, most, self.weigh_another_break)

    def series_about(self, dates: Floats) -> Setup:
        """The record itself, or a quantile's pseudo-values about the line with these breaks."""
        if self.quantile is None:
            return self.setup
        return QuantileLines(self.setup, self.quantile).pseudo_values(dates)

    def _best_dates(self, n_breaks: int) -> Floats:
        """Of a quantile's line. The mean needs none to be set up."""
        if self.quantile is None:
            return np.empty(0)
        return QuantileLines(self.setup, self.quantile).best_dates(self.placement, n_breaks)


def check_quantile(quantile: object) -> None:
    if quantile is not None:
        check_number("quantile, unless None,", quantile, 0, 1)
