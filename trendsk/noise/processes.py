"""The candidates: the stationary processes that the means of the bins may follow.

A candidate is a fast part with short memory, and perhaps a slow part with a power-law spectrum.
Time is counted in bins, and frequency in radians a bin.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.numerics.caching import cached


class Fast(NamedTuple):
    """ARMA noise: an AR(1) or ARMA(1,1) process, or a damped oscillation if it has a period.

    It may be multiplied by a `seasonal` autoregression at the lag `cycle`.
    """

    ar: float
    ma: float = 0.0
    period: float = 0.0
    seasonal: float = 0.0
    cycle: float = 0.0

    @property
    def timescale(self) -> float:
        """The time in which its correlation falls by a factor e."""
        if self.seasonal:
            return -self.cycle / np.log(self.seasonal)
        return -1 / np.log(abs(self.ar)) if self.ar else 0.0

    @property
    def correlation(self) -> float:
        """From one bin to the next."""
        return float(_correlations(self)[1])

    def spectrum(self, frequencies: Floats) -> Floats:
        shift = np.exp(-1j * frequencies)
        recursion = 1 - self.ar * shift
        if self.period:
            cosine = np.cos(2 * np.pi / self.period)
            recursion = 1 - 2 * self.ar * cosine * shift + (self.ar * shift) ** 2
        recursion *= 1 - self.seasonal * np.exp(-1j * frequencies * self.cycle)
        return np.abs((1 + self.ma * shift) / recursion) ** 2


class Slow(NamedTuple):
    """Noise whose spectrum falls as frequency^−`exponent`, on time scales up to `timescale`."""

    exponent: int
    timescale: float
    crossover: float
    """The frequency at which it has the power that the fast part has at frequency zero."""


FAST = (
    *(Fast(ar) for ar in (0.0, -0.5, -0.2, 0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9)),
    *(Fast(ar, ma=0.5) for ar in (0.0, 0.4, 0.75)),
    Fast(0.3, period=3.3),
    Fast(0.55, period=4),
    Fast(0.37, period=4.5),
    Fast(0.62, period=5.5),
    Fast(0.7, period=9),
    Fast(0.82, period=16),
)
_SEASONAL = tuple(Fast(ar, seasonal=seasonal) for ar in (0.0, 0.3) for seasonal in (0.3, 0.55))
_CYCLES = 1.9, 30
"""The fewest and the most bins in a seasonal cycle for which those are candidates."""
NO_SLOW = Slow(0, 1.0, 1.0)
_CROSSOVERS = {1: (0.08, 0.2, 0.5, 1.5), 2: (0.18, 0.3, 0.6, 1.0)}
"""By exponent. They are periods of 80 down to 4 bins."""
_SLOW_SPANS = 0.3
"""The slow part's longest time scale, in records. What is slower is the drift."""
_REFERENCE_CROSSOVERS = (0.02, 0.035, 0.06, 0.1, 0.18, 0.3, 0.6, 1.0, 1.8)
_REFERENCE_SPANS = (0.03, 0.1, 0.3, 3)
"""A reference shows enough of the slow part to tell among more of them."""
_MOST_SPANS = 100
_FAST_LAGS = 512
"""Beyond these, a fast part has no correlation to speak of."""


class Scope(NamedTuple):
    """All that a record's candidates and their prior depend on. Lengths of time are in bins."""

    length: int
    natural: bool = True
    """Whether the bins are years or the record's own steps, rather than shares of its length."""
    cycle: float = 0.0
    """The period of any season."""
    longest: float | None = None
    """The longest time scale, if that was stated."""
    for_reference: bool = False


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each has a `fast` and a `slow` part. Its covariance is a weighted sum of a few `terms`."""

    scope: Scope
    fast: tuple[Fast, ...]
    slow: tuple[Slow, ...]
    timescales: Floats
    """Of the AR(1) terms that make up the slow parts."""
    loads: Floats
    """Term × candidate. The terms are the fast parts' correlations, then those AR(1) terms."""

    def __len__(self) -> int:
        return len(self.fast)

    def __reduce__(self) -> tuple[object, ...]:
        """Each process keeps one copy for all the series that it is sent."""
        return find_candidates, (self.scope,)

    @cached
    def is_slow(self) -> Mask:
        """Which have a slow part."""
        return np.array([part != NO_SLOW for part in self.slow])

    def terms(self, n_lags: int) -> Floats:
        """Lag × term, from lag 0."""
        return _terms(self, n_lags)

    def variances(self, vectors: Floats, steps: Integers) -> Floats:
        """The variance of `vector @ noise` for noise at these steps, as vector × candidate.

        It is the sum over frequencies of the candidate's power times the vector's own.
        """
        size, spectra = _spectra(self, int(steps[-1]) + 1)
        spread = np.zeros((len(vectors), size))
        spread[:, steps] = vectors
        transform = fft.rfft(spread)
        return np.maximum((transform.real**2 + transform.imag**2) @ spectra @ self.loads, 0)

    def covariance(self, candidate: int, steps: Integers) -> Floats:
        """One candidate's covariance matrix at these steps."""
        by_lag = self.terms(int(steps[-1]) + 1) @ self.loads[:, candidate]
        return by_lag[np.abs(steps[:, None] - steps)]


