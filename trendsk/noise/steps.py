"""The evidence for a step in noise of unknown spectrum, and the posterior of its date.

In the notation of likelihood.py, contrast k has the variance σ² vₖ under a hypothesis: a candidate
and a bend. A step has the contrasts f, and a normal prior on its size with g times the variance
of its estimate. It multiplies that hypothesis's likelihood by

    (1 + g)^(−1/2) (1 − g / (1 + g) · u² / (N S))^(−m/2),    u = Σ zₖ fₖ / vₖ,    N = Σ fₖ² / vₖ.

The Bayes factor sums over the hypotheses with the step and without, so that noise which was fitted
without the step cannot swallow it.
"""

from typing import NamedTuple

import numpy as np

from trendsk.data.record import Sampling
from trendsk.noise.bins import Bins
from trendsk.noise.contrasts import Contrasts, orthonormal_terms
from trendsk.noise.likelihood import BENDS, Bend
from trendsk.noise.prior import Memory, log_priors
from trendsk.noise.processes import Scope, find_candidates
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.numerics.steps import DEPENDENT, onward_sums

SIZE_RATIO = 30.0
"""g, for the test. Such steps are typically five standard errors high."""
_ANY_SIZE = 1e4
"""g, for the noise beside a step that is taken to be there."""
_MOST_DATES = 320
"""The test tries no more, which is two for each bin. The date is then found among all rows."""
_FEWEST_CONTRASTS = 4
_NEGLIGIBLE = -9.0
"""Candidates with a lower log prior are left out."""
_GROUP = 64
"""So many series are weighed at once, to stay in the processor's cache."""


class Weighed(NamedTuple):
    """Series × hypothesis: the sum of squares S, and the log of the prior times the likelihood."""

    squares: Floats
    logs: Floats


