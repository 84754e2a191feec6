"""The times at which the trend has a state, and the trend between and beyond them.

Time is in base steps from the first observation. On a lattice the slope gets a kick at each whole
step, so the state's slope is μ(t) − μ(t − 1). Otherwise it gets kicks all the time, and the trend
is integrated Brownian motion.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.caching import cached

_MOST_INFILL = 5000
_GROWTH = 1.02


@dataclass(frozen=True, eq=False)
class Nodes:
    """Sorted times, which may repeat, and the noise's relative size there: 0 if unobserved."""

    steps: Floats
    sizes: Floats
    lattice: bool

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "table"}

    @cached
    def table(self) -> Floats:
        """For each node: the four columns of `moves`, its size, and the lag of the noise."""
        observed = np.flatnonzero(self.sizes)
        lags = np.zeros(len(self.steps))
        lags[observed[1:]] = np.diff(self.steps[observed])
        moves = self.moves(np.r_[self.steps[0], self.steps[:-1]], self.steps)
        return np.column_stack([*moves, self.sizes, lags])

    def moves(self, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The gap; how many kicks it holds; the mean and variance of their distance to its end."""
        gap = end - start
        if not self.lattice:
            return gap, gap, gap / 2, gap**2 / 12
        first, kicks = np.ceil(start), np.ceil(end) - np.ceil(start)
        return gap, kicks, end - first - (kicks - 1) / 2, (kicks**2 - 1).clip(min=0) / 12

    @property
    def stride(self) -> float:
        """The distance between nodes where there are no observations."""
        return float(np.ceil(self.steps[-1] / _MOST_INFILL))

    def including(self, steps: Floats) -> Self:
        """With unobserved nodes at those of `steps` that have none."""
        new = np.setdiff1d(steps, self.steps)
        places = np.searchsorted(self.steps, new)
        joined = np.insert(self.steps, places, new), np.insert(self.sizes, places, 0.0)
        return type(self)(*joined, self.lattice) if len(new) else self

    def filled(self) -> Self:
        """With nodes in the gaps, so that a drawn trend is as free there as elsewhere."""
        grid = np.arange(self.stride, self.steps[-1], self.stride)
        after = np.searchsorted(self.steps, grid)
        room = np.minimum(self.steps[after] - grid, grid - self.steps[after - 1])
        return self.including(grid[room > 0.43 * self.stride])

    def outward(self, reach: float) -> Floats:
        """Distances of the nodes beyond an end, up to `reach`. A longer reach only adds to them."""
        if reach <= 0:
            return np.empty(0)
        even = np.ceil(self.steps[-1] / self.stride) + 2 / (_GROWTH - 1)
        count = np.ceil(np.log(max(reach / self.stride / even, 1)) / np.log(_GROWTH))
        strides = np.r_[1 : even + 1, np.ceil(even * _GROWTH ** np.arange(1, count + 2))]
        distances = self.stride * strides
        return distances[: np.searchsorted(distances, reach) + 1]


class Reading:
    """The trend, or a derivative per step, at any `steps`, as a linear map of states at nodes.

    Between nodes it is the mean given the states on both sides, which is exact for an estimate.
    The nodes never depend on `steps`, and so neither do the draws.
    """

    def __init__(self, nodes: Nodes, steps: Floats, derivative: int = 0) -> None:
        self._nodes, inner = nodes, nodes.steps
        # A lattice's first state already holds the step before it.
        reach = max(derivative - (not nodes.lattice), 0) - steps.min(initial=np.inf)
        self._before = -nodes.outward(reach if reach > nodes.lattice else 0)
        self._after = inner[-1] + nodes.outward(steps.max(initial=0) - inner[-1])
        knots = np.r_[self._before[::-1], inner, self._after]
        weights = _weights(knots, steps, derivative, nodes.lattice)
        weights.eliminate_zeros()

        # States are kept only where they are read, and at the ends, from which forecasts start.
        is_kept = np.ones(len(knots), dtype=bool)
        is_inner = slice(len(self._before), len(self._before) + len(inner))
        is_kept[is_inner][1:-1] = False
        is_kept[weights.indices // 2] = True
        slots, self._n_kept = np.cumsum(is_kept) - 1, np.count_nonzero(is_kept)
        places = 2 * slots[weights.indices // 2] + weights.indices % 2
        self._weights = weights.indptr.astype(np.int64), places, weights.data
        self.slots: Integers = np.where(is_kept, slots, -1)[is_inner]
        """Where the state of each node belongs in `empty_states`, or −1."""

    def empty_states(self, width: int) -> Floats:
        return np.empty((self._n_kept, 2, width))

    def add_to(
        self, walks: Floats, states: Floats, wander: Floats, rng: np.random.Generator
    ) -> None:
        """Read what `smooth` wrote to `states` into the first rows; `wander` is as there."""
        seeds, first, last = rng.bit_generator.random_raw(2), self.slots[0], self.slots[-1]
        if len(self._before):
            self._continue(states[first::-1], np.r_[0, self._before], wander, seeds[0])
        if len(self._after):
            self._continue(
                states[last:], np.r_[self._nodes.steps[-1], self._after], wander, seeds[1]
            )
        _add_product(*self._weights, states.reshape(-1, states.shape[2]), walks)

    def _continue(self, states: Floats, steps: Floats, wander: Floats, seed: int) -> None:
        """Walk on from `states[0]`, away from the data, which have nothing more to say."""
        earlier, later = np.minimum(steps[:-1], steps[1:]), np.maximum(steps[:-1], steps[1:])
        gap, kicks, arm, scatter = (part[:, None] for part in self._nodes.moves(earlier, later))
        if steps[1] < steps[0]:
            gap, arm = -gap, arm - gap
        normals = np.zeros((len(gap), 2, states.shape[2]))
        drawn = np.random.default_rng(seed).standard_normal((len(gap), 2, len(wander)))
        normals[:, :, states.shape[2] - len(wander) :] = wander * drawn
        kick, shift = np.sqrt(kicks) * normals[:, 0], np.sqrt(kicks * scatter) * normals[:, 1]
        states[1:, 1] = states[0, 1] + np.cumsum(kick, axis=0)
        states[1:, 0] = states[0, 0] + np.cumsum(gap * states[:-1, 1] + arm * kick + shift, axis=0)


@compiled
def _add_product(
    starts: Integers, places: Integers, weights: Floats, dense: Floats, product: Floats
) -> None:
    """A matrix of compressed rows times a dense one. SciPy's checks take longer than this."""
    for i in range(len(starts) - 1):
        for entry in range(starts[i], starts[i + 1]):
            weight, row = weights[entry], dense[places[entry]]
            for b in range(len(row)):
                product[i, b] += weight * row[b]


def _weights(knots: Floats, steps: Floats, derivative: int, lattice: bool) -> sparse.csr_array:
    """Steps × (level, slope of each knot). Derivatives that the model lacks are differences."""
    if derivative > (not lattice):
        now, before = (_weights(knots, steps - lag, derivative - 1, lattice) for lag in (0, 1))
        return now - before
    whole = np.floor(steps)
    if lattice and (whole != steps).any():  # Straight from one whole step to the next.
        below, above = (_weights(knots, ends, 0, lattice) for ends in (whole, np.ceil(steps)))
        return sparse.csr_array(below + (above - below).multiply((steps - whole)[:, None]))

    # Knots may repeat, and steps may lie just outside them, but no interval may be empty.
    left = np.searchsorted(knots, np.maximum(steps, knots[0]), "right") - 1
    left = left.clip(max=np.searchsorted(knots, knots[-1]) - 1)
    x, gap = steps - knots[left], knots[left + 1] - knots[left]
    # The cubic through both states, in Newton's form on the points −δ, 0, gap − δ and gap.
    delta = float(lattice)
    near = np.where(gap > delta, gap - delta, 1)
    if derivative:
        terms = [0 * x, 1 + 0 * x, 2 * x, x * (3 * x - 2 * gap)]
    else:
        terms = [1 + 0 * x, x, x * (x + delta), x * (x + delta) * (x - gap + delta)]
    level, slope, next_level, next_slope = np.eye(4)[:, :, None]
    chord = (next_level - delta * next_slope - level) / near
    bend = (chord - slope) / gap
    twist = ((next_slope - chord) / gap - bend) / (gap + delta)
    weights = terms[0] * level + terms[1] * slope + terms[2] * bend + terms[3] * twist
    weights[:, x == gap] = next_slope if derivative else next_level
    places = (2 * left[:, None] + np.arange(4)).ravel()
    starts = 4 * np.arange(len(steps) + 1)
    return sparse.csr_array((weights.T.ravel(), places, starts), (len(steps), 2 * len(knots)))
