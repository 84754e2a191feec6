"""The distribution of an estimate's error when the noise is uncertain: a mixture of Student's t."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats

_HALVINGS = 9
_KNOTS = np.sinh(np.linspace(0, 14, 4000))


@dataclass(frozen=True, eq=False)
class Mixture:
    """For each series, Student's t times a random scale. Every method answers for each series."""

    scales: Floats
    probabilities: Floats
    """Both are series × component."""
    dof: float

    def pvalue(self, estimates: Floats | float) -> Floats:
        """Two-sided, against a true value of 0."""
        sizes = np.abs(np.reshape(estimates, (-1, 1)))
        with np.errstate(divide="ignore", invalid="ignore"):  # Without noise, the scales are 0.
            standard = np.where(sizes == 0, 0, sizes / self.scales)
        tails = np.exp(np.interp(standard, _KNOTS, _log_tails(self.dof), right=-np.inf))
        return np.minimum(np.vecdot(self.probabilities, tails), 1)

    def quantile(self, probability: float) -> Floats:
        """The error that is not exceeded with this probability."""
        if probability <= 0.5:
            return -self.quantile(1 - probability) if probability < 0.5 else 0 * self.scales[:, 0]
        # It lies between the components' own quantiles. Bisect its log, and then interpolate.
        target, quantiles = (
            2 - 2 * probability,
            self.scales * special.stdtrit(self.dof, probability),
        )
        low, high = 0.99 * quantiles.min(axis=1), 1.01 * quantiles.max(axis=1)
        is_silent = high == 0
        low, high = np.where(is_silent, 1, [low.clip(min=1e-9 * high), high])
        for _ in range(_HALVINGS):
            middle = np.sqrt(low) * np.sqrt(high)
            is_low = self.pvalue(middle) > target
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        above, below = (np.log(self.pvalue(x).clip(min=1e-300) / target) for x in (low, high))
        share = above / np.where(is_silent, np.inf, above - below)
        return np.where(is_silent, 0, low * (high / low) ** share)


@functools.lru_cache(maxsize=256)
def _log_tails(dof: float) -> Floats:
    """The log of the two-sided p-value at `_KNOTS`. Looking it up is many times quicker."""
    return np.log((2 * special.stdtr(dof, -_KNOTS)).clip(min=1e-300))
