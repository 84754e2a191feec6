"""The noise processes that are considered.

A candidate is a fast part with short memory, plus perhaps a slow part: a power law that goes on
beyond the record's length, or a second time scale. It may also have a yearly echo. Lengths of time
are in steps.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.noise.blends import Blends
from trendsk.numerics.noise.processes import Processes

FAST_KINDS = ("white", "AR(1)", "ARMA(1,1)", "oscillating")
WHITE, AR, ARMA, OSCILLATING = range(len(FAST_KINDS))
SPECTRAL_INDICES = (0.5, 1.0, 2.0)
"""A power law's spectrum is frequency^−index. Flicker noise has 1, and a random walk 2."""
SLOW_KINDS = (
    "",
    "a second time scale",
    *(f"a power law of index {index:g}" for index in SPECTRAL_INDICES),
)
NO_SLOW, SECOND_SCALE, FLICKER = 0, 1, SLOW_KINDS.index("a power law of index 1")

_CORRELATION_STEP = 0.125
"""Between AR(1) coefficients, in Fisher's z."""
_NEGATIVE_CORRELATIONS = (-0.12, -0.25, -0.4, -0.55, -0.7, -0.85)
_MOVING_AVERAGES = (0.3, 0.7)
_SHARES_BESIDE_WHITE = (0.5, 0.8)
_SLOW_ROOT, _PLAIN_CORRELATION = 0.75, 0.5
_SHORTEST_PERIOD, _LONGEST_PERIOD, _PERIOD_RATIO = 2.5, 1000, 1.35
_QUALITIES = (0.65, 1.5)
"""Of an oscillator. At 0.5 it would be critically damped; at 1.5 it rings as ENSO does."""
_OSCILLATOR_SHARES = (0.6, 1.0)
_SCALE_RATIO, _SHORTEST_SCALE = 8, 0.2
"""A power law is a sum of AR(1) terms whose time scales are this far apart, down to this one.
Its spectrum then ripples by 4%."""
_SECOND_SCALES = (1 / 6, 1 / 20, 1 / 70)
"""As shares of the record."""
_STRENGTHS = 0.7 * 2.2 ** np.arange(16)
_REACH = 12
"""In half-waves over the record: a little finer than a smooth trend follows."""
_MOST_SLOW_SHARE = 0.98
_ECHOES = (0.2, 0.4, 0.6, 0.8)


class Limits(NamedTuple):
    """What the candidates depend on."""

    span: float
    regular: bool
    longest_fast: float
    longest_slow: float
    """The longest time scales of the two parts."""
    cycle: int
    """The steps in a year, or 0 if there can be no echo."""


class _Fast(NamedTuple):
    """One term of a `Processes`, with its load. The rest of a fast part is white."""

    kind: int
    load: float
    rate: float
    angle: float = 0.0
    skew: float = 0.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """The processes, and for each of them what its prior chance and its description rest on."""

    processes: Blends
    """The second part is the slow one."""
    fast_kinds: Integers
    slow_kinds: Integers
    """Places in `FAST_KINDS` and `SLOW_KINDS`."""
    correlations: Floats
    """Of the fast part, over one step."""
    strengths: Floats
    """The slow part's power at one half-wave over the record, in units of the fast part's."""
    reaches: Floats
    """The slow part's share of the power at `_REACH` half-waves."""
    log_shares: Floats
    """The log of a candidate's share of its fast kind, times that of its slow kind."""


def nearly_whole(steps: float) -> float:
    """A few steps, rounded if only an uneven calendar keeps them from being a whole number."""
    return round(steps) if steps < 50 and abs(steps - round(steps)) < 0.005 * steps else steps


@functools.lru_cache(maxsize=8)
def find_candidates(limits: Limits) -> Candidates:
    """Each fast part, alone and with each slow part at each strength."""
    fast_kinds, fast = _fast_parts(limits)
    slow_kinds, slow = _slow_parts(limits)
    pairs = np.indices((len(fast), len(slow), len(_STRENGTHS))).reshape(3, -1)
    f, s, strength = pairs[:, (pairs[1] > 0) | (pairs[2] == 0)]
    strengths = np.where(s > 0, _STRENGTHS[strength], 0)
    lowest = np.pi / limits.span
    odds = strengths * _spectrum(fast, lowest)[f] / _spectrum(slow, lowest)[s]
    shares = odds / (1 + odds)
    higher = min(_REACH * lowest, np.pi)
    reaches = 1 - 1 / (1 + odds * _spectrum(slow, higher)[s] / _spectrum(fast, higher)[f])

    rows = np.flatnonzero(shares < _MOST_SLOW_SHARE)
    echoes = np.zeros(len(rows))
    if limits.cycle:  # To keep them few, only the plainest candidates get an echo.
        is_plain = np.isin(fast_kinds[f], (WHITE, AR)) & np.isin(slow_kinds[s], (NO_SLOW, FLICKER))
        plain = rows[is_plain[rows]]
        brief = [echo for echo in _ECHOES if -limits.cycle / np.log(echo) <= limits.longest_slow]
        rows = np.r_[rows, np.tile(plain, len(brief))]
        echoes = np.r_[echoes, np.repeat(brief, len(plain))]
    f, s, strengths, shares = f[rows], s[rows], strengths[rows], shares[rows]

    parts = Processes(
        np.r_[fast.rates, slow.rates],
        np.r_[fast.angles, slow.angles],
        np.r_[fast.skews, slow.skews],
        linalg.block_diag(fast.loads, slow.loads),
        np.zeros(len(fast) + len(slow)),
    )
    counts = np.bincount(fast_kinds)[fast_kinds[f]] * np.bincount(slow_kinds)[slow_kinds[s]]
    correlations = fast.correlations(np.ones(1))[0, f]
    return Candidates(
        Blends(parts, f, len(fast) + s, shares, echoes),
        fast_kinds[f],
        slow_kinds[s],
        correlations,
        strengths,
        reaches[rows],
        -np.log(counts),
    )


