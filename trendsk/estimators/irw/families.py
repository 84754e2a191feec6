"""The models that the noise may follow, and the prior on their parameters and the ratio."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from trendsk.numerics.arrays import Floats, compiled
from trendsk.numerics.caching import cached
from trendsk.numerics.kalman.filter import Parameters
from trendsk.numerics.kalman.nodes import Nodes

_MOST_HALF_WAVES_PER_POINT = 100
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class ParameterFamily:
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
    def of(cls, nodes: Nodes, n_parts: int, ratio: float | None) -> "ParameterFamily":
        gaps = np.diff(nodes.steps)
        shortest = float(np.quantile(gaps[gaps > 0], 0.05)) / 3
        return cls(nodes, n_parts, ratio, bool((gaps == 0).any()), shortest)

    @property
    def dimension(self) -> int:
        return (self.ratio is None) + (0, 1 + self.has_ties, 3 + self.has_ties)[self.n_parts]

    @cached
    def longest(self) -> float:
        """The longest time scale that counts as noise, as in `NoiseModelBootstrap`."""
        return max(float(self.nodes.steps[-1]) / 10, 12.0)

    def parameters(self, points: Floats) -> Floats:
        """One row of `Parameters` for each point."""
        table, is_free = np.empty((len(points), len(Parameters._fields))), self.ratio is None
        table[:, 0] = self._ratios(points[:, 0]) if is_free else self.ratio
        probabilities = ndtr(points[:, int(is_free) :], order="C")
        _fill_noise(
            probabilities, self.has_ties, self.nodes.lattice, self.shortest, self.longest, table
        )
        return table

    def half_waves(self, ratio: float) -> float:
        """About how many half-waves over the record the trend follows, in white noise."""
        return float((ratio / self._ratio_of_one_half_wave) ** 0.25)

    @cached
    def ratio_scan(self) -> Floats:
        """The ratio's coordinate, at even steps of its logarithm from a line to interpolation."""
        most = _MOST_HALF_WAVES_PER_POINT * len(self.nodes.steps)
        half_waves = np.geomspace(0.02, most, 64)
        return -ndtri(2 / np.pi * np.arctan(self._median_half_waves / half_waves))

    @cached
    def _median_half_waves(self) -> float:
        return float(np.sqrt(len(self.nodes.steps)))

    @cached
    def _ratio_of_one_half_wave(self) -> float:
        return float(np.pi**4 / self.nodes.steps[-1] ** 3 / len(self.nodes.steps))

    def _ratios(self, coordinate: Floats) -> Floats:
        """The number of half-waves is half-Cauchy, so a line is not favoured over a gentle bend."""
        most = _MOST_HALF_WAVES_PER_POINT * len(self.nodes.steps)
        tangent = np.maximum(np.tan(np.pi / 2 * ndtr(-coordinate)), self._median_half_waves / most)
        return (self._median_half_waves / tangent) ** 4 * self._ratio_of_one_half_wave


@compiled
def _fill_noise(
    probabilities: Floats,
    has_ties: bool,
    lattice: bool,
    shortest: float,
    longest: float,
    table: Floats,
) -> None:
    """Write all `Parameters` but the ratio, as the prior's quantiles at `probabilities`.

    A row has a probability for the fast decay, for the white share if there are ties, and then for
    the slow share and the slow decay. It ends where the family's parameters do.
    """
    for i in range(len(table)):
        probability = probabilities[i]
        white, fast_rate, fast_sign, slow, slow_rate = 1.0, 0.0, 1.0, 0.0, 0.0
        if len(probability) > 0:
            fast_rate, fast_sign = _fast_decay(probability[0], lattice, shortest, longest)
            white = _share(probability[1]) if has_ties else 0.0
        if len(probability) > 2:
            slow = (1 - white) * _share(probability[-2])
            quickest = min(fast_rate, 1.0) if fast_sign > 0 else 1.0
            slow_rate = quickest * (quickest * longest) ** -probability[-1]
        noise = white, 1 - white - slow, fast_rate, fast_sign, slow, slow_rate
        for k in range(len(noise)):
            table[i, k + 1] = noise[k]


@compiled
def _fast_decay(
    probability: float, lattice: bool, shortest: float, longest: float
) -> tuple[float, float]:
    """On a lattice φ has density ∝ 1 + φ. Otherwise the time scale is log-uniform."""
    if not lattice:
        return (shortest / longest) ** probability / shortest, 1.0
    phi = np.exp(-1 / longest) * (2 * np.sqrt(probability) - 1)
    return -np.log(max(abs(phi), 1e-100)), -1.0 if phi < 0 else 1.0


@compiled
def _share(probability: float) -> float:
    return min(max(probability * probability, _LEAST_SHARE), 1 - _LEAST_SHARE)
