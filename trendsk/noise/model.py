"""The fitted noise: the distribution of any weighted sum of it, and draws of it."""

import functools
from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse, special
from scipy.linalg import blas

from trendsk.noise import prior
from trendsk.noise.bins import Bins
from trendsk.noise.distribution import Mixture
from trendsk.noise.likelihood import Likelihood
from trendsk.noise.prior import Memory
from trendsk.noise.processes import Candidates
from trendsk.noise.reference import Reference
from trendsk.noise.scale import Scale
from trendsk.numerics.algebra import softmax
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.caching import cached

GROUP = 16
"""So many draws share a candidate and a scale."""
_POOL_SHARES = (np.arange(4096) + 0.5) / 4096
_NORMAL_POOL = special.ndtri(_POOL_SHARES)
_NORMAL_INNOVATIONS = 30
"""The record's own innovations are pooled with this many normal ones."""


@dataclass(frozen=True, eq=False)
class Noise:
    """The posterior of the noise in each of some series that share their times.

    `noise[row]` is that of one series. Only such a block of one can be drawn from.
    """

    memory: Memory
    longest: float | None
    """The longest time scale that was stated, in the record's unit of time."""
    reference: Reference | None
    """That part of the reference that could be used."""
    bins: Bins
    candidates: Candidates
    polynomials: Floats
    """The shapes of the drift: orthonormal, for means that are divided by their sizes."""
    powers: Floats
    """Each candidate's power at three half-waves, in units of σ²."""
    added_drift: Floats
    """For each of the `polynomials`, in units of those `powers`."""
    likelihood: Likelihood
    """The series' own, or else the reference's."""
    own: Likelihood
    scale: Scale
    means: Floats
    innovations: Floats
    """Both are series × bin. The means are of the values themselves."""
    scatter: Floats | None
    """Series × row: what the residuals have beyond their bins' means, if bins have several."""

    def __getitem__(self, row: int) -> Self:
        rows = slice(row, row + 1)
        parts = ("likelihood", "own", "scale", "means", "innovations", "scatter")
        taken = {name: getattr(self, name) for name in parts if getattr(self, name) is not None}
        return replace(self, **{name: part[rows] for name, part in taken.items()})

    def assuming(self, memory: Memory) -> Self:
        """The same fit, weighed by another prior."""
        return self if memory == self.memory else replace(self, memory=memory)

    @property
    def is_silent(self) -> Mask:
        """For each series: whether the fit leaves no noise in the means."""
        return self.own.variances.max(axis=1) == 0

    @cached
    def probabilities(self) -> Floats:
        """The posterior, as series × candidate."""
        priors = prior.log_priors(self.candidates, self.memory)
        return softmax(self.likelihood.logs + priors)

    def distribution(self, weights: Floats) -> Mixture:
        """That of `weights @ noise`. The weights are by row: one set, or one for each series."""
        of_bins = np.atleast_2d(self.bins.sums(weights) * self.bins.sizes)
        variances = self.candidates.variances(of_bins * self.scale.values, self.bins.steps)
        variances += (of_bins @ self.polynomials.T) ** 2 @ self._drifts
        variances *= self.likelihood.variances
        if self.scatter is not None:  # Each bin's has a random sign.
            variances += np.sum(self.bins.sums(weights * self.scatter) ** 2, axis=1)[:, None]
        return Mixture(np.sqrt(variances), self.probabilities, self.likelihood.dof)

    def slope_distribution(self, span: float) -> Mixture:
        """That of the least-squares slope of a record of this span, sampled like this one."""
        bins = self.bins
        spacing = bins.steps[-1] / (len(bins) - 1)
        length = span / bins.width / spacing + 1 / bins.counts.mean()  # In bins that hold data.
        steps = np.rint(spacing * np.arange(max(round(length), 4))).astype(np.int64)
        shapes = np.linalg.qr(np.vander(steps / steps[-1], 4, increasing=True))[0].T
        line, cubic = self.candidates.variances(shapes[[1, 3]], steps)
        variances = line + cubic * (
            prior.drifts(self.candidates, self.memory) + self.added_drift[0]
        )
        sizes = np.average(bins.sizes**2 * self.scale.values**2, 1, bins.sums(bins.weights))
        squares = length * max(length**2 - bins.counts.mean() ** -2, 1e-9) / 12
        variances = variances * sizes[:, None] * self.likelihood.variances / squares
        scales = np.sqrt(variances) / (spacing * bins.width)
        return Mixture(scales, self.probabilities, self.likelihood.dof)

    def draw(self, rng: np.random.Generator, size: int, quantiles: Floats) -> Floats:
        """Errors whose process, scale and variance come from the posterior, a column for each draw.

        The rows are the bins' means and then, if bins have several rows, a sign for each one's
        scatter: `basis` takes those to the record's rows. `quantiles` has a uniform number for
        each `GROUP` of draws, which picks their candidate.
        """
        bins, dof, (order, cumulative) = self.bins, self.likelihood.dof, self._ranking
        chosen = np.sort(order[np.searchsorted(cumulative, quantiles)])
        picks = rng.bit_generator.random_raw(len(bins) * len(chosen) * GROUP // 4).view(np.uint16)
        shocks = self._pool.take(picks & (len(self._pool) - 1), mode="wrap").reshape(-1, len(bins))
        start, steps = 0, bins.steps.tobytes()
        for candidate, count in Counter(chosen.tolist()).items():
            part, start = shocks[start : start + GROUP * count], start + GROUP * count
            factor = _factor(self.candidates, candidate, steps)
            blas.strmm(1, factor, part.T, lower=True, overwrite_b=True)

        scales = self.scale.draw(rng, len(chosen)) * bins.sizes
        errors = scales.T.repeat(GROUP, axis=1)
        errors *= shocks.T
        chosen = chosen.repeat(GROUP)
        drifts = rng.standard_normal((3, len(chosen))) * np.sqrt(self._drifts[:, chosen])
        shapes = (self.polynomials * bins.sizes).T
        errors = blas.dgemm(1, drifts.T, shapes.T, 1, errors.T, overwrite_c=True).T  # Adds them.
        variances = self.likelihood.variances[0, chosen[:size]] * dof / rng.chisquare(dof, size)
        errors = np.ascontiguousarray(errors[:, :size])
        errors *= np.sqrt(variances)
        if self.scatter is None:
            return errors
        signs = 2.0 * rng.integers(2, size=errors.shape, dtype=np.int8) - 1
        return np.vstack([errors, signs])

    @cached
    def basis(self) -> sparse.csr_array | None:
        """From a `draw` to the record's rows. None if each row is a bin."""
        return None if self.scatter is None else self.bins.to_rows(self.scatter[0])

    @cached
    def _drifts(self) -> Floats:
        """The drift's variances, as polynomial × candidate."""
        unseen = np.outer(prior.DRIFT_SHARES, prior.drifts(self.candidates, self.memory))
        return (unseen + self.added_drift[:, None]) * self.powers

    @cached
    def _ranking(self) -> tuple[np.ndarray, Floats]:
        """The candidates from least to most slow noise, and their cumulative probabilities."""
        order = np.argsort((self.powers + self._drifts[0]) * self.likelihood.variances[0])
        cumulative = np.cumsum(self.probabilities[0, order])
        return order, cumulative / cumulative[-1]

    @cached
    def _pool(self) -> np.ndarray:
        """Quantiles of the innovations, drawn towards the normal's when there are few."""
        own = np.sort(self.innovations[0])
        quantiles = own[(_POOL_SHARES * len(own)).astype(np.int64)] / (own.std() or 1)
        pool = len(own) * quantiles + _NORMAL_INNOVATIONS * _NORMAL_POOL
        return ((pool - pool.mean()) / pool.std()).astype(np.float32)


@functools.lru_cache(maxsize=128)  # Batches of draws, and the cells of a grid, ask alike.
def _factor(candidates: Candidates, candidate: int, steps: bytes) -> np.ndarray:
    """The Cholesky factor of a candidate's covariance. Single precision is ample for draws."""
    covariance = candidates.covariance(candidate, np.frombuffer(steps, np.int64))
    return np.linalg.cholesky(covariance).astype(np.float32, order="F")
