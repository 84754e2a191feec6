"""Stationary noise at uneven times, simulated and whitened in O(n).

A process has variance 1 and, at lags above 0, a covariance that is a sum of decaying exponentials;
the rest of the variance is white. That covers ARMA(2, 1) and any sum of AR(1) terms. Such a
covariance matrix is semiseparable, so its Cholesky factor is a short recursion: the Kalman filter
in innovations form. One innovation a step then drives the whole process, however long the gaps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trendsk.numerics.arrays import Floats, Integers, compiled

Complexes = NDArray[np.complex128]

POOL_SIZE = 4096
"""The length of the table that innovations are drawn from: a power of 2."""


@dataclass(frozen=True, eq=False)
class Processes:
    """Many processes, one a row, with covariance Σⱼ loadsⱼ · rootsⱼ ^ lag.

    The first two roots may be a conjugate pair; the others are real. A load of 0 is no term.
    """

    roots: Complexes
    loads: Complexes

    def __len__(self) -> int:
        return len(self.roots)

    def __getitem__(self, rows: Integers | list[int] | int) -> Self:
        return type(self)(self.roots[rows], self.loads[rows])

    def covariances(self, lags: Floats) -> Floats:
        """An array of process × lag, for lags above 0."""
        roots, which = np.unique(self.roots, return_inverse=True)
        powers = np.exp(np.log(roots)[:, None] * lags)[which.reshape(self.roots.shape)]
        return np.einsum("pj,pjl->pl", self.loads, powers).real

    def simulate(
        self, lags: "Lags", pool: Floats, picks: NDArray[np.uint16], scales: Floats, levels: Floats
    ) -> Floats:
        """A time × resample batch, whose columns are shared evenly among the processes, in order.

        Innovations are `pool[picks]`. `scales` (process × time) and `levels` (one for each
        resample) multiply the result.
        """
        # numpy's large arrays get huge pages and numba's do not, which tells at a million points.
        batch, room = np.empty(picks.shape), np.empty(len(picks) * (self.roots.shape[1] + 1))
        model = *self._real_form(), lags.distinct, lags.which
        _simulate(*model, pool, picks, scales, levels, room, batch)
        return batch

    def whiten(self, lags: "Lags", values: Floats) -> Floats:
        """The standardised one-step prediction errors of `values` under the first process."""
        rates, angles, loads = (part[0] for part in self._real_form())
        return _whiten(*_transitions(rates, angles, loads, lags.distinct), lags.which, values)

    def _real_form(self) -> tuple[Floats, Floats, Floats]:
        """Decay rates, angles, and the loads of real states that add up to the process."""
        loads = self.loads.real.copy()
        paired = self.roots[:, 0].imag != 0
        rotated = self.loads[paired, 0] * (1 + 1j)
        loads[paired, 0], loads[paired, 1] = rotated.real, rotated.imag
        loads[paired, :2] += 1e-300  # Both states of a pair take part, whatever their loads.
        return -np.log(np.abs(self.roots)), np.angle(self.roots), loads


@dataclass(frozen=True, eq=False)
class Lags:
    """The lag before each time, as a short table, so that few powers need computing."""

    distinct: Floats
    which: Integers

    @classmethod
    def of(cls, steps: Floats, regular: bool) -> Self:
        gaps = np.diff(steps, prepend=steps[0] - 1)
        if not regular:
            gaps = np.exp(np.rint(np.log(gaps) * 32) / 32)  # To within 2%.
        return cls(*np.unique(gaps, return_inverse=True))


@compiled
def _transitions(
    rates: Floats, angles: Floats, loads: Floats, lags: Floats
) -> tuple[Floats, Floats, Floats]:
    """The loads in use and, for each lag, the transition's diagonal and its one rotation."""
    used = np.empty(len(loads))
    diagonals, rotations = np.zeros((len(lags), len(loads))), np.zeros(len(lags))
    size = 0
    for j in range(len(loads)):
        if loads[j] != 0:
            used[size] = loads[j]
            for k in range(len(lags)):
                decay = np.exp(-rates[j] * lags[k]) if rates[j] * lags[k] < 40 else 0.0
                diagonals[k, size] = decay * np.cos(angles[j] * lags[k]) if angles[j] else decay
                if j == 0 and 0 < abs(angles[0]) < np.pi:
                    rotations[k] = decay * np.sin(angles[0] * lags[k])
            size += 1
    return used[:size], diagonals, rotations


