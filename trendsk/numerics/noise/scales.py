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

from trendsk.numerics.arrays import Floats, compiled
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
    _chebyshev(np.cos(np.pi * fraction), out)


@compiled
def _chebyshev(x: Floats, out: Floats) -> None:
    for j in range(len(out)):
        for t in range(len(x)):
            out[j, t] = 2 * x[t] * out[j - 1, t] - (out[j - 2, t] if j > 1 else 1) if j else x[t]


def harmonics(phase: Floats, count: int) -> Floats:
    """A constant, then the cosine and sine of each harmonic of `phase` (0 to 1), orthonormal."""
    waves = np.exp(2j * np.pi * phase) ** np.arange(1, count + 1)[:, None]
    pairs = np.stack([waves.real, waves.imag], axis=1).reshape(2 * count, len(phase))
    # A wave that is sampled only at its zeros then repeats the constant, and fades out.
    return orthonormalise(1 + np.vstack([np.zeros(len(phase)), pairs]))


def constant_scale(n: int, phase: Floats | None) -> Scale:
    """Where the fit starts, at `n` times. `phase`, if any, runs from 0 to 1 over each cycle."""
    n_slow = min(_MOST_COSINES, n // _VALUES_PER_COSINE)
    terms = np.empty((n_slow + (0 if phase is None else len(_SEASONAL_SHARES)), n))
    cosines((np.arange(n) + 0.5) / n, terms[:n_slow])
    terms[:n_slow] *= np.sqrt(2)
    if phase is not None:
        terms[n_slow:] = np.sqrt(n) * harmonics(phase, 2)[1:]
    return Scale(terms, n_slow, *np.zeros((2, 1, len(terms))))


def fit_scale(residuals: Floats, constant: Scale) -> Scale:
    """`residuals` is series × time."""
    n, terms, n_slow = residuals.shape[1], constant.terms, constant.n_slow
    priors, log_odds = _priors(n_slow, len(terms) > n_slow)
    sizes, means = np.abs(residuals), np.zeros((len(residuals), len(terms)))
    variances = np.zeros(means.shape)
    for _ in range(_SCORING_STEPS):  # Fisher scoring, whose weights are constant under a log link.
        working = sizes * np.exp(-means @ terms)
        error_variances = _standardise(working) / n
        estimates = means + working @ terms.T / n
        _shrink(estimates, error_variances, priors, log_odds, means, variances)
    return Scale(terms, n_slow, means, variances)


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


@compiled
def _standardise(ratios: Floats) -> Floats:
    """Turn each row, in place, into its relative departures from its mean.

    Returns their variances, inflated as for AR(1): the sizes of correlated noise cluster.
    """
    n, long_run = ratios.shape[1], np.empty(len(ratios))
    for i in range(len(ratios)):
        total = squares = lagged = last = 0.0
        for t in range(n):
            total += ratios[i, t]
        for t in range(n):
            ratios[i, t] = value = ratios[i, t] / total * n - 1
            squares, lagged, last = squares + value * value, lagged + value * last, value
        variance = max(squares / n, 0.1)
        correlation = min(max(lagged / n / variance, 0.0), 0.999)
        long_run[i] = variance * (1 + correlation) / (1 - correlation)
    return long_run


@compiled
def _shrink(
    estimates: Floats,
    error_variances: Floats,
    priors: Floats,
    log_odds: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """Fill in the posterior of each series' coefficients, averaged over the normal `priors`."""
    n_priors, n_terms = priors.shape
    chances, kept = np.empty(n_priors), np.empty(priors.shape)
    for i in range(len(estimates)):
        error, highest, total = error_variances[i], -np.inf, 0.0
        for p in range(n_priors):
            narrowing, misfit = 1.0, 0.0
            for j in range(n_terms):
                precision = 1 / (priors[p, j] + error)
                kept[p, j] = priors[p, j] * precision
                narrowing *= error * precision
                misfit += estimates[i, j] ** 2 * precision
            chances[p] = log_odds[p] + (np.log(narrowing) - misfit) / 2
            highest = max(highest, chances[p])
        for p in range(n_priors):
            chances[p] = np.exp(chances[p] - highest)
            total += chances[p]
        for j in range(n_terms):
            share = square = 0.0
            for p in range(n_priors):
                share += chances[p] / total * kept[p, j]
                square += chances[p] / total * kept[p, j] ** 2
            means[i, j] = share * estimates[i, j]
            variances[i, j] = share * error + max(square - share**2, 0.0) * estimates[i, j] ** 2
