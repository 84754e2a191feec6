"""Finding the best set of knots, no two nearer than a given spacing.

One knot is always found exactly, and so are several if there are few enough sets to try them all.
Otherwise every set on a coarse grid is tried, and the best is improved until no move helps.
"""

import bisect

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, as_batch, floats
from trendsk.numerics.hinges import Knots, best_knots
from trendsk.numerics.hinges_exhaustive import complete, cost, earliest

# How many sets may be tried: for a record; on each of its coarse grids; for one resample.
_EXACT_BUDGET, _GRID_BUDGET, _RESAMPLE_BUDGET = 5e6, 5e5, 5e3
_N_GRIDS = 6
_MOVED_TOGETHER = 3
_IMPROVEMENT = 1 + 1e-13
_ONLY = np.zeros(1, dtype=np.int64)


class Search:
    """The search for `count` of the `knots`, at least `spacing` apart. There must be room."""

    def __init__(self, knots: Knots, spacing: float, count: int) -> None:
        self.knots, self.spacing, self.count = knots, spacing, count
        self.is_exact = count < 2 or cost(knots.x, spacing, count) <= _EXACT_BUDGET
        """Whether `best` tries every set."""
        self._coarse = self._grids(_RESAMPLE_BUDGET, 1)[0] if count > 1 else _ONLY

    def best(self, scores: Floats) -> Integers | None:
        """The sorted places of the best knots for one series; None if every set is dependent."""
        if self.count == 0:
            return _ONLY[:0]
        if self.count == 1:
            return best_knots(as_batch(scores), np.zeros(len(scores)), self.knots.sizes)[0]
        everywhere = np.arange(len(scores))
        grids = [everywhere] if self.is_exact else self._grids(_GRID_BUDGET, _N_GRIDS)
        found = [self._on_grid(scores[None], grid, _ONLY[:0]) for grid in grids]
        places, gains = (np.concatenate(part) for part in zip(*found, strict=True))
        if not np.isfinite(gains).any():
            return None
        if not self.is_exact:
            self._descend(scores[None], 0 * np.arange(len(gains)), places, gains)
            starts = np.unique(np.sort(places[np.isfinite(gains)]), axis=0)
            polished = [self._polish(scores, start) for start in starts]
            places, gains = (np.concatenate(part) for part in zip(*polished, strict=True))
        return np.sort(places[np.argmax(gains)])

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
        found = near, self._on_grid(scores, self._coarse, _ONLY[:0])
        places, gains = (np.concatenate(part) for part in zip(*found, strict=True))
        if len(self._coarse) < len(signal):
            self._descend(scores, np.tile(series, 2), places, gains)
        better = series + width * (gains[width:] > gains[:width] * _IMPROVEMENT)
        return np.sort(places[better]).T, gains[better]

    def _grids(self, budget: float, n_grids: int) -> list[Integers]:
        """Staggered subsets of the places, each as fine as the budget allows."""
        x = self.knots.x
        feasible = earliest(x, self.spacing, self.count)

        def grid(size: int, offset: float = 0.5) -> Integers:
            spread = (np.arange(size) + offset) * len(x) / size
            return np.union1d(spread.astype(np.int64), feasible)

        def work(size: int) -> float:
            return cost(x[grid(size)], self.spacing, self.count)

        size = bisect.bisect(range(1, min(len(x), 2000) + 1), budget, key=work) or 1
        return [grid(size, (number + 0.5) / n_grids) for number in range(n_grids)]

    def _on_grid(self, scores: Floats, grid: Integers, given: Integers) -> tuple[Integers, Floats]:
        """The best set on `grid` for each series, among those that include the places `given`."""
        series = np.arange(len(scores))
        held = np.tile(np.searchsorted(grid, given), (len(series), 1))
        knots = self.knots.take(grid)
        places, gains = complete(knots, self.spacing, scores[:, grid], series, held, self.count)
        return grid[places], gains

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

    def _polish(self, scores: Floats, start: Integers) -> tuple[Integers, Floats]:
        """Move neighbouring knots together, along valleys that single moves cannot follow."""
        n, together = len(scores), min(self.count, _MOVED_TOGETHER)
        steps = np.unique(np.geomspace(1, n / 4, 60 // together).astype(np.int64))
        places, gains = self._on_grid(scores[None], start, start[:-1])
        while True:
            reached = gains[0]
            for first in range(self.count - together + 1):
                current = np.sort(places[0])
                free = current[first : first + together]
                around = (free[:, None] + np.r_[-steps, steps]).clip(0, n - 1)
                grid = np.union1d(around, current)
                moved, raised = self._on_grid(scores[None], grid, np.setdiff1d(current, free))
                if raised[0] > gains[0] * _IMPROVEMENT:
                    places, gains = moved, raised
            self._descend(scores[None], _ONLY, places, gains)
            if gains[0] <= reached:
                return places, gains