@compiled
def _gains(
    loads: Floats, diagonals: Floats, rotations: Floats, which: Integers, room: Floats
) -> Floats:
    """For each time, how a unit innovation moves each state and, in the last column, the value."""
    size = len(loads)
    gains = room[: len(which) * (size + 1)].reshape(len(which), size + 1)
    known = np.zeros((size, size))  # The covariance of the predicted states.
    for i in range(len(which)):
        lag = which[i]
        if rotations[lag] == 0:
            for j in range(size):
                for k in range(size):
                    known[j, k] *= diagonals[lag, j] * diagonals[lag, k]
        else:
            cos, sin = diagonals[lag, 0], rotations[lag]
            for k in range(size):
                first, second = known[0, k], known[1, k]
                known[0, k], known[1, k] = cos * first - sin * second, sin * first + cos * second
                for j in range(2, size):
                    known[j, k] *= diagonals[lag, j]
            for j in range(size):
                first, second = known[j, 0], known[j, 1]
                known[j, 0], known[j, 1] = cos * first - sin * second, sin * first + cos * second
                for k in range(2, size):
                    known[j, k] *= diagonals[lag, k]
        variance = 1.0
        for j in range(size):
            explained = 0.0
            for k in range(size):
                explained += known[j, k]
            gains[i, j] = loads[j] - explained
            variance -= explained
        gains[i, size] = np.sqrt(max(variance, 1e-9))
        inverse = 1 / gains[i, size]
        for j in range(size):
            gains[i, j] *= inverse
        for j in range(size):
            for k in range(size):
                known[j, k] += gains[i, j] * gains[i, k]
    return gains


@compiled
def _simulate(
    rates: Floats,
    angles: Floats,
    all_loads: Floats,
    lags: Floats,
    which: Integers,
    pool: Floats,
    picks: NDArray[np.uint16],
    scales: Floats,
    levels: Floats,
    room: Floats,
    batch: Floats,
) -> None:
    for p in range(len(rates)):
        loads, diagonals, rotations = _transitions(rates[p], angles[p], all_loads[p], lags)
        gains, size = _gains(loads, diagonals, rotations, which, room), len(loads)
        start, stop = p * len(levels) // len(rates), (p + 1) * len(levels) // len(rates)
        width = stop - start
        states, shocks, total = np.zeros((size, width)), np.empty(width), np.empty(width)
        for i in range(len(which)):
            lag = which[i]
            for b in range(width):
                shocks[b] = pool[picks[i, start + b] & (POOL_SIZE - 1)]
                total[b] = gains[i, size] * shocks[b]
            for j in range(size):
                decay, gain, sin = diagonals[lag, j], gains[i, j], rotations[lag]
                if j < 2 and sin != 0:
                    if j == 0:
                        for b in range(width):
                            first = decay * states[0, b] - sin * states[1, b]
                            second = sin * states[0, b] + decay * states[1, b]
                            total[b] += first + second
                            states[0, b] = first + gain * shocks[b]
                            states[1, b] = second + gains[i, 1] * shocks[b]
                else:
                    for b in range(width):
                        predicted = decay * states[j, b]
                        total[b] += predicted
                        states[j, b] = predicted + gain * shocks[b]
            for b in range(width):
                batch[i, start + b] = total[b] * scales[p, i] * levels[start + b]


@compiled
def _whiten(
    loads: Floats, diagonals: Floats, rotations: Floats, which: Integers, values: Floats
) -> Floats:
    size = len(loads)
    gains = _gains(loads, diagonals, rotations, which, np.empty(len(which) * (size + 1)))
    states, shocks = np.zeros(size + 2), np.empty(len(values))
    for i in range(len(values)):
        sin, first, second = rotations[which[i]], states[0], states[1]
        predicted = sin * (first - second)
        for j in range(size):
            states[j] *= diagonals[which[i], j]
            predicted += states[j]
        states[0] -= sin * second
        states[1] += sin * first
        shocks[i] = (values[i] - predicted) / gains[i, size]
        for j in range(size):
            states[j] += gains[i, j] * shocks[i]
    return shocks
