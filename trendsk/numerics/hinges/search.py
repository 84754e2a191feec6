"""Finding the best set of knots, no two nearer than a given spacing.

One knot is always found exactly, and so are several if there are few enough sets to try them all.
Otherwise every set on a coarse grid is tried, and the best are improved until no move helps.
"""

import bisect
import itertools

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, as_batch, floats
from trendsk.numerics.hinges.exhaustive import complete, cost, earliest
from trendsk.numerics.hinges.regression import Knots, best_knots

# How many sets may be tried: for a record; on its coarse grid; for one resample.
_EXACT_BUDGET, _GRID_BUDGET, _RESAMPLE_BUDGET = 5e6, 3e6, 2e4
_N_DESCENTS, _N_POLISHED = 40, 4
_MOST_FOR_STARTS = 6000
_EVEN_PLACES, _STEPS_AROUND = 240, 24
_IMPROVEMENT = 1 + 1e-13
_NONE = np.empty((1, 0), dtype=np.int64)


class Search:
    """The search for `count` of the `knots`, at least `spacing` apart. There must be room."""

    def __init__(self, knots: Knots, spacing: float, count: int) -> None:
        self.knots, self.spacing, self.count = knots, spacing, count
        self.is_exact = count < 2 or cost(knots.x, spacing, count) <= _EXACT_BUDGET
        """Whether `best` tries every set."""
        self._coarse = self._grid(_RESAMPLE_BUDGET) if count > 1 else _NONE[0]

    def best(self, scores: Floats) -> Integers | None:
        """The sorted places of the best knots for one series; None if every set is dependent."""
        if self.count == 0:
            return _NONE[0]
        if self.count == 1:
            return best_knots(as_batch(scores), np.zeros(len(scores)), self.knots.sizes)[0]
        if self.is_exact:
            places, gains = self._on_grid(scores[None], np.arange(len(scores)), _NONE)
        elif len(scores) > _MOST_FOR_STARTS:
            places, gains = self._from_subset(scores)
        else:
            places, gains = self._from_many_starts(scores)
        return np.sort(places[np.argmax(gains)]) if np.isfinite(gains).any() else None

    def refit(self, scores: Floats, signal: Floats, start: Integers) -> tuple[Integers, Floats]:
        """The best places (knot × series) and their gains, for a batch of scores plus `signal`.

        The search is quicker than `best`, since the series resemble one whose knots are known:
        `start` holds their places, or all but one.
        """
        width = scores.shape[1]
        if self.count == 0:
            return np.empty((0, width), dtype=np.int64), np.zeros(width)
        if self.count == 1:
            places, gains = best_knots(scores, signal, self.knots.sizes)
            return places[None], gains
        scores, series = floats((scores + signal[:, None]).T), np.arange(width)
        given = np.tile(start[: self.count - 1], (width, 1))
        near = complete(self.knots, self.spacing, scores, series, given, self.count)
        found = near, self._on_grid(scores, self._coarse, _NONE)
        places, gains = (np.concatenate(part) for part in zip(*found, strict=True))
        if len(self._coarse) < len(signal):
            self._descend(scores, np.tile(series, 2), places, gains)
        better = series + width * (gains[width:] > gains[:width] * _IMPROVEMENT)
        return np.sort(places[better]).T, gains[better]

    def _grid(self, budget: float) -> Integers:
        """An even subset of the places, as fine as the budget allows, with room for the knots."""
        x = self.knots.x
        feasible = earliest(x, self.spacing, self.count)

        def work(size: int) -> float:
            return cost(x[np.union1d(_spread(len(x), size), feasible)], self.spacing, self.count)

        size = bisect.bisect(range(1, min(len(x), 1024) + 1), budget, key=work)
        return np.union1d(_spread(len(x), size), feasible)

    def _on_grid(self, scores: Floats, grid: Integers, given: Integers) -> tuple[Integers, Floats]:
        """The best sets on `grid` that include the places `given`. Rows of the two broadcast."""
        (count,) = np.broadcast_shapes(scores.shape[:1], given.shape[:1])
        series, held = np.arange(count) % len(scores), np.searchsorted(grid, given)
        knots = self.knots.take(grid)
        places, gains = complete(knots, self.spacing, scores[:, grid], series, held, self.count)
        return grid[places], gains

    def _from_many_starts(self, scores: Floats) -> tuple[Integers, Floats]:
        """The best coarse set through each point of a grid, and what the best of those lead to."""
        grid = self._grid(_GRID_BUDGET / self.count)
        places, gains = _leading(*self._on_grid(scores[None], grid, grid[:, None]), _N_DESCENTS)
        self._descend(scores[None], np.zeros(len(gains), dtype=np.int64), places, gains)
        places, gains = _leading(places, gains, _N_POLISHED)
        for row in range(len(gains)):
            self._polish(scores[None], places[row : row + 1], gains[row : row + 1])
        return places, gains

    def _from_subset(self, scores: Floats) -> tuple[Integers, Floats]:
        """The best set among evenly spread knots, polished among all."""
        feasible = earliest(self.knots.x, self.spacing, self.count)
        subset = np.union1d(_spread(len(scores), _MOST_FOR_STARTS // 2), feasible)
        found = Search(self.knots.take(subset), self.spacing, self.count).best(scores[subset])
        if found is None:
            return self._from_many_starts(scores)
        places, gains = subset[found][None], np.zeros(1)
        self._polish(scores[None], places, gains)
        return places, gains

    def _descend(self, scores: Floats, series: Integers, places: Integers, gains: Floats) -> None:
        """Move each knot in turn to the best place anywhere, until none moves. Works in place."""
        unmoved = np.where(np.isfinite(gains), 0, self.count)
        while len(rows := np.flatnonzero(unmoved < self.count)):
            places[rows] = np.roll(places[rows], -1, axis=1)
            moved, raised = complete(
                self.knots, self.spacing, scores, series[rows], places[rows, :-1], self.count
            )
            helps = (raised > gains[rows] * _IMPROVEMENT) & (moved[:, -1] != places[rows, -1])
            places[rows[helps]], gains[rows[helps]] = moved[helps], raised[helps]
            unmoved[rows] = np.where(helps, 1, unmoved[rows] + 1)

    def _polish(self, scores: Floats, places: Integers, gains: Floats) -> None:
        """Move several knots of one set at once, where single moves are stuck. Works in place."""
        n, together = scores.shape[1], min(self.count, 3)
        steps = np.unique(np.geomspace(1, n / 4, 48 // together).astype(np.int64))
        steps, anywhere = np.r_[-steps, steps], _spread(n, min(n, 100))
        # Neighbours follow a valley together, and any pair may leave for another valley.
        moves = [list(range(j, j + together)) for j in range(self.count - together + 1)]
        moves += map(list, itertools.combinations(range(self.count), 2))
        reached = -np.inf
        while gains[0] > reached:
            reached = gains[0]
            for move in moves:
                current = np.sort(places[0])
                grid = np.union1d((current[move, None] + steps).clip(0, n - 1), current)
                grid = np.union1d(grid, anywhere) if len(move) == 2 else grid
                moved, raised = self._on_grid(scores, grid, np.delete(current, move)[None])
                if raised[0] > gains[0] * _IMPROVEMENT:
                    places[:], gains[:] = moved, raised
            self._descend(scores, np.zeros(1, dtype=np.int64), places, gains)


def thin(knots: Knots, spacing: float, near: Integers, count: int) -> Integers:
    """A subset of the places in which `count` knots fit: even, but ever denser towards `near`.

    A hinge changes smoothly with its knot, so the gains on this subset are almost the best.
    """
    n = len(knots.x)
    steps = np.unique(np.geomspace(1, n / 20, _STEPS_AROUND).astype(np.int64))
    around = (near[:, None] + np.r_[-steps, 0, steps]).clip(0, n - 1)
    return np.unique(
        np.r_[_spread(n, _EVEN_PLACES), around.flat, earliest(knots.x, spacing, count)]
    )


def _spread(n: int, size: int) -> Integers:
    """`size` evenly spread places among `n`, both ends included."""
    return np.rint(np.linspace(0, n - 1, size)).astype(np.int64)


def _leading(places: Integers, gains: Floats, most: int) -> tuple[Integers, Floats]:
    """The distinct sets with the largest gains."""
    rows = np.unique(np.sort(places), axis=0, return_index=True)[1]
    rows = rows[np.isfinite(gains[rows])]
    rows = rows[np.argsort(-gains[rows], kind="stable")[:most]]
    return places[rows], gains[rows]
