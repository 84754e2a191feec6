"""Sen's slope: the median of the slopes of all pairs, at which Kendall's S is zero."""

import numpy as np
from scipy import special, stats

from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.estimators.linear.cycles import Cycles, find_piles
from trendsk.estimators.linear.method import (
    INTERCEPT,
    ROUNDING,
    SLOPE,
    Conventional,
    Line,
    SharedMethod,
)
from trendsk.numerics.algebra import pseudo_inverse
from trendsk.numerics.arrays import Floats
from trendsk.numerics.lines.kendall import Pairs, Slopes
from trendsk.numerics.lines.regression import huber_regression

_MEDIAN_OVER_RANKS = np.sqrt(1.5)
"""On normal noise, the standard error of a median over that of an estimate from ranks."""
_FEWEST = 8


class Sen(SharedMethod):
    """With `cycles`, only rows of one season are compared, and no seasonal terms are taken out.

    A line's `values` are the data less the regressors, which are fitted by Huber's method.
    """

    name = "Sen's slope"
    scores_name = "ranks"

    def __init__(
        self, record: Sampling, regressors: Regressors, cycles: Cycles | None = None
    ) -> None:
        super().__init__(record, regressors, _ranks)
        self.cycles = cycles
        time = cycles.starts if cycles else record.time
        seasons = cycles.seasons if cycles else np.zeros(len(record), dtype=np.int64)
        self.pairs = Pairs(time, self.roots / self.roots.mean(), seasons)
        if not self.pairs.count:
            raise RecordError(
                "seasonal compares each season with itself in other cycles, but no season was "
                "observed twice. Use seasonal=False, or a longer record."
            )
        self._span, self._fraction = record.span, record.fraction(time)
        self._taken_out = self.design.place("covariate") if cycles else self.of_regressors

        # A pair's difference has the variance of both rows, so a rank follows a precise row's noise
        # more steeply, but not in proportion to its root weight. Without weights the gains are 1.
        self._gains = np.sqrt(2 / (1 / self.weights + self.roots.mean() ** 2))
        of_noise = self.pairs.time_scores * self._gains
        middle = np.average(self._fraction, weights=self.weights)
        per_slope = float(of_noise @ (self._fraction - middle))
        self._per_tangent = 2 / np.pi * self.pairs.count / per_slope
        # The regressors' errors reach S through the values that they adjust.
        columns = self.design.matrix[:, self._taken_out]
        columns = columns - np.average(columns, axis=0, weights=self.roots * self._gains)
        of_s = of_noise - (of_noise @ columns) @ self.functionals[self._taken_out]
        # A cycle within the seasons is taken out of the ranks, not the values, so that ties stay.
        self._drift = cycles.drift_terms(record.time) if cycles else np.empty((len(time), 0))
        self._to_drift, self._s_of_drift = self._drift.T, of_noise @ self._drift
        if cycles and self._drift.size:
            terms = np.column_stack([cycles.within(self._fraction), self._drift])
            self._to_drift = pseudo_inverse(terms * self.roots[:, None])[1:] * self.roots
            of_s -= self._s_of_drift @ self._to_drift
        of_level = self.functionals[INTERCEPT] + middle * self.functionals[SLOPE]
        self.functionals[SLOPE] = of_s / per_slope
        self.functionals[INTERCEPT] = (
            _MEDIAN_OVER_RANKS * of_level - middle * self.functionals[SLOPE]
        )

        self.least_pvalue = 2 * np.exp(-special.gammaln(np.bincount(seasons) + 1).sum())
        if len(record) < _FEWEST:
            self.cautions = (
                f"Ranks of {len(record)} values say little: the interval for Sen's slope may be "
                f"too narrow. It takes at least {_FEWEST}.",
            )

    def fit(self, values: Floats) -> Line:
        design, taken_out = self.design.matrix, self._taken_out
        coefficients = np.zeros(design.shape[1])
        if len(fitted := self.of_regressors):
            coefficients[fitted] = huber_regression(design, values, self.weights)[fitted]
        adjusted = values - design[:, taken_out] @ coefficients[taken_out]
        coefficients[SLOPE] = Slopes(self.pairs, adjusted).median() * self._span
        residuals = values - design @ coefficients
        middles = [_low_median(sign * residuals, self.roots) for sign in (1, -1)]
        coefficients[INTERCEPT] = (middles[0] - middles[1]) / 2
        fraction = self._fraction.copy()
        for rows in find_piles(adjusted):  # The line must not set tied values in order of time.
            fraction[rows] = fraction[rows].mean()
        residuals = adjusted - coefficients[SLOPE] * fraction - middles[0]
        noise = self.pairs.scores(_without_rounding(residuals, adjusted)) / self._gains
        return self._line(adjusted, coefficients, noise)

    def _line(self, adjusted: Floats, coefficients: Floats, noise: Floats) -> Line:
        drift = self._to_drift @ noise
        expected, bound = float(self._s_of_drift @ drift), self._largest_s(adjusted)
        # S has a bound, and a sum of noise has none. For normal data tau is (2/π) arctan of the
        # trend's standard deviation over the noise's (Greiner's relation), so a tangent undoes it.
        excess = np.clip(self.pairs.kendall_s(adjusted) - expected, -bound, bound)
        statistic = np.tan(np.pi / 2 * _corrected(excess) / (bound or 1)) * self._per_tangent
        return Line(adjusted, coefficients, noise - self._drift @ drift, statistic, expected)

    def _largest_s(self, values: Floats) -> float:
        return self.pairs.count

    def critical_s(self, values: Floats, critical: float) -> float:
        """How far the S of `values` is from `expected_s` when the statistic reaches `critical`."""
        return self._critical_tau(critical) * self._largest_s(values) + 1

    def _critical_tau(self, critical: float) -> float:
        return float(2 / np.pi * np.arctan(critical / self._per_tangent))

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        reach = self.critical_s(line.values, critical) * np.array([-1, 1]) - line.expected_s
        limits = Slopes(self.pairs, line.values).at((self.pairs.count + reach) / 2) * self._span
        slope = line.coefficients[SLOPE]
        return min(limits[0], slope), max(limits[1], slope)

    def classical(self, line: Line) -> tuple[float, float]:
        """The textbook S, which knows no weights, and its standard deviation."""
        pairs = self.pairs.unweighted
        return pairs.kendall_s(line.values), np.sqrt(pairs.independent_variance(line.values))

    def conventional(self, line: Line) -> dict[str, Conventional]:
        """Sen's (1968) limits, rounded to whole places as in scipy."""
        pairs, (s, deviation) = self.pairs.unweighted, self.classical(line)
        reach = special.ndtri(0.975) * deviation * np.array([-1, 1])
        places = np.rint((pairs.count + reach) / 2) + np.array([-0.5, 0.5])
        lower, upper = Slopes(pairs, line.values).at(places) * self._span
        return {"Independent errors": Conventional(lower, upper, classical_pvalue(s, deviation))}


def classical_pvalue(s: float, deviation: float) -> float:
    """Two-sided, from the normal distribution."""
    return float(2 * special.ndtr(-abs(_corrected(s)) / deviation)) if deviation else 1.0


def _low_median(values: Floats, weights: Floats) -> float:
    """The least value that has half of the weight at or below it."""
    order = np.argsort(values)
    below = weights[order].cumsum()
    return float(values[order[(below / below[-1]).searchsorted(0.5)]])


def _without_rounding(residuals: Floats, values: Floats) -> Floats:
    """Residuals in which those that differ only by rounding are tied."""
    step = ROUNDING * np.sort(np.abs(values))[3 * (len(values) - 1) // 4]
    return step * np.rint(residuals / step) if step else residuals


def _ranks(table: Floats) -> Floats:
    """Mid-ranks along each row, from −1 to 1."""
    return (2 * stats.rankdata(table, axis=1) - 1) / table.shape[1] - 1


def _corrected(s: float) -> float:
    """S with the correction for continuity: one nearer zero."""
    return float(np.sign(s) * max(abs(s) - 1, 0))
