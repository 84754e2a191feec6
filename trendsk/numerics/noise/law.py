"""The law of an estimate's error when the noise is uncertain: a mixture of scaled t's."""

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
        typical, freedom = np.vecdot(self.chances, self.scales), self.freedom[:, None]
        relative = np.ones_like(self.scales)
        np.divide(self.scales, typical[:, None], out=relative, where=self.scales > 0)
        peak = 1 / (np.sqrt(freedom) * special.beta(0.5, freedom / 2))
        errors, target = special.stdtrit(self.freedom, chance), special.logit(2 - 2 * chance)
        is_open = np.ones(len(errors), dtype=bool)  # Each series stops as it would alone.
        # Newton's method. The logit of the p-value is nearly straight in the log of the error.
        for _ in range(_MOST_ITERATIONS):
            standard = errors[:, None] / relative
            pvalues = 2 * np.vecdot(self.chances, special.stdtr(freedom, -standard))
            densities = peak * (1 + standard**2 / freedom) ** (-(freedom + 1) / 2)
            fall = 2 * np.vecdot(self.chances, standard * densities) / (pvalues * (1 - pvalues))
            step = np.clip((special.logit(pvalues) - target) / fall, -0.5, 0.5)
            errors = errors * np.exp(step * is_open)
            is_open &= np.abs(step) > _TOLERANCE
            if not is_open.any():
                break
        return errors * typical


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
