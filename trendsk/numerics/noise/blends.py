"""Thousands of noise processes, each a blend of two among a few dozen parts.

A variance is linear in the parts, so only theirs need a pass over the record.
"""

from dataclasses import dataclass

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.noise.processes import Processes, Sampling


@dataclass(frozen=True, eq=False)
class Blends:
    """Each has a `first` and a `second` of the `parts`, the second's share, and an echo."""

    parts: Processes
    first: Integers
    second: Integers
    shares: Floats
    echoes: Floats

    def __getitem__(self, rows: Integers) -> Processes:
        """These blends, written out in the terms that they use."""
        parts, shares = self.parts, self.shares[rows, None]
        loads = (1 - shares) * parts.loads[self.first[rows]]
        loads += shares * parts.loads[self.second[rows]]
        used = np.flatnonzero(loads.any(axis=0))
        used = used if len(used) else np.array([0])  # White noise too needs a term to leave empty.
        terms = parts.rates[used], parts.angles[used], parts.skews[used]
        return Processes(*terms, loads.take(used, axis=1), self.echoes[rows])

    def variances(self, sampling: Sampling, vectors: Floats) -> Floats:
        """The variance of `vector @ noise`, as vector × blend.

        It is exact without an echo. An echo multiplies it by what it does to white noise, which
        is right for vectors that lie in a narrow band of frequency, as a trend's do.
        """
        of_parts = self.parts.variances(sampling, vectors)
        variances = _blend(of_parts, self.first, self.second, self.shares)
        if self.echoes.any():
            echoes, which = np.unique(self.echoes, return_inverse=True)
            variances *= _echo_factors(echoes, sampling, vectors)[:, which]
        return variances


def _echo_factors(echoes: Floats, sampling: Sampling, vectors: Floats) -> Floats:
    """Vector × echo. Taken phase by phase, white noise with an echo is AR(1) over the cycles."""
    order, zeros = np.argsort(sampling.phases, kind="stable"), np.zeros(len(echoes))
    lags, which = np.unique(sampling.cycles[order], return_inverse=True)
    by_phase = Sampling(lags, which, sampling.phases[order], sampling.cycles[order])
    rates = -np.log(echoes.clip(min=1e-300))
    processes = Processes(rates, zeros, zeros, np.eye(len(echoes)), zeros)
    squares = np.vecdot(vectors, vectors).clip(min=1e-300)
    return processes.variances(by_phase, vectors[:, order]) / squares[:, None]


@compiled
def _blend(of_parts: Floats, first: Integers, second: Integers, shares: Floats) -> Floats:
    blended = np.empty((len(of_parts), len(shares)))
    for v in range(len(of_parts)):
        for k in range(len(shares)):
            one, other = of_parts[v, np.uint64(first[k])], of_parts[v, np.uint64(second[k])]
            blended[v, k] = (1 - shares[k]) * one + shares[k] * other
    return blended