@functools.lru_cache(maxsize=16)
def find_candidates(scope: Scope) -> Candidates:
    fast = list(FAST)
    if _CYCLES[0] < scope.cycle < min(_CYCLES[1], scope.length / 4):
        fast += [part._replace(cycle=scope.cycle) for part in _SEASONAL]
    fast = [part for part in fast if part.timescale <= (scope.longest or np.inf)]
    slow = _slow_parts(scope.length, scope.longest, scope.for_reference)
    # A power law is a sum of AR(1) terms, with variances in proportion to timescale^(exponent − 1).
    ladders = [part.timescale / 4.0 ** np.arange(_count_terms(part)) for part in slow]
    timescales = np.unique(np.concatenate(ladders))
    slow_loads = np.zeros((len(timescales), len(slow)))
    for column, (part, ladder) in enumerate(zip(slow, ladders, strict=True)):
        if len(ladder):
            variances = ladder ** (part.exponent - 1)
            power = variances @ _ar_spectrum(np.exp(-1 / ladder), part.crossover)
            slow_loads[np.searchsorted(timescales, ladder), column] = variances / power

    powers_at_zero = [2 * _correlations(part).sum() - 1 for part in fast]
    fast_loads = np.eye(len(fast)).repeat(len(slow), axis=1)
    loads = np.vstack([fast_loads, np.kron(powers_at_zero, slow_loads)])
    fast_parts, slow_parts = zip(*itertools.product(fast, slow), strict=True)
    return Candidates(scope, fast_parts, slow_parts, timescales, loads)


@functools.lru_cache(maxsize=16)
def _terms(candidates: Candidates, n_lags: int) -> Floats:
    correlations = np.column_stack([_correlations(part) for part in dict.fromkeys(candidates.fast)])
    fast = np.zeros((n_lags, correlations.shape[1]))
    fast[:_FAST_LAGS] = correlations[:n_lags]
    return np.hstack([fast, np.exp(-np.arange(n_lags)[:, None] / candidates.timescales)])


@functools.lru_cache(maxsize=16)
def _spectra(candidates: Candidates, n_lags: int) -> tuple[int, Floats]:
    """The length of a transform in which these lags do not wrap round, and frequency × term."""
    size, terms = 2 * fft.next_fast_len(n_lags, real=True), candidates.terms(n_lags)
    spectra = (2 * fft.rfft(terms, size, axis=0).real - terms[0]) / size
    spectra[1:-1] *= 2  # For the negative frequencies.
    return size, spectra


def _slow_parts(length: int, longest: float | None, for_reference: bool) -> list[Slow]:
    timescales = length * np.array(_REFERENCE_SPANS if for_reference else [_SLOW_SPANS])
    if longest is not None:
        timescales[-1] = longest
        timescales = np.unique(timescales.clip(max=min(longest, _MOST_SPANS * length)))
    return [
        NO_SLOW,
        *(
            Slow(index, float(timescale), crossover)
            for timescale in timescales
            for index, crossovers in _CROSSOVERS.items()
            for crossover in (_REFERENCE_CROSSOVERS if for_reference else crossovers)
        ),
    ]


def _count_terms(part: Slow) -> int:
    """Exponent 2 is a single AR(1) term. Exponent 1 has one for each factor of 4, to one bin."""
    if part.exponent == 1:
        return 1 + max(0, int(np.log(2 * part.timescale) / np.log(4)))
    return 1 if part.exponent else 0


def _ar_spectrum(coefficients: Floats, frequency: float) -> Floats:
    """Of AR(1) noise with variance 1."""
    return (1 - coefficients**2) / (1 + coefficients**2 - 2 * coefficients * np.cos(frequency))


@functools.lru_cache(maxsize=64)
def _correlations(part: Fast) -> Floats:
    """By lag, from 0."""
    covariances = fft.irfft(part.spectrum(np.linspace(0, np.pi, 2 * _FAST_LAGS + 1)))
    return covariances[:_FAST_LAGS] / covariances[0]
