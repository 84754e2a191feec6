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
from trendsk.estimators.linear.errors import JudgedLine, judge_lines
from trendsk.estimators.linear.method import INTERCEPT, SLOPE, Conventional, Line
from trendsk.estimators.linear.sen import Sen, classical_pvalue, judge_ranks
from trendsk.families.fitting import CONSTANT, maximise
from trendsk.families.normal import CensoredNormal
from trendsk.inference.fit import Block
from trendsk.numerics.arrays import Floats, Mask, floats
from trendsk.numerics.caching import cached
from trendsk.numerics.lines.kendall import Pairs

_HALVINGS = 45
_Sum = TypeVar("_Sum", float, Floats)


@dataclass(frozen=True, eq=False)
class CensoredPairs(Pairs):
    """Pairs whose sign is 0 if their order cannot be decided."""

    censored: Mask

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
            -self.time[::-1], self.weights[::-1], self.seasons[::-1], self.censored[::-1]
        )
        shares = self.s_by_row(values) - backwards.s_by_row(values[::-1])[::-1]
        return float(shares @ shares)

    def _decided(self, of_signs: Callable[[Floats], _Sum], values: Floats) -> _Sum:
        """A sum over the pairs' signs. The decided sign is half the sum of four ordinary ones."""
        below = self.censored
        ranks = floats(np.unique(values, return_inverse=True)[1] - 0.5 * below)
        of_detected = of_signs(np.where(below, -1, ranks))
        of_limits = of_signs(np.where(below, ranks, len(ranks)))
        return (of_signs(ranks) + of_detected - of_limits + of_signs(floats(1.0 - below))) / 2


class CensoredSen(Sen):
    """Any season and covariates are first taken out by censored maximum likelihood."""

    name = "the Akritas-Theil-Sen slope"

    def __init__(self, record: Sampling, regressors: Regressors, cycles: Cycles | None) -> None:
        super().__init__(record, regressors, cycles)
        assert record.censored is not None
        self._family, self._below, plain = CensoredNormal(record), record.censored, self.pairs
        self.pairs = CensoredPairs(plain.time, plain.weights, plain.seasons, record.censored)

    def fit(self, values: Floats) -> Line:
        design, taken_out = self.design.matrix, self._taken_out
        coefficients = np.zeros(design.shape[1])
        if len(fitted := self.of_regressors):
            found = maximise(self._family, values[None], [design, CONSTANT])
            if not found.has_converged[0]:
                raise RecordError(
                    "The fit of the season and the covariates did not converge: too few values "
                    "are above their limits. Use season=None, or fewer covariates."
                )
            coefficients[fitted] = found.coefficients[0, fitted]
        adjusted = values - design[:, taken_out] @ coefficients[taken_out]
        coefficients[SLOPE] = sum(self._slope_at(adjusted, s) for s in (1e-6, -1e-6)) / 2
        if not np.isfinite(coefficients[SLOPE]):
            raise RecordError(
                "The detected values all lie at one end of the record, so the censored ones set "
                "no bound on the slope. Test for a trend with LinearTrend(family='count') on 0 "
                "and 1 for detection, if the limit is constant."
            )
        coefficients[INTERCEPT] = _median(values - design @ coefficients, self._below)
        # The ranks give the noise its correlation, and the variance of S gives its size.
        residuals = adjusted - coefficients[SLOPE] * self._fraction
        noise = self.pairs.scores(residuals) / self._gains
        of_ranks = np.sum(self.pairs.time_scores**2) * np.mean((noise * self._gains) ** 2)
        noise *= np.sqrt(self.pairs.independent_variance(residuals) / (of_ranks or 1))
        s = self.pairs.kendall_s(adjusted)
        angle = np.sign(s) * max(abs(s) - 1, 0) / self._per_radian
        statistic = np.tan(angle) * self._per_radian / self._per_slope
        return Line(adjusted, coefficients, noise, statistic)

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        reach = self.critical_s(critical)
        return self._slope_at(line.values, reach), self._slope_at(line.values, -reach)

    def classical(self, line: Line) -> tuple[float, float]:
        pairs = replace(self.pairs, weights=np.ones(len(line.values)))
        residuals = line.values - line.coefficients[SLOPE] * self._fraction
        return pairs.kendall_s(line.values), np.sqrt(pairs.independent_variance(residuals))

    def conventional(self, line: Line) -> dict[str, Conventional]:
        s, deviation = self.classical(line)
        reach = special.ndtri(0.975) * deviation
        lower, upper = (self._slope_at(line.values, side) for side in (reach, -reach))
        return {"Independent errors": Conventional(lower, upper, classical_pvalue(s, deviation))}

    def _slope_at(self, values: Floats, s: float) -> float:
        """The slope that leaves this S once it is taken out; infinite if none does."""

        def is_too_low(slope: float) -> bool:
            return self.pairs.kendall_s(values - slope * self._fraction) > s

        high = 2 * (np.ptp(values) or 1) / np.diff(np.unique(self._fraction)).min()
        low = -high
        if is_too_low(high) or not is_too_low(low):
            return np.inf if is_too_low(high) else -np.inf
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if is_too_low(middle) else (low, middle)
        return 0.0 if low * high == 0 else float(low + high) / 2


def judge_any_ranks(block: Block, seasonal: bool | int = False) -> list[JudgedLine[Sen]]:
    """Sen's line for each series of the block, whether or not some values are censored."""
    if block.sampling.censored is None:
        return judge_ranks(block, seasonal)
    cycles = Cycles.of(block.sampling, seasonal) if seasonal else None
    method: Sen = CensoredSen(block.sampling, block.regressors, cycles)
    return judge_lines(block, method)


def _median(values: Floats, is_limit: Mask) -> float:
    """Kaplan and Meier's, counting down from the top. If it lies below all, the lowest value."""
    order = np.lexsort((~is_limit, values))[::-1]
    share_below = np.cumprod(1 - ~is_limit[order] / np.arange(len(values), 0, -1))
    return float(values[order][np.count_nonzero(share_below[:-1] > 0.5)])
