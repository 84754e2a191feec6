"""How the size of the noise changes along a record, and how sure that is.

The log of the mean absolute innovation is a sum of slow cosines, fitted by quasi-likelihood.
Absolute values are nearly as efficient as squares for normal noise, and far steadier for heavy
tails. A few priors of different roughness, a constant scale among them, are averaged by their
evidence. The terms are orthogonal, so each coefficient is shrunk by itself.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from trendsk.numerics.algebra import softmax
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached

_SIZES = (0.12, 0.3, 0.7)
"""Prior standard deviations of the log scale."""
_CUTOFFS = (1.5, 4, 9, 20)
"""The cosines, counted over the record, beyond which each prior fades."""
_ODDS_OF_CONSTANT = 2.0
_BINS_PER_COSINE = 8
_COUNT_EXPONENT = 0.25
"""The prior standard deviation of the power of its count of rows that multiplies a bin's size. A
mean of correlated values gains less from their number than the size assumes."""
_SCORING_STEPS = 3


@dataclass(frozen=True, eq=False)
class Scale:
    """For each series, the normal posterior of the log scale. The scale's mean square is 1."""

    terms: Floats
    """Term × bin, orthogonal, with mean 0 and mean square 1."""
    means: Floats
    variances: Floats
    """Both are series × term."""

    def __getitem__(self, series: slice) -> "Scale":
        return Scale(self.terms, self.means[series], self.variances[series])

    @cached
    def values(self) -> Floats:
        """The root mean square over the posterior, as series × bin."""
        return _normalised(self.means @ self.terms + self.variances @ self.terms**2)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Curves for the first series, as draw × bin."""
        normals = rng.standard_normal((count, len(self.terms)))
        return _normalised((self.means[0] + normals * np.sqrt(self.variances[0])) @ self.terms)


def fit_scale(innovations: Floats, counts: Integers) -> Scale:
    """`innovations` is series × bin, and `counts` the rows in each bin."""
    n = len(counts)
    terms, priors, log_odds = _cosine_priors(n)
    if np.ptp(counts) > 0.1 * counts.max() and len(terms):
        log_counts = np.log(counts) - np.log(counts).mean()
        terms = np.linalg.qr(np.vstack([log_counts, terms]).T)[0].T * np.sqrt(n)
        priors = np.insert(priors, 0, np.var(_COUNT_EXPONENT * log_counts), axis=1)

    sizes = np.abs(innovations) + 1e-150
    means = np.zeros((len(sizes), len(terms)))
    for _ in range(_SCORING_STEPS):  # Fisher scoring, whose weights are constant under a log link.
        ratios = sizes * np.exp(-means @ terms)
        excess = n * ratios / ratios.sum(axis=1, keepdims=True) - 1
        estimates = means + excess @ terms.T / n
        errors = np.maximum(np.vecdot(excess, excess) / n, 0.1)[:, None] / n
        totals = priors + errors[:, None]  # Series × prior × term.
        misfits = (np.log(totals) + estimates[:, None] ** 2 / totals).sum(axis=2)
        probabilities, shares = softmax(log_odds - misfits / 2)[:, None], priors / totals
        kept = (probabilities @ shares)[:, 0]
        means = kept * estimates
    doubts = np.maximum((probabilities @ shares**2)[:, 0] - kept**2, 0)
    variances = kept * errors + doubts * estimates**2
    return Scale(terms, means, variances)


@functools.lru_cache(maxsize=32)
def _cosine_priors(n: int) -> tuple[Floats, Floats, Floats]:
    """The cosines at `n` bins; each prior's variance for each of them; the priors' log odds."""
    frequencies = np.arange(1, n // _BINS_PER_COSINE + 1)
    cosines = np.sqrt(2) * np.cos(np.pi * frequencies[:, None] * (np.arange(n) + 0.5) / n)
    priors = [np.zeros(len(cosines))]
    for size, cutoff in itertools.product(_SIZES, _CUTOFFS):
        shape = 1 / (1 + (frequencies / cutoff) ** 4)
        priors.append(size**2 * shape / shape.sum())
    odds = [_ODDS_OF_CONSTANT * (len(priors) - 1), *[1] * (len(priors) - 1)]
    return cosines, np.array(priors), np.log(odds)


def _normalised(logs: Floats) -> Floats:
    scales = np.exp(logs)
    return scales / np.sqrt(np.vecdot(scales, scales) / scales.shape[1])[:, None]
