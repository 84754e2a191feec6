"""Kendall's S and the ordered slopes of all pairs of rows, in O(n) memory.

A pair's slope is below b exactly when the pair is out of order in y − b·t. So a merge sort counts
the slopes below any b, and bisection finds the b with a given count.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trendsk.numerics.arrays import Floats, Integers, compiled, floats

_REACH = 100.0
"""Slopes are bisected in u, where slope ∝ sinh(u) and |u| ≤ this: 43 powers of ten each way."""
_FINEST = 1e-13
"""In u. Slopes that are closer are equal to rounding."""
_LISTED_PER_ROW = 8
"""Bisection stops when this many slopes are left for each row, and those are listed."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of rows that share a season and differ in time. Rows are sorted by time.

    A pair counts as the product of its rows' weights.
    """

    time: Floats
    weights: Floats
    seasons: Integers
    """Numbered from 0."""

    @cached_property
    def count(self) -> float:
        """The weight of all pairs: the largest S can be."""
        return self.kendall_s(self.time)

    @cached_property
    def time_scores(self) -> Floats:
        """S is nearly the product of these with `scores(values)` (Hoeffding's projection)."""
        return self.weights * self._balance(self.time)

    @cached_property
    def unweighted(self) -> "Pairs":
        return replace(self, weights=np.ones(len(self.time)))

    def scores(self, values: Floats) -> Floats:
        """Mid-ranks within each season, from −1 to 1."""
        return self._balance(values) / np.bincount(self.seasons, self.weights)[self.seasons]

    def kendall_s(self, values: Floats) -> float:
        """Rising pairs less falling pairs."""
        return float(self.s_by_row(values).sum())

    def s_by_row(self, values: Floats) -> Floats:
        """What the pairs that end at each row add to S."""
        parts = np.zeros(len(values))
        for sign in 1, -1:
            rows = self.arrange(-sign * values)
            parts[rows] += sign * _sort(-sign * values[rows], self.weights[rows], self.edges)[1]
        return parts

    def independent_variance(self, values: Floats) -> float:
        """The variance of unweighted S over all orders of `values`, with ties (Kendall 1975)."""
        variance = 0.0
        for season in np.unique(self.seasons):
            rows = self.seasons == season
            n = float(rows.sum())
            t, u = (np.unique_counts(x[rows]).counts * 1.0 for x in (values, self.time))
            spreads = [np.sum(k * (k - 1) * (2 * k + 5)) for k in (n, t, u)]
            variance += (spreads[0] - spreads[1] - spreads[2]) / 18
            if n > 1:
                variance += np.sum(t * (t - 1)) * np.sum(u * (u - 1)) / (2 * n * (n - 1))
            if n > 2:
                triples = [np.sum(k * (k - 1) * (k - 2)) for k in (n, t, u)]
                variance += triples[1] * triples[2] / (9 * triples[0])
        return max(variance, 0.0)

    def arrange(self, values: Floats) -> Integers:
        """Rows by season and time, then by value, so that no pair at one time is out of order."""
        return np.lexsort((values, self.time, self.seasons))

    @cached_property
    def edges(self) -> Integers:
        """Where each season starts and ends among arranged rows."""
        return np.r_[0, np.cumsum(np.bincount(self.seasons))]

    def _balance(self, values: Floats) -> Floats:
        """For each row, the weight of its season's lower values less that of its higher ones."""
        balance = np.empty(len(values))
        for rows in np.split(np.lexsort((values, self.seasons)), self.edges[1:-1]):
            ordered = values[rows]
            below = np.concatenate([[0], np.cumsum(self.weights[rows])])
            first, last = (ordered.searchsorted(ordered, side) for side in ("left", "right"))
            balance[rows] = below[first] + below[last] - below[-1]
        return balance


class _Cut(NamedTuple):
    """A trial slope: its u, the weight of the slopes below it, and the rows in order about it."""

    u: float
    below: float
    order: Integers


class Slopes:
    """The slopes of all `pairs` of `values`, never held at once."""

    def __init__(self, pairs: Pairs, values: Floats) -> None:
        rows = pairs.arrange(values)
        self.pairs = pairs
        self.time, self.values = pairs.time[rows], values[rows]
        self.weights = pairs.weights[rows]
        self._centred = self.time - self.time[0], self.values - np.median(values)
        gaps = np.diff(pairs.time)
        self._steepest = float(np.ptp(values) / gaps.min(where=gaps > 0, initial=np.inf))

    def median(self) -> float:
        """Sen's slope."""
        nudge = self.weights.min() ** 2 / 4  # An even count has two middle slopes.
        return float(self.at(self.pairs.count / 2 + np.array([-nudge, nudge])).mean())

    def at(self, places: ArrayLike) -> Floats:
        """The slopes at these increasing places, from 0 to `pairs.count`, in their sorted list."""
        places = floats(places)
        if not self._steepest:
            return np.zeros(len(places))
        slopes: list[float] = []
        brackets = [(self._cut(-_REACH), self._cut(_REACH), places.tolist())]
        while brackets:
            low, high, wanted = brackets.pop()
            if picked := self._pick(low, high, wanted):
                slopes += picked
                continue
            middle = self._cut((low.u + high.u) / 2)
            if middle.below in (low.below, high.below):  # One half has no slopes.
                n_lower = len(wanted) if middle.below == high.below else 0
            else:
                n_lower = sum(place <= middle.below for place in wanted)
            halves = (middle, high, wanted[n_lower:]), (low, middle, wanted[:n_lower])
            brackets += [half for half in halves if half[2]]
        return np.array(slopes) + 0.0  # Not −0.

    def _cut(self, u: float) -> _Cut:
        time, values = self._centred
        slope = 2 * self._steepest * np.sinh(u) / np.sinh(_REACH)
        order, falls = _sort(values - slope * time, self.weights, self.pairs.edges)
        return _Cut(u, falls.sum(), order)

    def _pick(self, low: _Cut, high: _Cut, places: list[float]) -> list[float]:
        """The slopes at `places`, from a list of those between two cuts; none if it is too long."""
        most, is_finest = _LISTED_PER_ROW * len(self.time), high.u - low.u < _FINEST
        if high.below - low.below > most and not is_finest:
            return []
        first, second = _swaps(low.order, high.order, most + 1)
        if len(first) > most and not is_finest:
            return []
        rises, runs = self.values[second] - self.values[first], self.time[second] - self.time[first]
        slopes, weights = rises / runs, self.weights[first] * self.weights[second]
        order = np.argsort(slopes)
        chosen = (low.below + np.cumsum(weights[order])).searchsorted(places)
        return list(slopes[order[chosen.clip(max=len(order) - 1)]])


@compiled
def _sort(keys: Floats, weights: Floats, edges: Integers) -> tuple[Integers, Floats]:
    """A stable merge sort of each stretch between `edges`.

    It returns the order and, for each row, the weight of its pairs with earlier, higher rows.
    """
    order, merged = np.arange(len(keys)), np.arange(len(keys))
    falls, width = np.zeros(len(keys)), 1
    while width < len(keys):
        for stretch in range(len(edges) - 1):
            end = edges[stretch + 1]
            for start in range(edges[stretch], end, 2 * width):
                middle, stop = min(start + width, end), min(start + 2 * width, end)
                left, right, higher = middle - 1, stop - 1, 0.0
                for place in range(stop - 1, start - 1, -1):
                    if right < middle or (left >= start and keys[order[left]] > keys[order[right]]):
                        merged[place] = order[left]
                        higher += weights[order[left]]
                        left -= 1
                    else:
                        merged[place] = order[right]
                        falls[order[right]] += higher * weights[order[right]]
                        right -= 1
        order, merged = merged, order
        width *= 2
    return order, falls


@compiled
def _swaps(before: Integers, after: Integers, most: int) -> tuple[Integers, Integers]:
    """Up to `most` of the pairs of rows that two orders disagree on, by an insertion sort."""
    order, rank, count = before.copy(), after.copy(), 0
    for place in range(len(after)):
        rank[after[place]] = place
    first, second = np.empty(most, np.int64), np.empty(most, np.int64)
    for i in range(1, len(order)):
        row, j = order[i], i
        while j > 0 and rank[order[j - 1]] > rank[row] and count < most:
            first[count], second[count] = order[j - 1], row
            count += 1
            order[j] = order[j - 1]
            j -= 1
        order[j] = row
    return first[:count], second[:count]
