"""How the size of the noise changes along a record, and how sure that is.

The log of the mean absolute residual is a sum of slow cosines and seasonal harmonics, fitted by
quasi-likelihood. Absolute values are nearly as efficient as squares for normal noise, and far
steadier for heavy tails. A few priors of different roughness, a constant scale among them, are
averaged by their evidence.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from trendsk.numerics.arrays import Floats

_SIZES = (0.12, 0.3, 0.7)
"""Prior standard deviations of the log scale."""
_CUTOFFS = (1.5, 4, 9, 20)
"""The cosines, counted over the record, beyond which each prior fades."""
_SEASONAL_SIZES = (0.0, 0.15, 0.5)
_ODDS_OF_CONSTANT = 2.0


@dataclass(frozen=True, eq=False)
class Scale:
    """The normal posterior of the log scale, which averages zero over the record."""

    terms: Floats
    """Term × time: `n_slow` cosines, then the harmonics."""
    n_slow: int
    mean: Floats
    root: Floats
    """A square root of the coefficients' covariance."""

    def values(self, part: slice = slice(None)) -> Floats:
        return np.exp(self.mean[part] @ self.terms[part])

    def draw(self, normals: Floats) -> Floats:
        """One curve for each row of standard `normals` (draw × term)."""
        curves = (self.mean + normals @ self.root.T) @ self.terms
        return np.exp(curves, out=curves)


def cosines(fraction: Floats, out: Floats) -> None:
    """Fill the rows of `out` with cos(πj · fraction) for j = 1, 2, and so on."""
    first = np.cos(np.pi * fraction)
    for j, row in enumerate(out):
        row[:] = 2 * first * out[j - 1] - (out[j - 2] if j > 1 else 1) if j else first


def fit_scale(residuals: Floats, fraction: Floats, phase: Floats | None) -> Scale:
    """`fraction` runs from 0 to 1 along the record, and `phase`, if any, over each cycle."""
    n_slow, n_seasonal = min(24, len(residuals) // 8), 0 if phase is None else 4
    terms = np.empty((n_slow + n_seasonal, len(residuals)))
    cosines(fraction, terms[:n_slow])
    if phase is not None:
        wave = np.exp(2j * np.pi * phase)
        terms[n_slow:] = wave.real, wave.imag, (wave**2).real, (wave**2).imag
    terms -= terms.mean(axis=1, keepdims=True)
    if not len(terms):
        return Scale(terms, 0, np.empty(0), np.empty((0, 0)))

    gram, sizes = terms @ terms.T, np.abs(residuals)
    priors, log_odds = _priors(n_slow, n_seasonal)
    scaled_gram = priors[:, :, None] * gram * priors[:, None, :]
    mean = np.zeros(len(terms))
    for _ in range(3):  # Fisher scoring, whose weights are constant under a log link.
        ratios = sizes * np.exp(-mean @ terms)
        working = ratios / ratios.mean() - 1
        dispersion = _long_run_variance(working)
        precisions = np.eye(len(terms)) + scaled_gram / dispersion
        scores = priors * (gram @ mean + terms @ working) / dispersion
        means = np.linalg.solve(precisions, scores[:, :, None])[:, :, 0]
        evidence = log_odds + ((scores * means).sum(axis=1) - np.linalg.slogdet(precisions)[1]) / 2
        chances = np.exp(evidence - evidence.max())
        chances /= chances.sum()
        means *= priors
        mean = chances @ means

    within = priors[:, :, None] * np.linalg.inv(precisions) * priors[:, None, :]
    covariance = np.tensordot(chances, within, 1) + (chances * (means - mean).T) @ (means - mean)
    return Scale(terms, n_slow, mean, np.linalg.cholesky(covariance + 1e-12 * np.eye(len(mean))))


def _priors(n_slow: int, n_seasonal: int) -> tuple[Floats, Floats]:
    """Each prior's standard deviation for each term, and its log odds."""
    slow = [np.zeros(n_slow)]
    for size, cutoff in itertools.product(_SIZES, _CUTOFFS):
        shape = 1 / (1 + (np.arange(1, n_slow + 1) / cutoff) ** 4)
        slow.append(size * np.sqrt(2 * shape / shape.sum()))
    odds = [_ODDS_OF_CONSTANT * (len(slow) - 1), *[1] * (len(slow) - 1)]
    harmonics = np.array([0.9, 0.9, 0.45, 0.45])[:n_seasonal]
    seasonal = [size * harmonics for size in (_SEASONAL_SIZES if n_seasonal else [0.0])]
    priors = np.array([np.concatenate(pair) for pair in itertools.product(slow, seasonal)])
    return priors, np.log(np.repeat(odds, len(seasonal)))


def _long_run_variance(values: Floats) -> float:
    """The variance, inflated as for an AR(1) series: the sizes of correlated noise cluster."""
    variance = max(float(values @ values) / len(values), 0.1)
    correlation = np.clip(values[1:] @ values[:-1] / len(values) / variance, 0, 0.999)
    return float(variance * (1 + correlation) / (1 - correlation))
