"""Kernel-weighted sums over pairs of observations: the U statistics that test monotonicity.

About a centre c, row i has the weight kᵢ(c) = wᵢ (1 − (uᵢ − c)²), a quadratic in c. So the sum of
f(yⱼ − yᵢ) kᵢ kⱼ over the pairs in the window is a quartic in c, whose five coefficients slide: a
row that enters adds its pairs with the rows inside, and one that leaves takes them back. As f is
odd, and the row that leaves is the earlier of each pair, both are the same step:

    quartic += kⱼ · Σᵢ f(yⱼ − yᵢ) kᵢ

Rows that share a time have no order, so they enter and leave together, and are never paired.
"""

from typing import NamedTuple

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled, floats

_BLOCK = 4.0
"""In bandwidths. Each block of centres starts afresh about its own origin, to keep the digits."""


class _Block(NamedTuple):
    centres: Floats
    """In bandwidths from the block's origin."""
    starts: Integers
    stops: Integers
    """For each centre, the distinct times in its window."""
    edges: Integers
    """The first row of each distinct time, and then the end."""
    quadratics: Floats
    """The coefficients of each row's weight."""


class PairSums:
    """Σ f(yⱼ − yᵢ) kᵢ kⱼ over the pairs with xᵢ < xⱼ, about each distinct value c of sorted `x`.

    Here kᵢ = wᵢ (1 − ((xᵢ − c) / bandwidth)²), or 0 if that is negative. Both methods take a
    time × resample batch, and return centre × resample.
    """

    def __init__(self, x: Floats, weights: Floats, bandwidth: float) -> None:
        edges = np.flatnonzero(np.r_[True, np.diff(x) > 0, True])
        u = (x - x[0]) / bandwidth
        centres = u[edges[:-1]]
        starts = np.searchsorted(centres, centres - 1 + 1e-9, side="right")
        stops = np.searchsorted(centres, centres + 1 - 1e-9, side="left")
        self.n_centres = len(centres)
        self.has_pairs = bool((stops - starts > 1).any())

        self._blocks = []
        cuts = np.flatnonzero(np.r_[True, np.diff(centres // _BLOCK) > 0, True])
        for own in map(slice, cuts[:-1], cuts[1:]):
            first, last, origin = starts[own][0], stops[own][-1], centres[own].mean()
            rows = slice(edges[first], edges[last])
            v = u[rows] - origin
            block = _Block(
                centres[own] - origin,
                starts[own] - first,
                stops[own] - first,
                edges[first : last + 1] - edges[first],
                weights[rows, None] * np.column_stack([1 - v**2, 2 * v, -np.ones_like(v)]),
            )
            self._blocks.append((rows, own, block))

    def differences(self, batch: Floats) -> Floats:
        """With f the identity, in O(n)."""
        sums = np.empty((self.n_centres, batch.shape[1]))
        for rows, own, block in self._blocks:
            _sum_differences(*block, floats(batch[rows]), sums[own])
        return sums

    def signs(self, batch: Floats) -> Floats:
        """With f the sign, in O(n log n)."""
        sums = np.empty((batch.shape[1], self.n_centres))
        for rows, own, block in self._blocks:
            series = floats(batch[rows].T)
            _sum_signs(*block, series, np.argsort(series), sums, own.start)
        return sums.T


@compiled
def _sum_differences(
    centres: Floats,
    starts: Integers,
    stops: Integers,
    edges: Integers,
    quadratics: Floats,
    batch: Floats,
    out: Floats,
) -> None:
    width = batch.shape[1]
    quartic, weighted, total = np.zeros((5, width)), np.zeros((3, width)), np.zeros((3, 1))
    start = stop = 0
    for place in range(len(centres)):
        while start < starts[place] or stop < stops[place]:
            enters = stop < stops[place]
            time, side = (stop, 1.0) if enters else (start, -1.0)
            start, stop = start + (not enters), stop + enters
            for pairs in (enters, not enters):  # Pair before entering, and after leaving.
                for j in range(edges[time], edges[time + 1]):
                    for k in range(3):
                        if pairs:
                            inside = total[k, 0]
                            for m in range(3):
                                own = quadratics[j, m]
                                for b in range(width):
                                    gain = batch[j, b] * inside - weighted[k, b]
                                    quartic[k + m, b] += own * gain
                        else:
                            own = side * quadratics[j, k]
                            total[k, 0] += own
                            for b in range(width):
                                weighted[k, b] += own * batch[j, b]
        c = centres[place]
        for b in range(width):
            high = quartic[2, b] + c * (quartic[3, b] + c * quartic[4, b])
            out[place, b] = quartic[0, b] + c * (quartic[1, b] + c * high)


@compiled
def _sum_signs(
    centres: Floats,
    starts: Integers,
    stops: Integers,
    edges: Integers,
    quadratics: Floats,
    series: Floats,
    orders: Integers,
    out: Floats,
    offset: int,
) -> None:
    """A Fenwick tree over the ranks gives the weight of the rows below any value."""
    n = series.shape[1]
    below, upto = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    tree = np.zeros((n + 1, 3))
    for b in range(len(series)):
        _rank(series[b], orders[b], below, upto)
        tree.fill(0.0)
        q0 = q1 = q2 = q3 = q4 = total0 = total1 = total2 = 0.0
        start = stop = 0
        for place in range(len(centres)):
            while start < starts[place] or stop < stops[place]:
                enters = stop < stops[place]
                time, side = (stop, 1.0) if enters else (start, -1.0)
                start, stop = start + (not enters), stop + enters
                for pairs in (enters, not enters):
                    for j in range(edges[time], edges[time + 1]):
                        k0, k1, k2 = quadratics[j, 0], quadratics[j, 1], quadratics[j, 2]
                        if pairs:
                            s0, s1, s2 = _prefix(tree, below[j])
                            t0, t1, t2 = s0, s1, s2
                            if upto[j] > below[j] + 1:
                                t0, t1, t2 = _prefix(tree, upto[j])
                            s0, s1, s2 = s0 + t0 - total0, s1 + t1 - total1, s2 + t2 - total2
                            q0 += k0 * s0
                            q1 += k0 * s1 + k1 * s0
                            q2 += k0 * s2 + k1 * s1 + k2 * s0
                            q3 += k1 * s2 + k2 * s1
                            q4 += k2 * s2
                        else:
                            k0, k1, k2 = side * k0, side * k1, side * k2
                            total0, total1, total2 = total0 + k0, total1 + k1, total2 + k2
                            node = upto[j]
                            while node <= n:
                                tree[node, 0] += k0
                                tree[node, 1] += k1
                                tree[node, 2] += k2
                                node += node & -node
            c = centres[place]
            out[b, offset + place] = q0 + c * (q1 + c * (q2 + c * (q3 + c * q4)))


@compiled
def _prefix(tree: Floats, node: int) -> tuple[float, float, float]:
    s0 = s1 = s2 = 0.0
    while node > 0:
        s0, s1, s2 = s0 + tree[node, 0], s1 + tree[node, 1], s2 + tree[node, 2]
        node &= node - 1
    return s0, s1, s2


@compiled
def _rank(values: Floats, order: Integers, below: Integers, upto: Integers) -> None:
    """For each value, how many are smaller, and how many are no larger."""
    first = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or values[order[end]] > values[order[first]]:
            for place in range(first, end):
                below[order[place]], upto[order[place]] = first, end
            first = end
