"""Trying every way to add some knots to those that are given.

The sets are visited depth first. Each level takes one more hinge out of all the others, which is
one step of a Cholesky factorisation, so the last knot of a set costs only a few operations.
"""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled, floats
from trendsk.numerics.hinges.regression import DEPENDENT, Knots

ROUNDING = 1e-9
"""Lengths, as fractions of the span, that differ by less than this are equal."""
_COST_OF_A_LEVEL = 20


def following(x: Floats, spacing: float) -> Integers:
    """For each knot, the place of the first that is at least `spacing` later."""
    return np.maximum(np.searchsorted(x, x + spacing - ROUNDING), np.arange(1, len(x) + 1))


def earliest(x: Floats, spacing: float, most: int) -> Integers:
    """The places of as many knots as fit, up to `most`, each as early as it can be."""
    after, places, place = following(x, spacing), list[int](), 0
    while place < len(x) and len(places) < most:
        places.append(place)
        place = after[place]
    return np.array(places, dtype=np.int64)


def cost(x: Floats, spacing: float, count: int) -> float:
    """About the work of trying every set of `count` knots, in units of one set."""
    after = following(x, spacing)
    shorter = sets = np.ones(len(x) + 1)  # How many sets start at each place or later.
    for _ in range(count):
        shorter, sets = sets, np.r_[np.cumsum(sets[after][::-1])[::-1], 0].clip(max=1e100)
    return float(sets[0] + _COST_OF_A_LEVEL * min(shorter[0], sets[0]))


def complete(
    knots: Knots, spacing: float, scores: Floats, series: Integers, given: Integers, count: int
) -> tuple[Integers, Floats]:
    """For these rows of `scores` (series × knot), the best `count` knots that include the `given`.

    Returns their places, the given ones first, and their gain: −inf where no such set exists.
    """
    after = following(knots.x, spacing)
    before = np.searchsorted(after, np.arange(len(after)), side="right")
    # Beyond these places, the knots still to come would have no room.
    limits = np.full(count, len(after))
    for level in range(count - 1, 0, -1):
        limits[level - 1] = before[limits[level] - 1] if limits[level] else 0
    places = np.zeros((len(series), count), dtype=np.int64)
    places[:, : given.shape[1]] = given
    gains = np.full(len(series), -np.inf)
    factors = np.empty((len(knots.loadings) + count, len(after)))
    factors[:-count] = knots.loadings
    rests, sizes = np.empty((2, count, len(after)))
    sizes[0] = knots.sizes
    table = knots.x, knots.sums, knots.squares, before, after
    work = factors, rests, sizes
    _complete(table, work, limits, floats(scores), series, given.shape[1], places, gains)
    return places, gains


Table = tuple[Floats, Floats, Floats, Integers, Integers]
Work = tuple[Floats, Floats, Floats]


@compiled
def _complete(
    table: Table,
    work: Work,
    limits: Integers,
    scores: Floats,
    series: Integers,
    n_given: int,
    places: Integers,
    gains: Floats,
) -> None:
    squares, after, rests, sizes = table[2], table[4], work[1], work[2]
    last = len(limits) - 1
    path, gained = np.empty(last + 1, np.int64), np.zeros(last + 1)
    for row in range(len(series)):
        for j in range(len(after)):
            rests[0, j] = scores[series[row], j]
        level = 0
        path[0] = places[row, 0] if n_given else 0
        while level >= 0:
            place, is_given = path[level], level < n_given
            if level == last:
                place, gain = _peak(rests[last], sizes[last], squares, place)
                if place >= 0 and gained[last] + gain > gains[row]:
                    path[last], gains[row] = place, gained[last] + gain
                    for j in range(last + 1):
                        places[row, j] = path[j]
            elif is_given or place < limits[level]:
                if sizes[level, place] > DEPENDENT * squares[place]:
                    start = 0 if is_given else after[place]
                    _take_out(table, work, level, place, start)
                    gain = rests[level, place] ** 2 / sizes[level, place]
                    gained[level + 1] = gained[level] + gain
                    level += 1
                    path[level] = places[row, level] if level < n_given else start
                    continue
                if not is_given:
                    path[level] += 1
                    continue
            if level <= n_given:
                break
            level -= 1
            path[level] += 1


@compiled
def _take_out(table: Table, work: Work, level: int, place: int, start: int) -> None:
    """Fill the next level from `start` on: scores and sizes, less the hinge at `place`."""
    x, sums, squares, before, after = table
    factors, rests, sizes = work
    row = len(factors) - len(rests) + level
    # Unsigned places spare the check for negative ones, which keeps loops from vectorising.
    first, stop = np.uint64(start), np.uint64(len(x))
    knot, own_sum, own_square = x[place], sums[place], squares[place]
    for j in range(first, stop):  # As in `Knots.gram`.
        apart = abs(x[j] - knot)
        other, own = squares[j] + apart * sums[j], own_square + apart * own_sum
        overlap = other if abs(x[j] - 0.5) > abs(knot - 0.5) else own
        factors[row, j] = overlap if (x[j] < 0.5) == (knot < 0.5) else 0.0
    crossed = factors[row]
    for earlier in range(row):
        loading, loadings = factors[earlier, place], factors[earlier]
        for j in range(first, stop):
            crossed[j] -= loading * loadings[j]
    scale = 1 / np.sqrt(sizes[level, place])
    coordinate = rests[level, place] * scale
    for j in range(first, stop):
        crossed[j] *= scale
        rests[level + 1, j] = rests[level, j] - crossed[j] * coordinate
    for j in range(first, stop):
        sizes[level + 1, j] = sizes[level, j] - crossed[j] ** 2
    for near in range(max(before[place], start), after[place]):
        sizes[level + 1, near] = 0.0  # Too near to be chosen.


@compiled
def _peak(scores: Floats, sizes: Floats, squares: Floats, start: int) -> tuple[int, float]:
    """The best place from `start` on, or −1, and its gain."""
    place, gain = -1, -1.0
    for j in range(np.uint64(start), np.uint64(len(scores))):
        if scores[j] ** 2 > gain * sizes[j] and sizes[j] > DEPENDENT * squares[j]:
            place, gain = int(np.int64(j)), scores[j] ** 2 / sizes[j]
    return place, gain
