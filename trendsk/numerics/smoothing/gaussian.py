"""Sums weighted by the Gaussian kernel, in O(n) for any bandwidth and spacing.

A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral to
13 digits on nodes 0.4 bandwidths apart. So each point is spread over the nodes near it, and each
sum is gathered from the nodes near its own position. The powers of u come from the gathering
alone: given a node at distance d, u is normal with mean 2d and variance −1, formally, so uᵏ
becomes the Hermite polynomial Heₖ(2d).
"""

import numpy as np
from numpy.polynomial import hermite_e

from trendsk.numerics.arrays import Floats, Integers, compiled

_SPACING = 0.4
_REACH = 15
"""Nodes on each side of a point. The narrower Gaussian is below 1e-15 beyond them."""
_NORMALISER = _SPACING * np.sqrt(2 / np.pi)


class GaussianSums:
    """Sums over i of K(uᵢ) uᵢᵏ wᵢ yᵢ, with uᵢ = (xᵢ − at) / bandwidth, for each `at`.

    `holes` are (start, stop) arrays of the rows to leave out.
    """

    def __init__(
        self, x: Floats, at: Floats, bandwidth: float, holes: tuple[Integers, Integers] | None
    ) -> None:
        origin = min(x[0], at[0]) - (_REACH + 1) * _SPACING * bandwidth
        self._x, self._at = (x - origin) / bandwidth, (at - origin) / bandwidth
        self._n_nodes = int(max(self._x[-1], self._at[-1]) / _SPACING) + _REACH + 2
        self._holes = holes

    def moments(self, weights: Floats, count: int) -> Floats:
        """The sums for y = 1 and k below `count`: an array of `at` × k."""
        ones = np.ones((len(weights), 1))
        powers = [np.tile(row, (len(self._at), 1)) for row in np.eye(count)]
        return np.hstack([self.combine(weights, power, ones) for power in powers])

    def combine(self, weights: Floats, coefficients: Floats, batch: Floats) -> Floats:
        """The sums for each column of `batch`, added over k with `coefficients` (`at` × k)."""
        count = coefficients.shape[1]
        hermite = np.zeros((count, count))
        for k in range(count):
            hermite[k, : k + 1] = hermite_e.herme2poly(np.eye(k + 1)[k])
        sums = _through_nodes(
            self._x, self._at, self._n_nodes, weights, coefficients @ hermite, batch
        )
        if self._holes is not None:
            _subtract_holes(self._x, self._at, *self._holes, weights, coefficients, batch, sums)
        return sums


@compiled
def _horner(coefficients: Floats, row: int, u: float) -> float:
    value = 0.0
    for k in range(coefficients.shape[1] - 1, -1, -1):
        value = value * u + coefficients[row, k]
    return value


@compiled
def _through_nodes(
    x: Floats, at: Floats, n_nodes: int, weights: Floats, polynomials: Floats, batch: Floats
) -> Floats:
    width = batch.shape[1]
    nodes, sums = np.zeros((n_nodes, width)), np.zeros((len(at), width))
    for i in range(len(x)):
        nearest = int(x[i] / _SPACING + 0.5)
        for node in range(nearest - _REACH, nearest + _REACH + 1):
            share = weights[i] * np.exp(-((node * _SPACING - x[i]) ** 2))
            for b in range(width):
                nodes[node, b] += share * batch[i, b]
    for j in range(len(at)):
        nearest = int(at[j] / _SPACING + 0.5)
        for node in range(nearest - _REACH, nearest + _REACH + 1):
            distance = node * _SPACING - at[j]
            share = _NORMALISER * np.exp(-(distance**2)) * _horner(polynomials, j, 2 * distance)
            for b in range(width):
                sums[j, b] += share * nodes[node, b]
    return sums


@compiled
def _subtract_holes(
    x: Floats,
    at: Floats,
    starts: Integers,
    stops: Integers,
    weights: Floats,
    coefficients: Floats,
    batch: Floats,
    sums: Floats,
) -> None:
    for j in range(len(at)):
        for i in range(starts[j], stops[j]):
            u = x[i] - at[j]
            share = weights[i] * np.exp(-u * u / 2) * _horner(coefficients, j, u)
            for b in range(batch.shape[1]):
                sums[j, b] -= share * batch[i, b]
