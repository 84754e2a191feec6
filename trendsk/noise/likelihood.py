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
    """The likelihood of `means` (series × bin), given the `powers` (band × candidate).

    Also the innovations: the means less the likeliest trend, made white by the likeliest noise.
    """
    z, m = contrasts(means), contrasts.dof.sum()
    units = np.sqrt(np.vecdot(z, z))[:, None]
    z /= np.maximum(units, 1e-300)

    # Arrays are series × shape of the trend × candidate, or × band.
    inflations = 1 + _bend_ratios(means.shape[1])[:, contrasts.frequencies - 1]
    by_band, precisions = inflations[:, contrasts.starts], 1 / powers
    shape_logs = np.log([bend.probability for bend in BENDS]) - np.log(by_band) @ contrasts.dof / 2
    has_feature = m >= _FEWEST_FOR_FEATURE
    squares = np.empty((len(z), len(BENDS) + has_feature * len(FEATURE_RATIOS), powers.shape[1]))
    np.matmul(
        contrasts.band_sums(z**2)[:, None] / by_band, precisions, out=squares[:, : len(BENDS)]
    )
    fitted = np.zeros(z.shape)
    if has_feature:
        # A feature f with variance g / Σ f²/p takes g / (1 + g) of what it explains out of S.
        feature, ratios = _best_feature(means, contrasts), np.array(FEATURE_RATIOS)
        weighted = feature / inflations[0]
        products, norms = (contrasts.band_sums(weighted * x) @ precisions for x in (z, feature))
        explained = (ratios / (1 + ratios))[:, None] * (products**2 / norms)[:, None]
        squares[:, len(BENDS) :] = squares[:, :1] - explained
        odds = FEATURE_PROBABILITY / len(ratios) / BENDS[0].probability / np.sqrt(1 + ratios)
        shape_logs = np.concatenate([shape_logs, shape_logs[0] + np.log(odds)])
        fitted = feature * (np.vecdot(weighted, z) / np.vecdot(weighted, feature))[:, None]

    squares += _TINY
    joint = np.log(squares)
    joint *= -m / 2
    joint += shape_logs[:, None]
    highest = joint.max(axis=1)
    joint -= highest[:, None]
    np.exp(np.maximum(joint, -80, out=joint), out=joint)
    totals = joint.sum(axis=1)
    logs = highest + np.log(totals) - contrasts.dof @ np.log(powers) / 2
    variances = np.einsum("sbc,sbc->sc", joint, squares) / totals * units**2 / m

    best = np.argmax(logs + log_priors, axis=1)
    shape = joint[np.arange(len(z)), :, best].argmax(axis=1)
    is_feature = shape >= len(BENDS)
    own_powers = powers.T[best].repeat(contrasts.band_sums(np.ones(len(contrasts), int)), axis=1)
    white = (z - is_feature[:, None] * fitted) / np.sqrt(
        inflations[shape * ~is_feature] * own_powers
    )
    freedom = np.maximum(1 - contrasts.leverages(), 0.05)
    return Likelihood(logs, variances, m), contrasts.to_bins(white) / np.sqrt(freedom)


@functools.lru_cache(maxsize=48)
def _bend_ratios(n: int) -> Floats:
    """Bend × frequency, from 1 to `n`."""
    return np.array([bend.ratios(np.arange(1, n + 1)) for bend in BENDS])


def _best_feature(means: Floats, contrasts: Contrasts) -> Floats:
    """For each series, the contrasts of the feature that fits best beside the terms and a cubic."""
    features, squares = _features(means.shape[1])
    smooth = contrasts.basis[: contrasts.n_terms + np.count_nonzero(contrasts.frequencies <= 3)]
    rows = np.concatenate([smooth, means - means @ smooth.T @ smooth])
    with_steps = rows.cumsum(axis=1)[:, 2:-3]
    products = np.hstack([with_steps, rows @ features[with_steps.shape[1] :].T]) ** 2
    norms = squares - products[: len(smooth)].sum(axis=0)
    gains = products[len(smooth) :] / np.maximum(norms, 1e-6)
    gains[:, norms < 1e-6] = -1  # It is among the terms already.
    return contrasts(features[gains.argmax(axis=1)])


@functools.lru_cache(maxsize=48)
def _features(n: int) -> tuple[Floats, Floats]:
    """Feature × bin: steps between any two bins, and bumps. And their sums of squares."""
    x = np.linspace(0, 1, n)
    bumps = [
        np.exp(-(((x - np.linspace(width, 1 - width, int(1.5 / width))[:, None]) / width) ** 2) / 2)
        for width in _BUMP_WIDTHS
        if width * n >= 1.5  # A narrower one is an outlier, and so is a step at an end.
    ]
    features = np.vstack([np.tri(n)[2:-3], *bumps])
    return features, np.vecdot(features, features)
