"""What all ways of fitting a line share, and the plainest of them: least squares.

Each way has a statistic for the slope that is a weighted sum of a noise series: of the residuals,
their ranks or their signs. So the distribution of a weighted sum serves them all.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.terms import Design, polynomial
from trendsk.numerics.algebra import pseudo_inverse
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.lines.conventional import conventional_errors, student_row

ROUNDING = 1e-12
"""As a share of the values' size."""
INTERCEPT, SLOPE = 0, 1
"""The places of the terms "level" and "line", with which every `Method.design` begins."""


class Conventional(NamedTuple):
    """What another tool would report."""

    lower: float
    upper: float
    pvalue: float


@dataclass(frozen=True, eq=False)
class Line:
    """One series' fit. Time is counted in spans of the record, from its first observation."""

    values: Floats
    coefficients: Floats
    noise: Floats
    """The residuals or their scores. Their variance goes as 1/weight."""
    statistic: float
    """If the tested coefficient is 0, this is distributed as `functionals[tested] @ noise`."""
    expected_s: float = 0.0
    """For ranks: what the cycle alone adds to Kendall's S, if dates drift within their seasons."""


class Method(ABC):
    """How a line was fitted, and how its statistic turns into limits for the slope."""

    name: str
    tested = SLOPE
    """The place of the coefficient that the p-value is for."""
    scores_name = ""
    least_pvalue = 0.0
    """The probability that independent noise falls in the most extreme order."""
    cautions: tuple[str, ...] = ()
    design: Design
    weights: Floats
    functionals: Floats
    """Term × row. The coefficients' errors are in proportion to these times the noise."""
    of_regressors: Integers
    scores: Callable[[Floats], Floats] | None
    """What turns each row of a table into ranks or signs, if the method uses those."""

    @abstractmethod
    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        """The range of slopes that leave the statistic within ± `critical` once taken out."""

    @abstractmethod
    def conventional(self, line: Line) -> dict[str, Conventional]:
        """The textbook 95% intervals for the slope, by name."""


class SharedMethod(Method):
    """A method whose functionals depend on the sampling alone, so that one serves many series."""

    def __init__(
        self,
        record: Sampling,
        regressors: Regressors,
        scores: Callable[[Floats], Floats] | None = None,
    ) -> None:
        self.weights, self.roots = record.weights, np.sqrt(record.weights)
        trend = self.trend_terms(record.fraction(record.time))
        self.design = trend | regressors.design
        self.functionals = pseudo_inverse(self.design.matrix * self.roots[:, None]) * self.roots
        self.of_regressors = self.design.place("season", "covariate")
        self.reported = self.design.place(*trend.terms, "covariate")
        """The places of the coefficients that get an interval."""
        self.scores = scores

    @staticmethod
    def trend_terms(fraction: Floats) -> Design:
        return polynomial(fraction, 1)

    @abstractmethod
    def fit(self, values: Floats) -> Line: ...

    def fit_all(self, values: Floats) -> list[Line]:
        """A line for each row of `values`, series × time."""
        return [self.fit(series) for series in values]


class LeastSquares(SharedMethod):
    name = "least squares"

    def fit(self, values: Floats) -> Line:
        return self.fit_all(values[None])[0]

    def fit_all(self, values: Floats) -> list[Line]:
        centred, rounding = values - values[:, :1], ROUNDING * np.abs(values).max(axis=1)
        coefficients = centred @ self.functionals.T
        residuals = centred - coefficients @ self.design.matrix.T
        # Rounding must pass for neither noise nor trend.
        for row in np.flatnonzero(np.abs(residuals).max(axis=1) <= rounding):
            residuals[row] = 0
            coefficients[row, np.abs(coefficients[row]) <= rounding[row] / 100] = 0
        coefficients[:, INTERCEPT] += values[:, 0]
        return list(map(Line, values, coefficients, residuals, coefficients[:, self.tested]))

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        return line.statistic - critical, line.statistic + critical

    def conventional(self, line: Line) -> dict[str, Conventional]:
        n_terms = len(line.coefficients)
        errors = conventional_errors(self.functionals[SLOPE], line.noise, self.weights, n_terms)
        return {name: Conventional(*student_row(line.statistic, *errors[name])) for name in errors}
