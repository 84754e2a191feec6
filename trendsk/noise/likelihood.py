"""The likelihood of each candidate, with the noise's variance and the trend's bends integrated out.

Contrast k is normal with variance σ² pₖ (1 + bₖ): pₖ is the candidate's power there, and bₖ what
the trend's bend adds. With m contrasts z and the prior 1/σ², integrating over σ² leaves

    L ∝ S^(−m/2) Π (pₖ (1 + bₖ))^(−1/2),    S = Σ zₖ² / (pₖ (1 + bₖ)),

and σ² is S over a χ²(m) variate. L is then summed over a few shapes that the trend may have.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trendsk.noise.contrasts import Contrasts
from trendsk.numerics.arrays import Floats, Integers


class Bend(NamedTuple):
    """A smooth trend: bₖ = `cubic` for k ≤ 3, plus (`reach` / k)⁶."""

    probability: float
    cubic: float
    reach: float = 0.0

    def ratios(self, frequencies: Integers) -> Floats:
        return self.cubic * (frequencies <= 3) + (self.reach / frequencies) ** 6


BENDS = (
    Bend(0.26, 30),
    Bend(0.26, 0),
    Bend(0.19, 400),
    Bend(0.11, 1e4),
    *(Bend(0.035, 100, reach) for reach in (6, 9, 13, 19, 28)),
)
FEATURE_PROBABILITY = 0.01
"""Of the first bend plus one particular bump or step: the one that fits best. It is small because
there are many to choose from."""
FEATURE_RATIOS = (30, 1e3, 1e5)
"""The sizes that it may have, as its variance over that of the noise in its direction."""
_BUMP_WIDTHS = (0.012, 0.02, 0.033, 0.055, 0.09)
"""Standard deviations, as shares of the record."""
_FEWEST_FOR_FEATURE = 12
_TINY = 1e-30
"""Added to sums of squares of values that were scaled to 1, so that none is zero."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    logs: Floats
    variances: Floats
    """Both are series × candidate. The variances are estimates of σ²."""
    dof: float
    """Their degrees of freedom."""

    def __getitem__(self, series: slice) -> "Likelihood":
        return Likelihood(self.logs[series], self.variances[series], self.dof)


def weigh(
    means: Floats, contrasts: Contrasts, powers: Floats, log_priors: Floats
) -> tuple[Likelihood, Floats]:
    """The likelihood of `means` (series × bin), given the `powers` (contrast × candidate).

    Also the innovations: the means less the likeliest trend, made white by the likeliest noise.
    """
    z, m = means @ contrasts.vectors.T, len(contrasts)
    units = np.linalg.norm(z, axis=1, keepdims=True)
    z /= units.clip(min=1e-300)

    # Arrays are series × shape of the trend × candidate, or × contrast.
    inflations = 1 + np.array([bend.ratios(contrasts.frequencies) for bend in BENDS])
    shape_logs = np.log([bend.probability for bend in BENDS]) - np.log(inflations).sum(axis=1) / 2
    rests, precisions = z[:, None] / np.sqrt(inflations), 1 / powers
    squares = ((rests**2).reshape(-1, m) @ precisions).reshape(len(z), len(BENDS), -1)
    if m >= _FEWEST_FOR_FEATURE:
        # A feature f with variance g / Σ f²/p takes g / (1 + g) of what it explains out of S.
        feature = _best_feature(z, contrasts) / np.sqrt(inflations[0])
        products, norms = (rests[:, 0] * feature) @ precisions, feature**2 @ precisions
        ratios = np.array(FEATURE_RATIOS)
        explained = (ratios / (1 + ratios))[:, None] * (products**2 / norms)[:, None]
        squares = np.hstack([squares, squares[:, :1] - explained])
        odds = FEATURE_PROBABILITY / len(ratios) / BENDS[0].probability / np.sqrt(1 + ratios)
        shape_logs = np.r_[shape_logs, shape_logs[0] + np.log(odds)]
        sizes = np.vecdot(rests[:, 0], feature) / np.vecdot(feature, feature)
        rests = np.hstack([rests, (rests[:, 0] - sizes[:, None] * feature)[:, None]])

    joint = np.log(squares + _TINY)
    joint *= -m / 2
    joint += shape_logs[:, None]
    highest = joint.max(axis=1)
    joint = np.exp(np.maximum(joint - highest[:, None], -80))
    totals = joint.sum(axis=1)
    logs = highest + np.log(totals) - np.log(powers).sum(axis=0) / 2
    variances = np.einsum("sbc,sbc->sc", joint, squares) / totals * units**2 / m

    series, best = np.arange(len(z)), np.argmax(logs + log_priors, axis=1)
    shape = joint[series, :, best].argmax(axis=1).clip(max=rests.shape[1] - 1)
    white = rests[series, shape] * np.sqrt(precisions.T[best])
    freedom = np.sum(contrasts.vectors**2, axis=0).clip(min=0.05)  # One less a bin's leverage.
    return Likelihood(logs, variances, m), white @ contrasts.vectors / np.sqrt(freedom)


def _best_feature(z: Floats, contrasts: Contrasts) -> Floats:
    """For each series, the contrasts of the feature that fits best beside a cubic."""
    shapes = _features(contrasts.vectors.shape[1]) @ contrasts.vectors.T
    beyond = shapes * (contrasts.frequencies > 3)
    norms = np.vecdot(beyond, beyond)
    # A feature that is among the fitted terms has no contrasts, and must not be picked.
    gains = (z @ beyond.T) ** 2 / np.where(norms > 1e-6, norms, np.inf) - (norms <= 1e-6)
    return shapes[gains.argmax(axis=1)]


@functools.lru_cache(maxsize=32)
def _features(n: int) -> Floats:
    """Feature × bin: a step between any two bins, and bumps of several widths."""
    x = np.linspace(0, 1, n)
    bumps = [
        np.exp(-(((x - np.linspace(width, 1 - width, int(1.5 / width))[:, None]) / width) ** 2) / 2)
        for width in _BUMP_WIDTHS
        if width * n >= 1.5  # A narrower one is an outlier, and so is a step at an end.
    ]
    return np.vstack([np.tri(n)[2:-3], *bumps])
