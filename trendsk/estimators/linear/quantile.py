"""Quantile regression, with the slope's interval from the rank scores (Koenker 2005, 3.5)."""

from functools import partial

import numpy as np
from scipy import special

from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.estimators.linear.method import (
    ROUNDING,
    SLOPE,
    Conventional,
    Line,
    SharedMethod,
)
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.lines.regression import quantile_regression

_FEWEST_BEYOND = 10
_INSIDE = 0.999
"""The score reaches its bound only at an infinite slope, so a limit stops this far towards it."""


class Quantile(SharedMethod):
    scores_name = "signs about the line"

    def __init__(self, record: Sampling, regressors: Regressors, quantile: float) -> None:
        super().__init__(record, regressors, partial(signs, quantile=quantile))
        self.quantile, self.name = quantile, f"quantile regression at {quantile:g}"
        self._without_time = floats(self.design.without("line").matrix)
        self._spread = float(np.sum(self.functionals[SLOPE] ** 2 / self.weights))
        """The statistic's variance, if the scores were independent with variance 1."""
        time = self.design["line"].ravel()
        self._largest = min(self._score(time), -self._score(-time))

        n, share = len(time), min(quantile, 1 - quantile)
        self.least_pvalue = min(2 / special.binom(n, np.ceil(n * share)), 1.0)
        self.cautions = check_tail(n, quantile)

    def fit(self, values: Floats) -> Line:
        design = self.design.matrix
        coefficients, scores = quantile_regression(design, values, self.roots, self.quantile)
        coefficients[SLOPE] = _without_rounding(coefficients[SLOPE], values)
        if np.abs(values - design @ coefficients).max() <= ROUNDING * np.median(np.abs(values)):
            scores[:] = 0
        # If the best line is flat the score is zero, which the solver finds only to its tolerance.
        share = self._score(values) / self._largest if coefficients[SLOPE] else 0.0
        # The score has a bound, and a sum of noise has none: so go as from a correlation to its t.
        statistic = self._largest * share / np.sqrt(max(1 - share**2, len(values) ** -2))
        return Line(values, coefficients, scores / self.roots, statistic)

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        return self._invert(line, critical / np.hypot(1, critical / self._largest))

    def conventional(self, line: Line) -> dict[str, Conventional]:
        deviation = np.sqrt(self.quantile * (1 - self.quantile) * self._spread)
        pvalue = 2 * special.ndtr(-abs(self._score(line.values)) / deviation)
        limits = self._invert(line, special.ndtri(0.975) * deviation)
        return {"Independent errors": Conventional(*limits, pvalue)}

    def _score(self, values: Floats) -> float:
        """The slope of the rank scores of a fit without time."""
        scores = quantile_regression(self._without_time, values, self.roots, self.quantile)[1]
        return float(self.functionals[SLOPE] @ (scores / self.roots))

    def _invert(self, line: Line, score: float) -> tuple[float, float]:
        """The slopes that leave a score of ± `score` once taken out."""
        slope, tilt = line.coefficients[SLOPE], np.zeros(len(line.coefficients))
        if not line.noise.any():
            return slope, slope
        tilt[SLOPE] = min(score, _INSIDE * self._largest) / self._spread
        design = self.design.matrix
        lower, upper = (
            quantile_regression(design, line.values, self.roots, self.quantile, side)[0][SLOPE]
            for side in (tilt, -tilt)
        )
        lower, upper = (_without_rounding(limit, line.values) for limit in (lower, upper))
        return min(lower, slope), max(upper, slope)


def signs(table: Floats, quantile: float, scale: float = 1.0) -> Floats:
    """The rank scores of each row about its own quantile, times `scale`."""
    return scale * (quantile - (table < np.quantile(table, quantile, axis=1, keepdims=True)))


def check_tail(n: int, quantile: float) -> tuple[str, ...]:
    """A warning, if too few of `n` values lie beyond the quantile."""
    if (beyond := n * min(quantile, 1 - quantile)) >= _FEWEST_BEYOND - 1e-9:
        return ()
    return (
        f"quantile={quantile:g} leaves only about {beyond:.2g} of the {n} values beyond the line, "
        f"so its interval may be too narrow. It takes at least {_FEWEST_BEYOND}: use a longer "
        "record, or a quantile nearer 0.5.",
    )


def _without_rounding(slope: float, values: Floats) -> float:
    """0 for a line that is flat but for rounding, as one through tied values is."""
    level = np.median(values)
    distances = np.abs(values[values != level] - level)
    spread = np.median(distances) if len(distances) else 0
    return slope if abs(slope) > ROUNDING * (abs(level) / 100 + 100 * spread) else 0.0
