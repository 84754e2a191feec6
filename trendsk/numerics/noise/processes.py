"""Stationary noise at uneven times: its variances, simulation and whitening, each in O(n).

A process has variance 1 and, at lags above 0, a covariance that is a sum of damped waves; the rest
of the variance is white. That covers ARMA(2, 1) and any sum of AR(1) terms. Such a covariance
matrix is semiseparable, so its Cholesky factor is a short recursion: the Kalman filter in
innovations form. One innovation a step then drives the whole process, however long the gaps.

A process u may also have an echo Φ, which makes it the seasonal autoregression
x(t) = Φ x(t − cycle) + √(1 − Φ²) u(t).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from trendsk.numerics.arrays import Floats, Integers, compiled, floats

POOL_SIZE = 4096
"""The length of the table that innovations are drawn from: a power of 2."""
LANES = 16
"""So many resamples share a process, and are simulated side by side."""
_LAGS_PER_E_FOLD = 32
"""Uneven lags are rounded to within 2%, so that few distinct ones remain."""
_FORGOTTEN = 40.0
"""After so many time scales a correlation is taken as 0."""
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Sampling:
    """The times of a series, as the recursions need them."""

    lags: Floats
    """The distinct lags between neighbours."""
    which: Integers
    """For each time, the place in `lags` of the lag before it."""
    phases: Integers
    cycles: Floats
    """For each time, the cycles since its phase was last seen: infinite the first time."""

    @classmethod
    def of(cls, steps: Floats, regular: bool, cycle: int = 0) -> Self:
        """`cycle` is the number of steps after which an echo comes, or 0."""
        gaps = np.diff(steps, prepend=steps[0] - 1)
        if not regular:
            gaps = np.exp(np.rint(np.log(gaps) * _LAGS_PER_E_FOLD) / _LAGS_PER_E_FOLD)
        phases, cycles = np.zeros(len(steps), dtype=np.int64), np.full(len(steps), np.inf)
        if cycle:
            phases = steps.astype(np.int64) % cycle
            for phase in range(cycle):
                rows = np.flatnonzero(phases == phase)
                cycles[rows[1:]] = np.diff(steps[rows]) / cycle
        return cls(*np.unique(gaps, return_inverse=True), phases, cycles)


@dataclass(frozen=True, eq=False)
class Processes:
    """Many processes, made of the same terms in different shares.

    At a lag h, term j has the correlation exp(−rateⱼ h) (cos angleⱼ h + skewⱼ sin angleⱼ h).
    In each process, only the first term with a load may have an angle.
    """

    rates: Floats
    angles: Floats
    skews: Floats
    loads: Floats
    """Process × term."""
    echoes: Floats
    """One for each process."""

    def __len__(self) -> int:
        return len(self.loads)

    def correlations(self, lags: Floats) -> Floats:
        """Lag × process, for lags above 0, before any echo."""
        cosines, sines = self._waves(lags)
        return (cosines + self.skews * sines) @ self.loads.T

    def variances(self, sampling: Sampling, vectors: Floats) -> Floats:
        """The variance of `vector @ noise`, as vector × process, before any echo."""
        vectors = floats(vectors)
        squares = np.einsum("vt,vt->v", vectors, vectors)[:, None]
        products = _lagged_products(
            vectors, *self._waves(sampling.lags), self.skews, sampling.which
        )
        return np.maximum(squares + 2 * products @ self.loads.T, _LEAST_VARIANCE * squares)

    def simulate(
        self,
        sampling: Sampling,
        pool: Floats,
        picks: NDArray[np.uint16],
        scales: Floats,
        levels: Floats,
    ) -> Floats:
        """A time × resample batch, in which each process in turn has `LANES` columns.

        Innovations are `pool[picks]`, with `picks` as process × time × lane. `scales` (process ×
        time) and `levels` (one for each resample) multiply the result.
        """
        n = len(sampling.which)
        # numpy's large arrays get huge pages and numba's do not, which tells at a million points.
        batch, room = np.empty((n, len(levels))), np.empty(n * (len(self.rates) + 2))
        _simulate(*self._recursion(sampling), pool, picks, scales, levels, room, batch)
        return batch

    def whiten(self, sampling: Sampling, values: Floats) -> Floats:
        """The standardised one-step prediction errors of `values` under the first process."""
        return _whiten(*self._recursion(sampling), floats(values))

    def _waves(self, lags: Floats) -> tuple[Floats, Floats]:
        return _waves(lags, self.rates, self.angles)

    def _recursion(
        self, sampling: Sampling
    ) -> tuple[Floats, Floats, Floats, Floats, Floats, Integers, Integers, Floats]:
        times = sampling.which, sampling.phases, sampling.cycles
        return *self._waves(sampling.lags), self.skews, self.loads, self.echoes, *times


@compiled
def _waves(lags: Floats, rates: Floats, angles: Floats) -> tuple[Floats, Floats]:
    """Each term's damped cosine and sine, as lag × term."""
    cosines, sines = np.zeros((len(lags), len(rates))), np.zeros((len(lags), len(rates)))
    for i in range(len(lags)):
        for j in range(len(rates)):
            if lags[i] * rates[j] < _FORGOTTEN:
                damping, turn = np.exp(-lags[i] * rates[j]), lags[i] * angles[j]
                cosines[i, j], sines[i, j] = damping * np.cos(turn), damping * np.sin(turn)
    return cosines, sines


