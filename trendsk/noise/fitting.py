"""From a block of series to their noise."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trendsk.data.record import Sampling
from trendsk.data.sharing import shared
from trendsk.data.types import Duration
from trendsk.noise.bins import Bins
from trendsk.noise.contrasts import Contrasts, orthonormal_terms, polynomials
from trendsk.noise.description import find_cautions
from trendsk.noise.likelihood import Likelihood, weigh
from trendsk.noise.model import Noise
from trendsk.noise.prior import Memory, log_priors
from trendsk.noise.processes import Scope, find_candidates
from trendsk.noise.reference import ReferenceLike, Scores, read_reference
from trendsk.noise.scale import fit_scale
from trendsk.numerics.algebra import orthonormal_rows
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.caching import cached

_ROUNDING = 1e-12
"""As a share of the values' size."""


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What is known of the noise beforehand: mostly the parameters of `NoiseModelBootstrap`."""

    memory: Memory = "auto"
    max_timescale: Duration | None = None
    reference: ReferenceLike | None = None
    added_drift: tuple[float, ...] = (0, 0, 0)
    """Known errors in a line, a parabola and a cubic: variances, as multiples of the noise's."""


@dataclass(frozen=True, eq=False)
class LazyNoise:
    """The noise of a block of series. It is fitted once, when it is first needed."""

    sampling: Sampling
    values: Floats
    """Series × row."""
    about: Floats
    """Row × term: what is fitted beside a line that may bend."""
    assumptions: Assumptions
    period: float | None = None
    """Of the season, which a reference must lose too."""
    scores: Scores = None
    """If the values are ranks, signs or other scores: what turns a reference into the same."""
    has_jump: Mask | bool = False
    """For each series, whether the user hears of a jump in it, which is then no random walk."""

    @cached
    def fitted(self) -> Noise:
        return fit_noise(
            self.sampling, self.values, self.about, self.assumptions, self.period, self.scores
        )

    @cached
    def cautions(self) -> list[tuple[str, ...]]:
        return find_cautions(self.fitted, self.has_jump)

    def under(self, assumptions: Assumptions) -> "LazyNoise":
        """This noise, unless the assumptions differ in more than the memory, which is a prior."""
        own = self.assumptions
        if (
            assumptions.reference is own.reference
            and assumptions.max_timescale == own.max_timescale
        ):
            return self
        return replace(self, assumptions=assumptions)

    def take(self, row: int, assumptions: Assumptions | None = None) -> "LazyNoise":
        """The noise of one series, as a block of one. What has been fitted is kept."""
        block = self.under(assumptions or self.assumptions)
        has_jump = bool(np.broadcast_to(self.has_jump, len(self.values))[row])
        alone = replace(block, values=self.values[row : row + 1], has_jump=has_jump)
        if "fitted" in vars(block):
            vars(alone)["fitted"] = block.fitted[row]
        return alone


def fit_noise(
    sampling: Sampling,
    values: Floats,
    about: Floats,
    assumptions: Assumptions,
    period: float | None = None,
    scores: Scores = None,
) -> Noise:
    """The noise of each row of `values`. The arguments are the fields of `LazyNoise`."""
    bins, time, terms, contrasts, shapes = _layout(sampling, about)
    centred = values - values[:, :1]
    residuals = centred - (centred * bins.weights) @ terms.T @ terms
    residuals[np.abs(residuals).max(axis=1) <= _ROUNDING * np.abs(values).max(axis=1)] = 0
    means = bins.means(residuals) / bins.sizes

    longest = longest_in_bins = reference = None
    if assumptions.max_timescale is not None:
        longest = sampling.axis.duration(assumptions.max_timescale, "max_timescale")
        longest_in_bins = longest / bins.width + 0.5 * bins.averages  # Averaging adds to it.
    if assumptions.reference is not None:
        reference = read_reference(assumptions.reference).usable(sampling, bins, scores)
    cycle, has_reference = round((period or 0) / bins.width, 2), bool(reference and reference.runs)
    scope = Scope(bins.length, bins.are_natural, cycle, longest_in_bins, has_reference)
    candidates = find_candidates(scope)

    powers = candidates.variances(np.vstack([shapes[-1], contrasts.band_vectors()]), bins.steps)
    if len(contrasts):
        own, innovations = weigh(means, contrasts, powers[1:], log_priors(candidates, "auto"))
    else:  # The terms use up every degree of freedom.
        nothing = np.zeros((len(values), len(candidates)))
        own, innovations = Likelihood(nothing, nothing, 1), 0 * means
    likelihood = own
    if reference and reference.runs:
        likelihood = reference.likelihood(bins, candidates, period, scores, len(values))

    scale = fit_scale(innovations, bins.counts)
    return Noise(
        memory=assumptions.memory,
        longest=longest,
        reference=reference,
        bins=bins,
        candidates=candidates,
        polynomials=shapes,
        powers=powers[0],
        added_drift=np.array(assumptions.added_drift),
        likelihood=likelihood,
        own=own,
        scale=scale,
        means=bins.means(centred),
        innovations=innovations / scale.values,
        scatter=bins.scatter(residuals, time) if bins.averages else None,
    )


class _Layout(NamedTuple):
    """What the fit needs of the times and the terms alone."""

    bins: Bins
    time: Floats
    terms: Floats
    """Term × row, orthonormal: a level, a line, and what else is fitted."""
    contrasts: Contrasts
    polynomials: Floats


@shared
def _layout(sampling: Sampling, about: Floats) -> _Layout:
    bins, time = Bins.of(sampling), sampling.fraction(sampling.time)
    terms = orthonormal_terms(np.vstack([np.ones(len(time)), time, about.T]), bins.weights)
    smooth = np.vstack([np.ones(len(bins)), polynomials(bins, time)]) / bins.sizes
    shapes = orthonormal_rows(smooth)[1:]
    shapes = shapes[np.minimum(range(3), len(shapes) - 1)]  # Three bins have no cubic.
    return _Layout(bins, time, terms, Contrasts.of(bins, time, terms), shapes)
