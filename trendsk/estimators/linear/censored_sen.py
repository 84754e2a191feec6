"""The slope of Akritas, Murphy and LaValley (1995): Sen's, for values that may be upper limits.

A pair counts only if its order is certain: the higher one is detected, and the lower one's value
or limit is not above it. The slope is the one that leaves no trend in such pairs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.estimators.linear.cycles import Cycles
from trendsk.estimators.linear.method import INTERCEPT, SLOPE, Conventional, Line
from trendsk.estimators.linear.sen import Sen, classical_pvalue
from trendsk.families.fitting import CONSTANT, maximise
from trendsk.families.normal import CensoredNormal
from trendsk.numerics.arrays import Floats, Integers, Mask, floats
from trendsk.numerics.caching import cached
from trendsk.numerics.lines.kendall import Pairs
from trendsk.numerics.lines.regression import huber_regression

_HALVINGS = 45
_Sum = TypeVar("_Sum", float, Floats)


@dataclass(frozen=True, eq=False)
class CensoredPairs(Pairs):
    """Pairs whose sign is 0 if their order cannot be decided."""

    sides: Floats
    """−1 where the truth is below the value given, 1 where it is above, and else 0."""

    @cached
    def plain(self) -> Pairs:
        """The same pairs, with the limits taken for values."""
        return Pairs(self.time, self.weights, self.seasons)

    @cached
    def count(self) -> float:
        """Tau counts the undecided pairs too."""
        return self.plain.count

    def scores(self, values: Floats) -> Floats:
        """Gehan's."""
        return self._decided(self.plain.scores, values)

    def kendall_s(self, values: Floats) -> float:
        return self._decided(self.plain.kendall_s, values)

    def s_by_row(self, values: Floats) -> Floats:
        return self._decided(self.plain.s_by_row, values)

    def independent_variance(self, values: Floats) -> float:
        """From each row's share of S, as for any U-statistic. It holds as limits change."""
        backwards = CensoredPairs(
            -self.time[::-1], self.weights[::-1], self.seasons[::-1], self.sides[::-1]
        )
        shares = self.s_by_row(values) - backwards.s_by_row(values[::-1])[::-1]
        # Each pair's square is in two of the shares, and belongs in the variance once.
        squares = replace(self, weights=self.weights**2).count_decided(values)
        return float(max(shares @ shares - squares, shares @ shares / 2))

    def count_decided(self, values: Floats) -> float:
        """The weight of the pairs whose order is certain."""
        ranks = self._ranks(values)
        in_seasons = self._decided_within(self.seasons, ranks)
        return in_seasons - (self._has_ties and self._decided_within(self._occasions, ranks))

    @cached
    def _occasions(self) -> Integers:
        """Numbers the rows that share both season and time, and so are no pair."""
        keys = np.column_stack([self.seasons, self.time])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def _decided_within(self, groups: Integers, ranks: Floats) -> float:
        order = np.lexsort((ranks, groups))
        weights, sides, groups = self.weights[order], self.sides[order], groups[order]
        lower = np.r_[0, np.cumsum(weights * (sides <= 0))[:-1]]
        return float((weights * (sides >= 0)) @ (lower - lower[groups.searchsorted(groups)]))

    def _ranks(self, values: Floats) -> Floats:
        return floats(np.unique(values, return_inverse=True)[1] + self.sides / 4)

    def _decided(self, of_signs: Callable[[Floats], _Sum], values: Floats) -> _Sum:
        """A sum over the pairs' signs. The decided sign is the mean of two ordinary ones.

        The second order puts each kind of limit beyond all other values, and reverses it within.
        So it agrees with the first just where a pair is decided.
        """
        ranks = self._ranks(values)
        beyond = np.where(self.sides == 0, ranks, 3 * len(ranks) * self.sides - ranks)
        return (of_signs(ranks) + of_signs(beyond)) / 2


