"""The law of an estimate's error when the noise is uncertain: a mixture of scaled t's."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats, floats

_BINS, _BINS_BELOW, _BIN_WIDTH = 28, 8, 0.2
"""Components are pooled by their log scale, in bins laid around its mean."""
_MOST_ITERATIONS, _TOLERANCE = 60, 1e-7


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
        logs = np.log(scales.clip(min=1e-300))
        centres = np.vecdot(chances, logs)[:, None]
        logs -= centres
        bins = (logs / _BIN_WIDTH + (_BINS_BELOW + 0.5)).clip(0, _BINS - 1).astype(np.int64)
        bins += _BINS * np.arange(len(logs))[:, None]
        totals, sums = (
            np.bincount(bins.ravel(), weights.ravel(), _BINS * len(logs)).reshape(-1, _BINS)
            for weights in (chances, chances * logs)
        )
        pooled = np.exp(centres + sums / totals.clip(min=1e-300))
        return cls(pooled * scales.any(axis=1, keepdims=True), floats(totals), freedom)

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
        # Newton's method. The logit of the p-value is nearly straight in the log of the error.
        for _ in range(_MOST_ITERATIONS):
            standard = errors[:, None] / relative
            pvalues = 2 * np.vecdot(self.chances, special.stdtr(freedom, -standard))
            densities = peak * (1 + standard**2 / freedom) ** (-(freedom + 1) / 2)
            fall = 2 * np.vecdot(self.chances, standard * densities) / (pvalues * (1 - pvalues))
            step = np.clip((special.logit(pvalues) - target) / fall, -0.5, 0.5)
            errors = errors * np.exp(step)
            if np.abs(step).max() < _TOLERANCE:
                break
        return errors * typical
