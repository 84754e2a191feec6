"""The models that the noise may follow, and the prior on their parameters and the ratio."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from trendsk.numerics.arrays import Floats
from trendsk.numerics.kalman.filter import Parameters
from trendsk.numerics.kalman.nodes import Nodes

_MOST_HALF_WAVES_PER_POINT = 100
_LEAST_SHARE = 1e-9
_WHITE = np.array(Parameters(0.0))


@dataclass(frozen=True, eq=False)
class Family:
    """Noise with 0, 1 or 2 autoregressive parts. `ratio` is None if it is to be estimated.

    A point of the family has one coordinate for each free parameter, the ratio's first, scaled so
    that the prior is standard normal.
    """

    nodes: Nodes
    n_parts: int
    ratio: float | None
    has_ties: bool
    shortest: float
    """The shortest time scale that uneven times could show."""

    @classmethod
    def of(cls, nodes: Nodes, n_parts: int, ratio: float | None) -> "Family":
        gaps = np.diff(nodes.steps)
        shortest = float(np.quantile(gaps[gaps > 0], 0.05)) / 3
        return cls(nodes, n_parts, ratio, bool((gaps == 0).any()), shortest)

    @property
    def dimension(self) -> int:
        return (self.ratio is None) + (0, 1 + self.has_ties, 3 + self.has_ties)[self.n_parts]

    @cached_property
    def longest(self) -> float:
        """The longest time scale that counts as noise, as in `NoiseModelBootstrap`."""
        return max(float(self.nodes.steps[-1]) / 10, 12)

    def parameters(self, points: Floats) -> Floats:
        """One row of `Parameters` for each point."""
        coordinates = iter(points.T)
        table = np.full((len(points), len(_WHITE)), _WHITE)
        ratio, white, fast, fast_rate, fast_sign, slow, slow_rate = table.T
        ratio[:] = self._ratios(next(coordinates)) if self.ratio is None else self.ratio
        chances = map(ndtr, coordinates)
        if self.n_parts:
            fast_rate[:], fast_sign[:] = self._fast_decay(next(chances))
            white[:] = _share(next(chances)) if self.has_ties else 0.0
            fast[:] = 1 - white
        if self.n_parts == 2:
            slow[:] = fast * _share(next(chances))
            fast -= slow
            quickest = np.where(fast_sign > 0, np.minimum(fast_rate, 1), 1)
            slow_rate[:] = quickest * (quickest * self.longest) ** -next(chances)
        return table

    def half_waves(self, ratio: float) -> float:
        """About how many half-waves over the record the trend follows, in white noise."""
        return float((ratio / self._ratio_of_one_half_wave) ** 0.25)

    @cached_property
    def ratio_scan(self) -> Floats:
        """The ratio's coordinate, at even steps of its logarithm from a line to interpolation."""
        most = _MOST_HALF_WAVES_PER_POINT * len(self.nodes.steps)
        half_waves = np.geomspace(0.02, most, 64)
        return -ndtri(2 / np.pi * np.arctan(self._median_half_waves / half_waves))

    @cached_property
    def _median_half_waves(self) -> float:
        return float(np.sqrt(len(self.nodes.steps)))

    @cached_property
    def _ratio_of_one_half_wave(self) -> float:
        return float(np.pi**4 / self.nodes.steps[-1] ** 3 / len(self.nodes.steps))

    def _ratios(self, coordinate: Floats) -> Floats:
        """The number of half-waves is half-Cauchy, so a line is not favoured over a gentle bend."""
        most = _MOST_HALF_WAVES_PER_POINT * len(self.nodes.steps)
        tangent = np.maximum(np.tan(np.pi / 2 * ndtr(-coordinate)), self._median_half_waves / most)
        return (self._median_half_waves / tangent) ** 4 * self._ratio_of_one_half_wave

    def _fast_decay(self, chance: Floats) -> tuple[Floats, Floats]:
        """On a lattice φ has density ∝ 1 + φ. Otherwise the time scale is log-uniform."""
        if not self.nodes.lattice:
            return (self.shortest / self.longest) ** chance / self.shortest, np.ones(len(chance))
        phi = np.exp(-1 / self.longest) * (2 * np.sqrt(chance) - 1)
        return -np.log(np.maximum(np.abs(phi), 1e-100)), np.where(phi < 0, -1.0, 1.0)


def _share(chance: Floats) -> Floats:
    return np.minimum(np.maximum(chance**2, _LEAST_SHARE), 1 - _LEAST_SHARE)
