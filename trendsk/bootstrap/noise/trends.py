"""The shapes that a smooth trend may take, so that they are not counted as noise.

Both a wiggly trend and slow noise put power at low frequencies. A basis that is always flexible
would hide slow noise, and a stiff one would take a real bump for it. So several bases compete, and
each pays for its terms. Cosines suit a trend that bends gently everywhere. A few *features*, each
a bump, a step or a wave, suit what noise would hardly do: stand out in one place or at one period.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.noise.scales import cosines

_COSINE_COUNTS = (0, 1, 2, 3, 5, 8, 12, 17, 24, 34)
_MOST_FEATURES = 5
_SEARCH_COST = 6.5
"""The log of about how many distinct features there are to choose from."""
_SIZE_RANGE = 10.0
"""A coefficient's prior is even in its log, over this many units, counting both signs."""
_CELLS = 128


@dataclass(frozen=True, eq=False)
class Ladder:
    """Nested bases: the first so many `terms` (term × time), for each of `sizes`."""

    terms: Floats
    sizes: Integers
    n_free: int
    """The leading terms, which every basis has."""
    search_cost: float = 0.0

    def costs(self, coefficients: Floats) -> Floats:
        """For each basis, −log prior density of its orthonormal coefficients, in noise units."""
        costs = self.search_cost + np.log(_SIZE_RANGE * np.hypot(1, coefficients))
        costs[: self.n_free] = 0
        return np.cumsum(costs)[self.sizes - 1]


def fixed_trend(terms: Floats) -> Ladder:
    """The one basis that holds a constant and these terms."""
    size = 1 + len(terms)
    return Ladder(np.vstack([np.ones(terms.shape[1]), terms]), np.array([size]), size)


def smooth_trends(
    fraction: Floats, fixed: Floats, values: Floats, weights: Floats, n_cosines: int
) -> list[Ladder]:
    """Bases that hold a line and the `fixed` terms, and nothing finer than so many cosines.

    Features are picked to fit `values`. The first ladder ends in the most flexible basis.
    """
    line = fixed_trend(np.vstack([2 * fraction - 1, fixed]))
    if not n_cosines:
        return [line]
    n_free = line.n_free
    terms = np.empty((n_free + 1 + n_cosines, len(fraction)))
    terms[:n_free] = line.terms
    terms[n_free] = terms[1] ** 2  # Cosines are level at both ends; with this, a curve need not be.
    cosines(fraction, terms[n_free + 1 :])
    sizes = np.r_[0, 1 + np.unique(np.minimum([*_COSINE_COUNTS, n_cosines], n_cosines))]
    ladders = [Ladder(terms, n_free + sizes, n_free)]
    if features := _pick_features(fraction, values, weights, n_cosines):
        terms = np.vstack([line.terms, *(_feature(fraction, *feature) for feature in features)])
        ladders.append(Ladder(terms, n_free + 1 + np.arange(len(features)), n_free, _SEARCH_COST))
    return ladders


def _feature(fraction: Floats, kind: str, width: float, centre: float) -> Floats:
    position = (fraction - centre) / width
    if kind == "wave":
        return np.cos(position / 3)
    return np.exp(-(position**2) / 2) if kind == "bump" else special.ndtr(position)


@functools.cache
def _dictionary() -> tuple[list[tuple[str, float, float]], Floats, Floats]:
    """Every feature, about how many half-waves over the record it is as fine as, and its values."""
    features = []
    for width in np.geomspace(0.01, 0.2, 10):
        features += [("bump", width, c) for c in np.linspace(0, 1, int(2 / width) + 1)]
        features += [("step", width, c) for c in np.linspace(0, 1, int(1 / width) + 1)]
    for half_waves in np.arange(1.5, 24.1, 0.25):
        shifts = np.arange(6) / 6 / half_waves
        features += [("wave", 1 / (3 * np.pi * half_waves), 0.5 + shift) for shift in shifts]
    fineness = (
        np.array([(3 * np.pi if kind == "wave" else 4.5) * w for kind, w, _ in features]) ** -1
    )
    middles = np.linspace(0, 1, _CELLS)
    return features, fineness, np.array([_feature(middles, *feature) for feature in features])


def _pick_features(
    fraction: Floats, values: Floats, weights: Floats, n_cosines: int
) -> list[tuple[str, float, float]]:
    """Greedily, the features that best fit the values beside a line, on a coarse grid of time."""
    features, fineness, shapes = _dictionary()
    cells = np.rint(fraction * (_CELLS - 1)).astype(np.int64)
    roots = np.sqrt(np.bincount(cells, weights, _CELLS))
    basis, unexplained, floor = _beside_line(roots.tobytes())
    rest = np.bincount(cells, weights * values, _CELLS) / roots.clip(min=1e-300)
    products = shapes @ (roots * (rest - basis @ (basis.T @ rest)))
    picked, most = [], min(_MOST_FEATURES, 1 + n_cosines // 3)
    least = np.where(fineness <= n_cosines + 1, floor + 1e-9 * weights.mean(), np.inf)
    while (allowed := unexplained > least).any():
        best = int(np.argmax(np.where(allowed, products**2 / np.maximum(unexplained, floor), -1)))
        picked.append(features[best])
        if len(picked) == most:
            break
        # Take the pick out of the values and out of all other features.
        direction = roots * shapes[best]
        direction -= basis @ (basis.T @ direction)
        direction /= np.sqrt(direction @ direction)
        basis, overlaps = np.column_stack([basis, direction]), shapes @ (roots * direction)
        products -= overlaps * (direction @ rest)
        unexplained = unexplained - overlaps**2
    return picked


@functools.lru_cache(maxsize=1)  # The cells of a grid all ask alike.
def _beside_line(packed_roots: bytes) -> tuple[Floats, Floats, Floats]:
    """A line's basis under these root weights, what it leaves of each feature, and too little."""
    shapes, roots = _dictionary()[2], np.frombuffer(packed_roots)
    basis = np.linalg.qr(roots[:, None] * np.vander(np.linspace(0, 1, _CELLS), 2))[0]
    sizes = np.einsum("fc,fc,c->f", shapes, shapes, roots**2)
    return basis, sizes - ((shapes @ (roots[:, None] * basis)) ** 2).sum(axis=1), 1e-6 * sizes