class CensoredSen(Sen):
    """Any season and covariates are first taken out by censored maximum likelihood.

    A slope changes which pairs are decided. So the statistic is S as a share of those, which runs
    from −1 to 1 however many values are censored.
    """

    name = "the Akritas-Theil-Sen slope"
    pairs: CensoredPairs

    def __init__(
        self, record: Sampling, regressors: Regressors, cycles: Cycles | None, sides: Floats
    ) -> None:
        super().__init__(record, regressors, cycles)
        self._family, plain = CensoredNormal(record, sides), self.pairs
        self.pairs = CensoredPairs(plain.time, plain.weights, plain.seasons, sides)

    def fit(self, values: Floats) -> Line:
        design, pairs, coefficients = self.design.matrix, self.pairs, self._regress(values)
        adjusted = values - design[:, self._taken_out] @ coefficients[self._taken_out]
        coefficients[SLOPE] = sum(self._slope_at(adjusted, s) for s in (1e-6, -1e-6)) / 2
        if not np.isfinite(coefficients[SLOPE]):
            raise RecordError(
                "The detected values all lie at one end of the record, so the censored ones set "
                "no bound on the slope. Test for a trend with LinearTrend(family='count') on 0 "
                "and 1 for detection, if the limit is constant."
            )
        coefficients[INTERCEPT] = _median(values - design @ coefficients, pairs.sides < 0)
        # The ranks give the noise its correlation, and the variance of S gives its size.
        residuals = adjusted - coefficients[SLOPE] * self._fraction
        noise = pairs.scores(residuals) / self._gains
        of_ranks = np.sum(pairs.time_scores**2) * np.mean((noise * self._gains) ** 2)
        noise *= np.sqrt(pairs.independent_variance(residuals) / (of_ranks or 1))
        per_decided = pairs.count / (pairs.count_decided(residuals) or 1)
        line = self._line(adjusted, coefficients, noise)
        return replace(line, noise=line.noise * per_decided)

    def _regress(self, values: Floats) -> Floats:
        """The coefficients of the season and the covariates, with zeros for the line's."""
        design, coefficients = self.design.matrix, np.zeros(self.design.matrix.shape[1])
        if not len(fitted := self.of_regressors):
            return coefficients
        found = maximise(self._family, values[None], [design, CONSTANT])
        coefficients[fitted] = found.coefficients[0, fitted]
        seasons, is_detected = self.pairs.seasons, self.pairs.sides == 0
        if found.has_converged[0] and np.isin(seasons, seasons[is_detected]).all():
            return coefficients
        if not self.cycles or (len(self._taken_out) and is_detected.sum() <= design.shape[1]):
            raise RecordError(
                "The fit of the season and the covariates did not converge: too few values are "
                "above their limits. Use season=None, or fewer covariates."
            )
        # A season that is all censored has no finite level. The pairs do not need one.
        season = self.design.place("season")
        coefficients[season] = huber_regression(design, values, self.weights)[season]
        return coefficients

    def _largest_s(self, values: Floats) -> float:
        return self.pairs.count_decided(values)

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        tau, values, expected = self._critical_tau(critical), line.values, line.expected_s
        lower, upper = (self._slope_at(values, expected + side, side * tau) for side in (1, -1))
        slope = line.coefficients[SLOPE]
        return min(lower, slope), max(upper, slope)

    def classical(self, line: Line) -> tuple[float, float]:
        pairs = replace(self.pairs, weights=np.ones(len(line.values)))
        residuals = line.values - line.coefficients[SLOPE] * self._fraction
        return pairs.kendall_s(line.values), np.sqrt(pairs.independent_variance(residuals))

    def conventional(self, line: Line) -> dict[str, Conventional]:
        s, deviation = self.classical(line)
        reach = special.ndtri(0.975) * deviation
        lower, upper = (self._slope_at(line.values, side) for side in (reach, -reach))
        return {"Independent errors": Conventional(lower, upper, classical_pvalue(s, deviation))}

    def _slope_at(self, values: Floats, s: float, tau: float = 0.0) -> float:
        """The slope that leaves an S of `s` plus `tau` for each decided pair; or else infinity."""

        def is_too_low(slope: float) -> bool:
            left = values - slope * self._fraction
            return self.pairs.kendall_s(left) > s + (tau and tau * self._largest_s(left))

        high = 2 * (np.ptp(values) or 1) / np.diff(np.unique(self._fraction)).min()
        low = -high
        if is_too_low(high) or not is_too_low(low):
            return np.inf if is_too_low(high) else -np.inf
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if is_too_low(middle) else (low, middle)
        return 0.0 if low * high == 0 else float(low + high) / 2


def _median(values: Floats, is_limit: Mask) -> float:
    """Kaplan and Meier's, counting down from the top. If it lies below all, the lowest value."""
    order = np.lexsort((~is_limit, values))[::-1]
    share_below = np.cumprod(1 - ~is_limit[order] / np.arange(len(values), 0, -1))
    return float(values[order][np.count_nonzero(share_below[:-1] > 0.5)])
