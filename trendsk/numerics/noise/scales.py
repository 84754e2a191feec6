"""How the size of the noise changes along a record, and how sure that is.

The log of the mean absolute residual is a sum of slow cosines and seasonal harmonics, fitted by
quasi-likelihood. Absolute values are nearly as efficient as squares for normal noise, and far
steadier for heavy tails. A few priors of different roughness, a constant scale among them, are
averaged by their evidence. The terms are orthogonal, so each coefficient is shrunk by itself.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats
from trendsk.numerics.noise.spectra import orthonormalise

_SIZES = (0.12, 0.3, 0.7)
"""Prior standard deviations of the log scale."""
_CUTOFFS = (1.5, 4, 9, 20)
"""The cosines, counted over the record, beyond which each prior fades."""
_SEASONAL_SIZES = (0.0, 0.15, 0.5)
_SEASONAL_SHARES = (0.4, 0.4, 0.1, 0.1)
"""Of the prior variance, for the cosine and sine of the first harmonic and then of the second."""
_ODDS_OF_CONSTANT = 2.0
_MOST_COSINES, _VALUES_PER_COSINE = 24, 8
_SCORING_STEPS = 3


@dataclass(frozen=True, eq=False)
class Scale:
    """For each series, the normal posterior of the log scale, which averages zero."""

    terms: Floats
    """Term × time, with mean square 1: `n_slow` cosines, then the harmonics."""
    n_slow: int
    means: Floats
    variances: Floats
    """Both are series × term."""

    def values(self, part: slice = slice(None)) -> Floats:
        """The median, as series × time."""
        return np.exp(self.means[:, part] @ self.terms[part])

    def root_mean_square(self) -> Floats:
        """Over the posterior, as series × time."""
        return np.exp(self.means @ self.terms + self.variances @ self.terms**2)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Curves for the first series, as draw × time."""
        normals = rng.standard_normal((count, len(self.terms)))
        curves = (self.means[0] + normals * np.sqrt(self.variances[0])) @ self.terms
        return np.exp(curves, out=curves)


def cosines(fraction: Floats, out: Floats) -> None:
    """Fill the rows of `out` with cos(πj · fraction) for j = 1, 2, and so on."""
    first = np.cos(np.pi * fraction)
    for j, row in enumerate(out):
        row[:] = 2 * first * out[j - 1] - (out[j - 2] if j > 1 else 1) if j else first


def harmonics(phase: Floats, count: int) -> Floats:
    """A constant, then the cosine and sine of each harmonic of `phase` (0 to 1), orthonormal."""
    waves = np.exp(2j * np.pi * phase) ** np.arange(1, count + 1)[:, None]
    pairs = np.stack([waves.real, waves.imag], axis=1).reshape(2 * count, len(phase))
    # A wave that is sampled only at its zeros then repeats the constant, and fades out.
    return orthonormalise(1 + np.vstack([np.zeros(len(phase)), pairs]))


def fit_scale(residuals: Floats, phase: Floats | None) -> Scale:
    """`residuals` is series × time, and `phase`, if any, runs from 0 to 1 over each cycle."""
    n = residuals.shape[1]
    n_slow = min(_MOST_COSINES, n // _VALUES_PER_COSINE)
    terms = np.empty((n_slow + (0 if phase is None else len(_SEASONAL_SHARES)), n))
    cosines((np.arange(n) + 0.5) / n, terms[:n_slow])
    terms[:n_slow] *= np.sqrt(2)
    if phase is not None:
        terms[n_slow:] = np.sqrt(n) * harmonics(phase, 2)[1:]

    priors, log_odds = _priors(n_slow, phase is not None)
    sizes, means = np.abs(residuals), np.zeros((len(residuals), len(terms)))
    for _ in range(_SCORING_STEPS):  # Fisher scoring, whose weights are constant under a log link.
        ratios = sizes * np.exp(-means @ terms)
        working = ratios / ratios.mean(axis=1, keepdims=True) - 1
        # From here on, arrays are series × prior × term.
        estimates = (means + working @ terms.T / n)[:, None, :]
        error_variance = _long_run_variance(working)[:, None, None] / n
        totals = priors + error_variance
        evidence = log_odds - (np.log(totals) + estimates**2 / totals).sum(axis=2) / 2
        chances = special.softmax(evidence, axis=1)[:, :, None]
        shrinkage = priors / totals
        means = (chances * shrinkage * estimates).sum(axis=1)
    spreads = shrinkage * error_variance + (shrinkage * estimates - means[:, None, :]) ** 2
    return Scale(terms, n_slow, means, (chances * spreads).sum(axis=1))


@functools.cache
def _priors(n_slow: int, is_seasonal: bool) -> tuple[Floats, Floats]:
    """Each prior's variance for each term, and its log odds."""
    slow = [np.zeros(n_slow)]
    for size, cutoff in itertools.product(_SIZES, _CUTOFFS):
        shape = 1 / (1 + (np.arange(1, n_slow + 1) / cutoff) ** 4)
        slow.append(size**2 * shape / shape.sum())
    odds = [_ODDS_OF_CONSTANT * (len(slow) - 1), *[1] * (len(slow) - 1)]
    seasonal = [np.empty(0)]
    if is_seasonal:
        seasonal = [size**2 * np.array(_SEASONAL_SHARES) for size in _SEASONAL_SIZES]
    priors = np.array([np.concatenate(pair) for pair in itertools.product(slow, seasonal)])
    return priors, np.log(np.repeat(odds, len(seasonal)))


def _long_run_variance(values: Floats) -> Floats:
    """Each row's variance, inflated as for AR(1): the sizes of correlated noise cluster."""
    variance = np.mean(values**2, axis=1).clip(min=0.1)
    lagged = np.sum(values[:, 1:] * values[:, :-1], axis=1) / values.shape[1]
    correlation = np.clip(lagged / variance, 0, 0.999)
    return variance * (1 + correlation) / (1 - correlation)