@compiled
def _lagged_products(
    vectors: Floats, cosines: Floats, sines: Floats, skews: Floats, which: Integers
) -> Floats:
    """For each vector v and term, the sum over times s < t of v(s) v(t) correlation(t − s)."""
    n_terms = len(skews)
    products = np.empty((len(vectors), n_terms))
    for v in range(len(vectors)):
        real, imaginary, total = np.zeros(n_terms), np.zeros(n_terms), np.zeros(n_terms)
        for i in range(len(which)):
            cos, sin, value = cosines[which[i]], sines[which[i]], vectors[v, i]
            for j in range(n_terms):
                x = cos[j] * real[j] - sin[j] * imaginary[j]
                y = sin[j] * real[j] + cos[j] * imaginary[j]
                total[j] += value * (x + skews[j] * y)
                real[j], imaginary[j] = x + value, y
        for j in range(n_terms):
            products[v, j] = total[j]
    return products


@compiled
def _states(
    cosines: Floats, sines: Floats, skews: Floats, loads: Floats
) -> tuple[Floats, Floats, Floats]:
    """One process as a sum of states, of which the first two rotate into each other.

    Returns their loads and, for each lag, the transition's diagonal and its off-diagonal sine.
    """
    used = np.flatnonzero(loads)
    first = used[0] if len(used) else 0
    size = max(len(used), 1) + 1
    shares, diagonals = np.empty(size), np.empty((len(cosines), size))
    for state in range(size):
        term = first if state < 2 else used[state - 1]
        shares[state] = loads[term]
        for lag in range(len(cosines)):
            diagonals[lag, state] = cosines[lag, term]
    shares[0] *= (1 + skews[first]) / 2
    shares[1] *= (1 - skews[first]) / 2
    return shares, diagonals, sines[:, first].copy()


@compiled
def _gains(
    loads: Floats, diagonals: Floats, sines: Floats, which: Integers, room: Floats
) -> Floats:
    """For each time, how a unit innovation moves each state and, in the last column, the value."""
    size = len(loads)
    gains = room[: len(which) * (size + 1)].reshape(len(which), size + 1)
    known = np.zeros((size, size))  # The covariance of the states' estimates; lower triangle.
    news, last_news, precision = np.zeros(size), np.zeros(size), 0.0
    for i in range(len(which)):
        lag = which[i]
        cos, sin = diagonals[lag, 0], sines[lag]
        # known ← T (known + precision · news news′) T′, where T is the transition. `news`, each
        # state's covariance with the innovation, is its load less its row sum in `known`.
        first_gain, second_gain = precision * last_news[0], precision * last_news[1]
        a = known[0, 0] + first_gain * last_news[0]
        b = known[1, 0] + first_gain * last_news[1]
        c = known[1, 1] + second_gain * last_news[1]
        known[0, 0] = cos * cos * a - 2 * cos * sin * b + sin * sin * c
        known[1, 0] = cos * sin * (a - c) + (cos * cos - sin * sin) * b
        known[1, 1] = sin * sin * a + 2 * cos * sin * b + cos * cos * c
        first_sum, second_sum = known[0, 0] + known[1, 0], known[1, 0] + known[1, 1]
        variance = 1 - first_sum - second_sum
        for k in range(2, size):
            decay, gain = diagonals[lag, k], precision * last_news[k]
            a, b = known[k, 0] + gain * last_news[0], known[k, 1] + gain * last_news[1]
            a, b = decay * (cos * a - sin * b), decay * (sin * a + cos * b)
            known[k, 0], known[k, 1] = a, b
            first_sum, second_sum, row_sum = first_sum + a, second_sum + b, a + b
            for j in range(2, k):
                known[k, j] = c = decay * diagonals[lag, j] * (known[k, j] + gain * last_news[j])
                news[j] -= c
                row_sum += c
            known[k, k] = c = decay * decay * (known[k, k] + gain * last_news[k])
            news[k] = loads[k] - row_sum - c
            variance -= 2 * row_sum + c
        news[0], news[1] = loads[0] - first_sum, loads[1] - second_sum
        precision = 1 / max(variance, _LEAST_VARIANCE)
        root = np.sqrt(precision)
        gains[i, size] = 1 / root
        for j in range(size):
            last_news[j] = news[j]
            gains[i, j] = news[j] * root
    return gains


