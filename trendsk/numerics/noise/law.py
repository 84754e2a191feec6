"""The law of an estimate's error when the noise is uncertain: a mixture of scaled t's."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats, Integers, compiled, floats

_BINS, _BINS_BELOW = 28, 7
"""Components are pooled by their scale, four bins to a doubling, around that of the likeliest."""
_UNBINNED_BITS = 50
"""What is left of a float without these, its exponent and two more bits, numbers its bin."""
_MOST_ITERATIONS, _TOLERANCE = 60, 1e-3
"""Newton's method squares its error, so the last step leaves far less than this."""
_MOST_TERMS, _ROUNDING = 1000, 1e-15
"""Of the continued fraction."""


@dataclass(frozen=True, eq=False)
class Law:
    """For each series, Student's t times a random scale. Every method answers for each series."""

    scales: Floats
    chances: Floats
    """Both are series × component."""
    freedom: Floats

    @classmethod
    def pooled(cls, scales: Floats, chances: Floats, freedom: Floats) -> Self:
        """Nearly the law with these many components, in a few."""
        return cls(*_pool(floats(scales), floats(chances), chances.argmax(axis=1)), freedom)

    def __getitem__(self, series: int) -> Self:
        """The law of one series, which holds nothing of the others."""
        return type(self)(self.scales[[series]], self.chances[[series]], self.freedom[[series]])

    def tail(self, errors: Floats | float) -> Floats:
        """The chance of a larger error."""
        errors = np.reshape(errors, (-1, 1))
        with np.errstate(divide="ignore", invalid="ignore"):  # Without noise, the scales are 0.
            standard = np.where(errors == 0, 0, errors / self.scales)
        return np.vecdot(self.chances, special.stdtr(self.freedom[:, None], -standard))

    def pvalue(self, estimates: Floats | float) -> Floats:
        """Two-sided, against a true value of 0."""
        return np.minimum(2 * self.tail(np.abs(estimates)), 1)

    def quantile(self, chance: float) -> Floats:
        """The error that is not exceeded with this chance."""
        if chance <= 0.5:
            return -self.quantile(1 - chance) if chance < 0.5 else np.zeros(len(self.freedom))
        starts = special.stdtrit(self.freedom, chance)
        betas = special.beta(0.5, self.freedom / 2)
        law = floats(self.scales), floats(self.chances), floats(self.freedom)
        return _critical_errors(*law, floats(betas), floats(starts), 2 - 2 * chance)


@compiled
def _critical_errors(
    scales: Floats, chances: Floats, freedom: Floats, betas: Floats, starts: Floats, target: float
) -> Floats:
    """The errors whose two-sided p-value is `target`, sought from `starts` times the mean scale.

    This is Newton's method. The logit of the p-value is nearly straight in the log of the error.
    """
    errors = starts.copy()
    for i in range(len(errors)):
        typical = 0.0
        for k in range(scales.shape[1]):
            typical += chances[i, k] * scales[i, k]
        errors[i] *= typical
        for _ in range(_MOST_ITERATIONS if typical else 0):
            pvalue = fall = 0.0
            for k in range(scales.shape[1]):
                if chances[i, k]:
                    standard = errors[i] / (scales[i, k] or typical)
                    own_pvalue, own_fall = _student(standard, freedom[i], betas[i])
                    pvalue += chances[i, k] * own_pvalue
                    fall += chances[i, k] * own_fall
            excess = np.log(pvalue / (1 - pvalue) * (1 - target) / target)
            step = min(max(excess * pvalue * (1 - pvalue) / fall, -0.5), 0.5)
            errors[i] *= math.exp(step)
            if not abs(step) > _TOLERANCE:
                break
    return errors


@compiled
def _student(t: float, freedom: float, beta: float) -> tuple[float, float]:
    """The two-sided p-value of t > 0, and minus its derivative in log t.

    `beta` is B(1/2, freedom/2). The p-value is the incomplete beta function I_x(freedom/2, 1/2).
    """
    half, ratio = freedom / 2, t * t / freedom
    x, rest = 1 / (1 + ratio), 1 / (1 + 1 / ratio)
    front = math.exp(-half * math.log1p(ratio)) * math.sqrt(rest) / beta
    if x < (half + 1) / (half + 2.5):  # Each fraction converges quickly on its own side of this.
        return front * _beta_fraction(half, 0.5, x) / half, 2 * front
    return 1 - 2 * front * _beta_fraction(0.5, half, rest), 2 * front


@compiled
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction in I_x(a, b), by the recurrence of its convergents (DLMF 8.17.22)."""
    value, numerator, denominator = 1.0, 0.0, 1.0
    for m in range(_MOST_TERMS):
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        numerator, denominator = value + odd * numerator, 1 + odd * denominator
        # Both convergents are rescaled so that the newer has the denominator 1.
        rescale = 1 / (denominator + even)
        previous, value = value, (numerator + even * value) * rescale
        numerator, denominator = numerator * rescale, denominator * rescale
        if abs(value - previous) <= _ROUNDING * value:
            break
    return value


@compiled
def _pool(scales: Floats, chances: Floats, likeliest: Integers) -> tuple[Floats, Floats]:
    """Each bin's mean scale and total chance. Logarithms would take most of a grid's time."""
    means, totals = np.zeros((len(scales), _BINS)), np.zeros((len(scales), _BINS))
    ratios = np.ones(scales.shape[1])
    bits = ratios.view(np.int64)
    lowest = (bits[0] >> _UNBINNED_BITS) - _BINS_BELOW
    for i in range(len(scales)):
        per_unit = 1.1 / max(scales[i, likeliest[i]], 1e-300)  # It then lies inside its bin.
        for k in range(len(ratios)):
            ratios[k] = scales[i, k] * per_unit
        for k in range(len(ratios)):
            place = min(max((bits[k] >> _UNBINNED_BITS) - lowest, 0), _BINS - 1)
            totals[i, place] += chances[i, k]
            means[i, place] += chances[i, k] * scales[i, k]
        for place in range(_BINS):
            means[i, place] /= max(totals[i, place], 1e-300)
    return means, totals
