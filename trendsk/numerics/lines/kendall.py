"""Kendall's S and the ordered slopes of all pairs of rows, in O(n) memory.

A pair's slope is below b exactly when the pair is out of order in y − b·t. So a merge sort counts
the slopes below any b, and a search finds the b with a given count. It starts from a sample of
the slopes and interpolates, which takes a few sorts. Where ties defeat that, it bisects.
A short record's slopes are simply listed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trendsk.numerics.arrays import Floats, Integers, Mask, compiled, floats
from trendsk.numerics.caching import cached

_REACH = 100.0
"""Slopes are bisected in u, where slope ∝ sinh(u) and |u| ≤ this: 43 powers of ten each way."""
_FINEST = 1e-13
"""In u. Slopes that are closer are equal to rounding."""
_LISTED, _LISTED_PER_ROW = 1000, 2
"""The search stops when so few slopes are left, and so many more a row. Those are listed."""
_SHORT = 400
"""Up to so many rows, listing all the pairs is quicker than any search."""
_SAMPLE = 4096
"""The most slopes that the first guesses are taken from."""
_MOST_GUESSES = 8
"""Cuts for one place, after which the search bisects."""
_KEY, _WEIGHT, _HIGHER, _ROW = range(4)
"""The columns of the table that is sorted. `_HIGHER` is the weight of earlier, higher rows."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of rows that share a season and differ in time. Rows are sorted by time.

    A pair counts as the product of its rows' weights.
    """

    time: Floats
    weights: Floats
    seasons: Integers
    """Numbered from 0."""

    @cached
    def count(self) -> float:
        """The weight of all pairs: the largest S can be."""
        return self.kendall_s(self.time)

    @cached
    def time_scores(self) -> Floats:
        """S is nearly the product of these with `scores(values)` (Hoeffding's projection)."""
        return self.weights * self._balance(self.time)

    @cached
    def unweighted(self) -> "Pairs":
        return self if self._are_equal else replace(self, weights=np.ones(len(self.time)))

    def scores(self, values: Floats) -> Floats:
        """Mid-ranks within each season, from −1 to 1."""
        return self._balance(values) / np.bincount(self.seasons, self.weights)[self.seasons]

    def kendall_s(self, values: Floats) -> float:
        """Rising pairs less falling pairs."""
        if self.are_few:
            slopes, weights = self.listed(values)
            if weights is None:
                return float(np.count_nonzero(slopes > 0) - np.count_nonzero(slopes < 0))
            return float(weights @ np.sign(slopes))
        return float(self.s_by_row(values).sum())

    @property
    def are_few(self) -> bool:
        return len(self.time) <= _SHORT

    def listed(self, values: Floats) -> tuple[Floats, Floats | None]:
        """Every pair's slope; and its weight, unless those are all 1."""
        rises, runs = _of_pairs(np.subtract, values), _of_pairs(np.subtract, self.time)
        kept: Mask | slice = slice(None)
        if self._has_ties or len(self.edges) > 2:
            kept = (runs != 0) & _of_pairs(np.equal, self.seasons)
        weights = None if self._are_equal else _of_pairs(np.multiply, self.weights)[kept]
        return rises[kept] / runs[kept], weights

    def s_by_row(self, values: Floats) -> Floats:
        """What the pairs that end at each row add to S."""
        parts = np.zeros(len(values))
        for sign in 1, -1:
            rows = self.arrange(-sign * values)
            order, falls = _sort(-sign * values[rows], self.weights[rows], self.edges)
            parts[rows[order]] += sign * falls
        return parts

    def independent_variance(self, values: Floats) -> float:
        """The variance of unweighted S over all orders of `values`, with ties (Kendall 1975)."""
        variance = 0.0
        for season in range(len(self.edges) - 1):
            rows = self.seasons == season
            n = int(np.count_nonzero(rows))
            pairs, triples = n * (n - 1), n * (n - 1) * (n - 2)
            (t2, t3), (u2, u3) = _count_ties(values[rows]), _count_ties(self.time[rows])
            variance += (pairs - t2) * (pairs - u2) / (2 * pairs or 1)
            variance += (triples - t3) * (triples - u3) / (9 * triples or 1)
        return variance

    def arrange(self, values: Floats) -> Integers:
        """Rows by season and time, then by value, so that no pair at one time is out of order."""
        ties = [values] if self._has_ties else []
        return np.lexsort((*ties, self.time, self.seasons))

    @cached
    def edges(self) -> Integers:
        """Where each season starts and ends among arranged rows."""
        return np.r_[0, np.cumsum(np.bincount(self.seasons))]

    @cached
    def sample(self) -> tuple[Integers, Integers]:
        """Some of the pairs, as places among arranged rows. Only speed depends on which."""
        rng, time = np.random.default_rng(0), self.time[np.argsort(self.seasons, kind="stable")]
        sizes = np.diff(self.edges)
        seasons = rng.choice(len(sizes), min(len(time), _SAMPLE), p=sizes**2 / (sizes @ sizes))
        first, second = self.edges[seasons] + rng.integers(sizes[seasons], size=(2, len(seasons)))
        differ = time[first] != time[second]
        return first[differ], second[differ]

    @cached
    def _has_ties(self) -> bool:
        return not np.diff(self.time).all()

    @cached
    def _are_equal(self) -> bool:
        return bool((self.weights == 1).all())

    def _balance(self, values: Floats) -> Floats:
        """For each row, the weight of its season's lower values less that of its higher ones."""
        balance = np.empty(len(values))
        for rows in np.split(np.lexsort((values, self.seasons)), self.edges[1:-1]):
            ordered = values[rows]
            below = np.concatenate([[0], np.cumsum(self.weights[rows])])
            first, last = (ordered.searchsorted(ordered, side) for side in ("left", "right"))
            balance[rows] = below[first] + below[last] - below[-1]
        return balance


def _of_pairs(operation: np.ufunc, rows: np.ndarray) -> np.ndarray:
    """`operation` of every pair, once: of each row with the next n/2, counted round a circle."""
    n, twice = len(rows), np.concatenate([rows, rows])
    shifted = np.ndarray((n // 2 + 1, n), twice.dtype, twice, strides=2 * twice.strides)
    return operation(shifted[1:], rows).ravel()[: n * (n - 1) // 2]


def _count_ties(values: Floats) -> tuple[float, float]:
    """The ordered pairs, and the ordered triples, of rows that have one value."""
    ordered = np.sort(values)
    before = np.arange(len(values), dtype=np.float64) - ordered.searchsorted(ordered)
    return float(2 * before.sum()), float(3 * before @ (before - 1))


class _Cut(NamedTuple):
    """A trial slope: its u, the weight of the slopes below it, and the rows in order about it."""

    u: float
    below: float
    order: Integers


@dataclass(frozen=True, eq=False)
class Slopes:
    """The slopes of all `pairs` of `values`."""

    pairs: Pairs
    values: Floats

    def median(self) -> float:
        """Sen's slope."""
        nudge = self.pairs.weights.min() ** 2 / 4  # An even count has two middle slopes.
        return float(self.at(self.pairs.count / 2 + np.array([-nudge, nudge])).sum() / 2)

    def at(self, places: ArrayLike) -> Floats:
        """The slopes at these increasing places, from 0 to `pairs.count`, in their sorted list."""
        places = floats(places)
        if not self.pairs.are_few:
            return _Search(self.pairs, self.values).at(places)
        slopes, weights = self.pairs.listed(self.values)
        if weights is not None:
            order = np.argsort(slopes)
            return slopes[order[weights[order[:-1]].cumsum().searchsorted(places)]] + 0.0
        ranks, start = np.clip(np.ceil(places) - 1, 0, len(slopes) - 1).astype(np.int64), 0
        for rank in ranks:  # numpy vectorises a partition at one place, but not at several.
            if rank >= start:
                slopes[start:].partition(rank - start)
            start = rank + 1
        return slopes[ranks] + 0.0  # Not −0.


class _Search:
    """Finds the slopes at given places without holding them all at once."""

    def __init__(self, pairs: Pairs, values: Floats) -> None:
        rows = pairs.arrange(values)
        self.pairs = pairs
        self.time, self.values = pairs.time[rows], values[rows]
        self.weights = pairs.weights[rows]
        self._centred = self.time - self.time[0], self.values - np.median(values)
        gaps = np.diff(pairs.time)
        steepest = np.ptp(values) / gaps.min(where=gaps > 0, initial=np.inf)
        self._unit = float(2 * steepest / np.sinh(_REACH))

    def at(self, places: Floats) -> Floats:
        if not self._unit:
            return np.zeros(len(places))
        slopes: list[float] = []
        likely = self._likely_range(places)
        brackets = [(self._cut(-_REACH), self._cut(_REACH), places.tolist(), 0)]
        while brackets:
            low, high, wanted, depth = brackets.pop()
            if picked := self._pick(low, high, wanted):
                slopes += picked
                continue
            guesses = [*likely, self._aim(low, high, wanted[0])] if depth < _MOST_GUESSES else []
            inside = (u for u in guesses if low.u < u < high.u)
            middle = self._cut(next(inside, (low.u + high.u) / 2))
            if middle.below in (low.below, high.below):  # One half has no slopes.
                n_lower = len(wanted) if middle.below == high.below else 0
            else:
                n_lower = sum(place <= middle.below for place in wanted)
            halves = (middle, high, wanted[n_lower:]), (low, middle, wanted[:n_lower])
            brackets += [(*half, depth + 1) for half in halves if half[2]]
        return np.array(slopes) + 0.0  # Not −0.

    def _likely_range(self, places: Floats) -> list[float]:
        """The u on either side of the slopes at `places`, as far as a sample of pairs can tell."""
        first, second = self.pairs.sample
        if not len(first):
            return []
        slopes, weights = self._ordered(first, second)
        margin = 2 / np.sqrt(len(slopes))  # Four standard errors of a median's share.
        shares = places[[0, -1]] / self.pairs.count + np.array([-margin, margin])
        ends = slopes[weights[:-1].searchsorted(shares * weights[-1])]
        apart = np.array([-_FINEST, _FINEST]) / 4  # In case they are tied.
        return list(np.arcsinh(ends / self._unit) + apart)

    def _aim(self, low: _Cut, high: _Cut, place: float) -> float:
        """The u just past `place` from the nearer cut, if slopes lie evenly between the two."""
        target = place + np.copysign(len(self.time) / 4, (low.below + high.below) / 2 - place)
        slope = np.interp(target, (low.below, high.below), np.sinh((low.u, high.u)))
        return float(np.arcsinh(slope))

    def _cut(self, u: float) -> _Cut:
        time, values = self._centred
        slope = self._unit * np.sinh(u)
        order, falls = _sort(values - slope * time, self.weights, self.pairs.edges)
        return _Cut(u, falls.sum(), order)

    def _pick(self, low: _Cut, high: _Cut, places: list[float]) -> list[float]:
        """The slopes at `places`, from a list of those between two cuts; none if it is too long."""
        most, is_finest = _LISTED + _LISTED_PER_ROW * len(self.time), high.u - low.u < _FINEST
        if high.below - low.below > most and not is_finest:
            return []
        first, second = _swaps(low.order, high.order, most + 1)
        if len(first) > most and not is_finest:
            return []
        slopes, weights = self._ordered(first, second)
        return list(slopes[(low.below + weights[:-1]).searchsorted(places)])

    def _ordered(self, first: Integers, second: Integers) -> tuple[Floats, Floats]:
        """The sorted slopes of some pairs of rows, and the running sum of their weights."""
        rises, runs = self.values[second] - self.values[first], self.time[second] - self.time[first]
        slopes, weights = rises / runs, self.weights[first] * self.weights[second]
        order = np.argsort(slopes)
        return slopes[order], np.cumsum(weights[order])


@compiled
def _sort(keys: Floats, weights: Floats, edges: Integers) -> tuple[Integers, Floats]:
    """A stable merge sort of each stretch between `edges`.

    It returns the order and, in that order, each row's weight of pairs with earlier, higher rows.
    """
    # Whole rows are moved: looking them up by their order would miss the cache on a long record.
    table, width = np.zeros((len(keys), 4)), 1
    table[:, _KEY], table[:, _WEIGHT], table[:, _ROW] = keys, weights, np.arange(len(keys))
    merged = np.empty_like(table)
    while width < len(keys):
        for stretch in range(len(edges) - 1):
            end = edges[stretch + 1]
            for start in range(edges[stretch], end, 2 * width):
                _merge(table, start, min(start + width, end), min(start + 2 * width, end), merged)
        table, merged = merged, table
        width *= 2
    return table[:, _ROW].astype(np.int64), table[:, _WEIGHT] * table[:, _HIGHER]


@compiled
def _merge(table: Floats, start: int, middle: int, stop: int, merged: Floats) -> None:
    """Merge two sorted runs of rows, from the top down."""
    left, right, higher = middle - 1, stop - 1, 0.0
    for place in range(stop - 1, start - 1, -1):
        is_left = right < middle or (left >= start and table[left, _KEY] > table[right, _KEY])
        source = left if is_left else right
        for column in range(4):
            merged[place, column] = table[source, column]
        merged[place, _HIGHER] += 0.0 if is_left else higher
        higher += table[source, _WEIGHT] if is_left else 0.0
        left, right = left - is_left, right - (not is_left)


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