@compiled
def _simulate(
    cosines: Floats,
    all_sines: Floats,
    skews: Floats,
    all_loads: Floats,
    echoes: Floats,
    which: Integers,
    phases: Integers,
    cycles: Floats,
    pool: Floats,
    picks: NDArray[np.uint16],
    scales: Floats,
    levels: Floats,
    room: Floats,
    batch: Floats,
) -> None:
    lanes = picks.shape[2]  # Loops of a constant length would be unrolled instead of vectorised.
    for p in range(len(all_loads)):
        loads, diagonals, sines = _states(cosines, all_sines, skews, all_loads[p])
        gains, size = _gains(loads, diagonals, sines, which, room), len(loads)
        level, start = levels[p * LANES : (p + 1) * LANES], np.uint64(p * LANES)
        states, last_cycle = np.zeros((size, LANES)), np.zeros((phases.max() + 1, LANES))
        shocks, total = np.empty(LANES), np.empty(LANES)
        for i in range(len(which)):
            lag = which[i]
            for b in range(lanes):
                shocks[b] = pool[picks[p, i, b] & (POOL_SIZE - 1)]
            cos, sin = diagonals[lag, 0], sines[lag]
            first_gain, second_gain, own_gain = gains[i, 0], gains[i, 1], gains[i, size]
            for b in range(lanes):
                first = cos * states[0, b] - sin * states[1, b]
                second = sin * states[0, b] + cos * states[1, b]
                total[b] = first + second + own_gain * shocks[b]
                states[0, b] = first + first_gain * shocks[b]
                states[1, b] = second + second_gain * shocks[b]
            for j in range(2, size):
                decay, gain = diagonals[lag, j], gains[i, j]
                for b in range(lanes):
                    predicted = decay * states[j, b]
                    total[b] += predicted
                    states[j, b] = predicted + gain * shocks[b]
            if echoes[p]:
                kept, phase = echoes[p] ** cycles[i], phases[i]
                fresh = np.sqrt(1 - kept * kept)
                for b in range(lanes):
                    total[b] = last_cycle[phase, b] = kept * last_cycle[phase, b] + fresh * total[b]
            scale = scales[p, i]
            for b in range(len(level)):
                batch[i, start + np.uint64(b)] = total[b] * scale * level[b]


@compiled
def _whiten(
    cosines: Floats,
    all_sines: Floats,
    skews: Floats,
    all_loads: Floats,
    echoes: Floats,
    which: Integers,
    phases: Integers,
    cycles: Floats,
    values: Floats,
) -> Floats:
    loads, diagonals, sines = _states(cosines, all_sines, skews, all_loads[0])
    size = len(loads)
    gains = _gains(loads, diagonals, sines, which, np.empty(len(which) * (size + 1)))
    states, last_cycle, shocks = np.zeros(size), np.zeros(phases.max() + 1), np.empty(len(values))
    for i in range(len(values)):
        kept = echoes[0] ** cycles[i]
        value = (values[i] - kept * last_cycle[phases[i]]) / np.sqrt(1 - kept * kept)
        last_cycle[phases[i]] = values[i]
        sin, first, second = sines[which[i]], states[0], states[1]
        predicted = sin * (first - second)
        for j in range(size):
            states[j] *= diagonals[which[i], j]
            predicted += states[j]
        states[0] -= sin * second
        states[1] += sin * first
        shocks[i] = (value - predicted) / gains[i, size]
        for j in range(size):
            states[j] += gains[i, j] * shocks[i]
    return shocks