def _fast_parts(limits: Limits) -> tuple[Integers, Processes]:
    """The kind of each, and the processes. Uneven times get those that exist in continuous time."""
    highest = max(np.arctanh(np.exp(-1 / limits.longest_fast)), _CORRELATION_STEP)
    roots = np.tanh(np.arange(_CORRELATION_STEP, highest + 1e-9, _CORRELATION_STEP))
    rates = -np.log(roots)
    parts = [_Fast(WHITE, 0, rates[0]), *(_Fast(AR, 1, rate) for rate in rates)]
    for root, rate in zip(roots[::2], rates[::2], strict=True):
        # A slow root that white noise all but hides is a slow part, and has its chance there.
        loads = [
            share
            for share in _SHARES_BESIDE_WHITE
            if root < _SLOW_ROOT or share * root > _PLAIN_CORRELATION
        ]
        if limits.regular:  # The load is ARMA(1,1)'s correlation at lag 1, over its root.
            loads += [
                (1 + root * ma) * (root + ma) / (1 + 2 * root * ma + ma**2) / root
                for ma in _MOVING_AVERAGES
            ]
        parts += [_Fast(ARMA, load, rate) for load in loads]
    if limits.regular:
        parts += [_Fast(AR, 1, -np.log(-root), np.pi) for root in _NEGATIVE_CORRELATIONS]

    # x″ + (ω/Q) x′ + ω² x = white noise has rate ω/2Q and angle √(ω² − rate²); skew = rate/angle.
    longest = min(2 * limits.longest_fast, _LONGEST_PERIOD)
    periods = np.exp(np.arange(np.log(_SHORTEST_PERIOD), np.log(longest), np.log(_PERIOD_RATIO)))
    for period, quality, share in itertools.product(periods, _QUALITIES, _OSCILLATOR_SHARES):
        rate, skew = np.pi / (period * quality), (4 * quality**2 - 1) ** -0.5
        parts.append(_Fast(OSCILLATING, share, rate, rate / skew, skew))

    terms = list(dict.fromkeys(part[2:] for part in parts))
    table = np.zeros((len(parts), len(terms)))
    table[range(len(parts)), [terms.index(part[2:]) for part in parts]] = [p.load for p in parts]
    rates, angles, skews = np.array(terms).T
    kinds = np.array([part.kind for part in parts])
    return kinds, Processes(rates, angles, skews, table, np.zeros(len(parts)))


def _slow_parts(limits: Limits) -> tuple[Integers, Processes]:
    """The kind of each, and the processes: first none, then single time scales and power laws."""
    count = 1 + max(0, int(np.log(limits.longest_slow / _SHORTEST_SCALE) / np.log(_SCALE_RATIO)))
    scales = limits.longest_slow / float(_SCALE_RATIO) ** np.arange(count)
    # AR(1) terms with variances ∝ scale^(index − 1) add up to a spectrum ∝ frequency^−index.
    laws = scales ** (np.array(SPECTRAL_INDICES)[:, None] - 1)
    singles = np.unique(np.minimum(limits.span * np.array(_SECOND_SCALES), limits.longest_slow))
    singles = singles[singles > 1]
    loads = linalg.block_diag(np.zeros((1, 0)), np.eye(len(singles)), (laws.T / laws.sum(axis=1)).T)
    kinds = np.r_[NO_SLOW, np.full(len(singles), SECOND_SCALE), SECOND_SCALE + 1 : len(SLOW_KINDS)]
    rates = 1 / np.r_[singles, scales]
    return kinds, Processes(rates, 0 * rates, 0 * rates, loads, np.zeros(len(loads)))


def _spectrum(processes: Processes, frequency: float) -> Floats:
    """1 + 2 Σ correlation(h) cos(frequency · h) over lags h ≥ 1, as sums of geometric series."""
    turns = processes.angles + np.array([[frequency], [-frequency]])
    ratios = np.exp(1j * turns - processes.rates)
    sums = np.sum(ratios / (1 - ratios), axis=0)
    return np.maximum(1 + processes.loads @ (sums.real + processes.skews * sums.imag), 1e-9)
