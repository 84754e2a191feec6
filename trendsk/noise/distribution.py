"""The distribution of an estimate's error when the noise is uncertain: a mixture of Student's t."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from trendsk.numerics.arrays import Floats

_STEP = 0.025
_LOGS = np.arange(-120, 200) * _STEP
"""To find a quantile, components are pooled at these logs of their scale over the typical one."""
_KNOT_STEP = 14 / 3999
_KNOTS = np.sinh(_KNOT_STEP * np.arange(4000))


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
        logs, slopes = _log_tails(round(self.dof, 1))
        knots = np.fmin(np.arcsinh(standard) / _KNOT_STEP, len(_KNOTS) - 1).astype(np.int64)
        tails = np.exp(logs[knots] + slopes[knots] * (standard - _KNOTS[knots]))
        return np.minimum(np.vecdot(self.probabilities, tails), 1)

    def quantile(self, probability: float) -> Floats:
        """The error that is not exceeded with this probability."""
        if probability <= 0.5:
            return -self.quantile(1 - probability) if probability < 0.5 else 0 * self.scales[:, 0]
        # It lies between the components' own quantiles, so the same grid serves for it.
        logs = np.log(self.scales.clip(min=1e-300))
        typical = np.vecdot(self.probabilities, logs)
        places = ((logs - typical[:, None] - _LOGS[0]) / _STEP).clip(1, len(_LOGS) - 3)
        lower = places.astype(np.int64)
        upper_shares = (self.probabilities * (places - lower)).ravel()
        first, count = lower.min() - 1, np.ptp(lower) + 4  # The part of the grid that is in use.
        cells = (lower - first + count * np.arange(len(logs))[:, None]).ravel()
        pooled = np.bincount(cells, self.probabilities.ravel() - upper_shares, len(logs) * count)
        pooled += np.bincount(cells + 1, upper_shares, len(pooled))

        critical, tails = _tails_on_grid(round(self.dof, 1), probability)
        excess = pooled.reshape(len(logs), -1) @ tails[:count, :count]
        after, series = np.argmax(excess < 1, axis=1), np.arange(len(logs))
        above, below = np.log(excess[series, [after - 1, after]])
        after += first
        found = critical * np.exp(typical + _LOGS[after] + _STEP * below / (above - below))
        return np.where(self.scales.any(axis=1), found, 0)


@functools.lru_cache(maxsize=64)
def _tails_on_grid(dof: float, probability: float) -> tuple[float, Floats]:
    """Student's quantile q; and for scales eⁱ and errors q eʲ, the tail over the one sought."""
    critical, apart = special.stdtrit(dof, probability), np.arange(len(_LOGS)) * _STEP
    below, above = (special.stdtr(dof, -critical * np.exp(x)) for x in (-apart, apart))
    return critical, linalg.toeplitz(below, above.clip(min=1e-100)) / (1 - probability)


@functools.lru_cache(maxsize=64)
def _log_tails(dof: float) -> tuple[Floats, Floats]:
    """The log of the two-sided p-value at `_KNOTS`, and its slope from each to the next.

    Looking it up is many times quicker. Beyond the last knot the p-value is 0.
    """
    logs = np.log((2 * special.stdtr(dof, -_KNOTS)).clip(min=1e-300))
    return np.append(logs[:-1], -np.inf), np.append(np.diff(logs) / np.diff(_KNOTS), -1)