class StepEvidence:
    """Weighs one more step in any values that have this sampling.

    `terms` (term × row) are fitted in any case, and hold a polynomial of this `degree`. The step
    may start at the rows that `is_allowed` marks.
    """

    def __init__(
        self,
        sampling: Sampling,
        terms: Floats,
        degree: int,
        is_allowed: Mask,
        *,
        may_bend: bool,
        memory: Memory,
    ) -> None:
        self._bins = bins = Bins.of(sampling)
        self._terms, self._is_allowed = orthonormal_terms(terms, bins.weights), is_allowed
        contrasts = Contrasts.of(bins, sampling.fraction(sampling.time), self._terms, degree + 1)
        self._vectors = contrasts(np.eye(len(bins))).T / bins.sizes
        self._dof = float(contrasts.dof.sum())
        self._term_contrasts = bins.means(self._terms) @ self._vectors.T
        self._of_row = np.arange(len(bins)).repeat(bins.counts)
        self._shares = bins.weights / bins.sums(bins.weights)[self._of_row]
        """Of each row, in its bin's weight."""

        rows = np.flatnonzero(is_allowed)
        rows = rows[:: -(-len(rows) // _MOST_DATES) or 1]
        means = (onward_sums(self._shares)[rows, None] - np.arange(len(bins))[::-1]).clip(0, 1)
        coordinates = onward_sums(self._terms * bins.weights)[:, rows]
        shapes = means @ self._vectors.T - coordinates.T @ self._term_contrasts
        lengths = np.linalg.norm(shapes, axis=1)
        is_seen = lengths**2 > DEPENDENT * np.sum((means / bins.sizes) ** 2, axis=1)
        self.rows: Integers = rows[is_seen] if len(contrasts) >= _FEWEST_CONTRASTS else rows[:0]
        """Those that the test tries. There are none if the record is too short."""
        if not len(self.rows):
            return
        self._shapes = (shapes[is_seen] / lengths[is_seen, None]).astype(np.float32)

        candidates = find_candidates(Scope(bins.length, bins.are_natural, 0, None, False))
        priors = log_priors(candidates, memory)
        is_kept = priors > _NEGLIGIBLE
        powers = candidates.variances(contrasts.band_vectors(), bins.steps)[:, is_kept]
        bends = BENDS if may_bend else (Bend(1, 0),)
        inflations = (
            1 + np.array([bend.ratios(contrasts.frequencies[contrasts.starts]) for bend in bends]).T
        )
        # The likelihood is blind to a hypothesis's scale. At this one, its determinant is 1.
        powers, inflations = (
            x / np.exp(contrasts.dof @ np.log(x) / self._dof) for x in (powers, inflations)
        )
        precisions = (1 / inflations[:, :, None] / powers[:, None]).reshape(len(powers), -1)
        precisions = precisions.repeat(np.diff(contrasts.starts, append=len(contrasts)), axis=0)
        self._precisions = precisions.astype(np.float32)
        """Contrast × hypothesis. Single precision is ample, and twice as quick."""
        priors = np.log([[bend.probability] for bend in bends]) + priors[is_kept]
        self._log_priors = priors.ravel().astype(np.float32)
        self._norms = self._shapes**2 @ self._precisions

    def contrasts(self, table: Floats) -> Floats:
        """Series × contrast, for a table that is series × row."""
        bins = self._bins
        fitted = table @ (self._terms * bins.weights).T
        return bins.means(table) @ self._vectors.T - fitted @ self._term_contrasts

    def statistics(self, contrasts: Floats) -> Floats:
        """For each series, the log of the Bayes factor for a step at its most suspect date."""
        parts = []
        for first in range(0, len(contrasts), _GROUP):
            z = _unit(contrasts[first : first + _GROUP])
            null = self._weigh(z)
            evidence, weights = _sum_logs(null.logs)
            best = self._suspects(z, self._mean_precisions(weights, null))
            parts.append(_sum_logs(self._with_step(z, null, best, SIZE_RATIO).logs)[0] - evidence)
        return np.concatenate(parts).astype(np.float64)

    def profile(self, residuals: Floats) -> Floats:
        """One series' log Bayes factor for a step at each of `rows`."""
        z = _unit(self.contrasts(residuals[None]))
        null = self._weigh(z)
        stepped = self._with_step(z, null, np.arange(len(self.rows)), SIZE_RATIO)
        return (_sum_logs(stepped.logs)[0] - _sum_logs(null.logs)[0]).astype(np.float64)

    def date_logs(self, residuals: Floats) -> Floats:
        """For each row, the log likelihood that the step starts there; −∞ where it may not.

        The noise has the mean precision that it has beside the likeliest steps.
        """
        contrasts = self.contrasts(residuals[None])
        z, size = _unit(contrasts), np.linalg.norm(contrasts)
        likeliest = np.argsort(-self.profile(residuals), kind="stable")[:8]
        stepped = self._with_step(z, self._weigh(z), likeliest, _ANY_SIZE)
        weights = _sum_logs(stepped.logs.reshape(1, -1))[1].reshape(stepped.logs.shape)
        precisions = self._mean_precisions(weights, stepped).sum(axis=0).astype(np.float64)
        return self._gains(residuals / (size or 1), precisions) / 2

    def _weigh(self, z: Floats) -> Weighed:
        return self._weighed(z**2 @ self._precisions, 0)

    def _with_step(self, z: Floats, null: Weighed, places: Integers, ratio: float) -> Weighed:
        explained = np.square((z * self._shapes[places]) @ self._precisions)
        explained /= self._norms[places]
        explained *= ratio / (1 + ratio)
        return self._weighed(null.squares - explained, float(np.log1p(ratio)) / 2)

    def _weighed(self, squares: Floats, penalty: float) -> Weighed:
        logs = np.log(np.maximum(squares, 1e-20, out=squares))
        logs *= -self._dof / 2
        logs += self._log_priors - penalty
        return Weighed(squares, logs)

    def _mean_precisions(self, weights: Floats, weighed: Weighed) -> Floats:
        """Series × contrast: the posterior mean of 1 / (σ² vₖ)."""
        return self._dof * ((weights / weighed.squares) @ self._precisions.T)

    def _suspects(self, z: Floats, precisions: Floats) -> Integers:
        """For each series, the place among `rows` where a step has the largest t ratio."""
        precisions = precisions / precisions.max(axis=1, keepdims=True)
        products, norms = (z * precisions) @ self._shapes.T, precisions @ self._shapes.T**2
        return np.argmax(products**2 / norms, axis=1)

    def _gains(self, residuals: Floats, precisions: Floats) -> Floats:
        """The fall in the generalised sum of squares from a step at each row.

        Contrasts count by their `precisions`. Within the bins, the noise is taken to be white, at
        the level of the quickest contrasts.
        """
        bins, shares, of_row = self._bins, self._shares, self._of_row
        between = self._vectors.T @ (precisions[:, None] * self._vectors)
        within = precisions[-len(precisions) // 4 :].mean() / bins.sizes**2

        def times_precision(rows: Floats) -> Floats:
            means = bins.means(rows)
            slow = (means @ between - within * means).repeat(bins.counts, axis=-1)
            return shares * (slow + within[of_row] * rows)

        # A step's means are a mixture of those of the steps at the two edges of its bin.
        edges = np.pad(onward_sums(onward_sums(between).T), (0, 1))
        after = (onward_sums(shares) - (len(bins) - 1 - of_row)).clip(0, 1)
        whole = after**2 * edges[of_row, of_row] + (1 - after) ** 2 * edges[of_row + 1, of_row + 1]
        whole += after * (1 - after) * (2 * edges[of_row, of_row + 1] + within[of_row])

        weighted = times_precision(self._terms)
        spreads, directions = np.linalg.eigh(weighted @ self._terms.T)
        is_seen = spreads > 1e-9 * within.sum() / len(residuals)
        weighted = (directions[:, is_seen] / np.sqrt(spreads[is_seen])).T @ weighted
        scores = onward_sums(times_precision(residuals) - weighted @ residuals @ weighted)
        lengths = whole - np.sum(onward_sums(weighted) ** 2, axis=0)
        is_usable = self._is_allowed & (lengths > 1e-9 * within.mean())
        return np.where(is_usable, scores**2 / np.where(is_usable, lengths, 1), -np.inf)


def _unit(contrasts: Floats) -> Floats:
    """Each series with length 1, unless it is all zeros."""
    lengths = np.linalg.norm(contrasts, axis=1, keepdims=True)
    return (contrasts / lengths.clip(min=1e-300)).astype(np.float32)


def _sum_logs(logs: Floats) -> tuple[Floats, Floats]:
    """The log of each row's sum, and each entry's share in it, given the entries' logs."""
    highest = logs.max(axis=1, keepdims=True)
    shares = logs - highest
    np.exp(np.maximum(shares, -40, out=shares), out=shares)  # Tiny numbers are slow.
    totals = shares.sum(axis=1, keepdims=True)
    shares /= totals
    return (highest + np.log(totals))[:, 0], shares
