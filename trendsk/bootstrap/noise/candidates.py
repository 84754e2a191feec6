"""The noise processes that are considered, and how likely each is beforehand.

A candidate is a fast part, a short-memory ARMA process, plus perhaps a slow part: a second time
scale, or long memory. The slow part keeps a fair prior chance even where the data barely show
it, because it is what a trend is most easily mistaken for.
"""

import functools
from dataclasses import dataclass

import numpy as np

from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.noise.processes import Processes
from trendsk.numerics.noise.spectra import expected_power_map

FAST_ODDS = {"white": 3.0, "AR(1)": 4.0, "MA(1)": 0.7, "ARMA(1,1)": 1.0, "AR(2)": 1.0}
SLOW_ODDS = {"": 5.0, "a second time scale": 12.0, "long memory": 4.0}
_SLOW_POWERS = 2.0 ** np.arange(-1, 11)
"""The slow part's power at the lowest frequency, over the fast part's."""
_SHARE_DECAY = 5
"""The prior falls as this power of the fast part's share of the variance: slow parts are common,
but seldom large. Otherwise any bend in a short record would pass for slow noise."""
_ODDS_TO_NAME_SLOW = 10
"""A slow part is always allowed for, but is called likely only when the data speak for it."""
_HURST_EXCESSES = (0.1, 0.25, 0.4)
_SLOW_TERMS = 4
_NO_ROOT = 1e-4


@dataclass(frozen=True, eq=False)
class Family:
    """Processes with the name of each one's kind, and its prior chance."""

    processes: Processes
    kinds: np.ndarray
    chances: Floats


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every candidate for one sampling, with its expected power in each band of frequency."""

    fast: Family
    slow: Family
    fast_rows: Integers
    slow_rows: Integers
    slow_shares: Floats
    """The share of the variance that is slow."""
    log_priors: Floats
    log_powers: Floats
    inverse_powers: Floats
    """Both are band × candidate."""

    def most_likely(self, chosen: Integers, chances: Floats) -> int:
        """The place in `chosen` of the likeliest of the likeliest kind: kinds differ in count."""
        fast = np.unique(self.fast.kinds, return_inverse=True)[1][self.fast_rows[chosen]]
        slow = np.unique(self.slow.kinds, return_inverse=True)[1][self.slow_rows[chosen]]
        kinds = fast * len(SLOW_ODDS) + slow
        chances = chances * np.where(slow, 1, _ODDS_TO_NAME_SLOW)
        return int(np.argmax(chances * (kinds == np.argmax(np.bincount(kinds, chances)))))

    def processes(self, chosen: Integers) -> Processes:
        fast = self.fast.processes[self.fast_rows[chosen]]
        slow = self.slow.processes[self.slow_rows[chosen]]
        share = self.slow_shares[chosen, None]
        loads = np.hstack([(1 - share) * fast.loads, share * slow.loads])
        return Processes(np.hstack([fast.roots, slow.roots]), loads)


def find_candidates(steps: Floats, regular: bool, longest: float) -> Candidates:
    """The candidates at these times, with no time scale above `longest` steps."""
    return _find_candidates(steps.tobytes(), regular, longest)


@functools.lru_cache(maxsize=4)  # A fit asks twice, and the cells of a grid all ask alike.
def _find_candidates(packed_steps: bytes, regular: bool, longest: float) -> Candidates:
    steps = np.frombuffer(packed_steps)
    lags, to_power = expected_power_map(steps, regular)
    fine, coarse = _fast_family(regular, longest, 1), _fast_family(regular, longest, 2)
    fast, slow = _join([fine, coarse]), _slow_family(steps[-1] / (len(steps) - 1), longest)
    fast_power = (1 + to_power.T @ fast.processes.covariances(lags).T).clip(min=1e-9)
    slow_power = (1 + to_power.T @ slow.processes.covariances(lags).T).clip(min=1e-9)

    # Alone, the fast part is tried on a fine grid; beside each slow part, on a coarse one.
    n_fine, shape = len(fine.kinds), (len(coarse.kinds), len(slow.kinds) - 1, len(_SLOW_POWERS))
    fast_rows, slow_rows, level = np.indices(shape).reshape(3, -1)
    fast_rows = np.r_[np.arange(n_fine), n_fine + fast_rows]
    slow_rows = np.r_[np.zeros(n_fine, dtype=np.int64), 1 + slow_rows]
    odds = np.r_[np.zeros(n_fine), _SLOW_POWERS[level]]
    odds *= fast_power[0, fast_rows] / slow_power[0, slow_rows]
    shares = odds / (1 + odds)
    priors = fast.chances[fast_rows] * slow.chances[slow_rows] / (1 + odds) ** _SHARE_DECAY
    priors[n_fine:] /= len(_SLOW_POWERS)
    powers = fast_power.take(fast_rows, 1) * (1 - shares) + slow_power.take(slow_rows, 1) * shares
    return Candidates(
        fast, slow, fast_rows, slow_rows, shares, np.log(priors), np.log(powers), 1 / powers
    )


def _fast_family(regular: bool, longest: float, coarseness: int) -> Family:
    """ARMA processes on grids. Between uneven times, only those that exist in continuous time."""

    def correlations(low: float, high: float, spacing: float) -> Floats:
        grid = np.tanh(spacing * (np.arange(-3 // spacing, 5 // spacing) + 0.5))
        return grid[(low <= grid) & (grid <= max(min(high, np.exp(-1 / longest)), spacing))]

    def arma11(kind: str, roots: Floats, first: Floats) -> Family:
        """From each root, and the correlation at lag 1."""
        roots = np.where(np.abs(roots) < _NO_ROOT, _NO_ROOT, roots)
        pairs = np.stack([roots, np.full_like(roots, _NO_ROOT)], axis=1)
        return _family(kind, pairs, np.stack([first / roots, 0 * roots], axis=1), roots)

    lowest, highest = (-0.9 if regular else 0.0), (1.0 if coarseness == 1 else 0.95)
    ar = correlations(lowest, highest, 0.05 * coarseness)
    families = [arma11("white", np.zeros(1), np.zeros(1)), arma11("AR(1)", ar, ar)]
    spacing = 0.12 * coarseness**1.5
    ar = correlations(lowest, highest, spacing)
    if regular:
        ma = np.arange(-0.9, 0.95, 0.06 * coarseness**2)
        families.append(arma11("MA(1)", 0 * ma, ma / (1 + ma**2)))
        ar1, ma = (grid.ravel() for grid in np.meshgrid(ar, np.arange(-0.9, 0.95, spacing)))
        first = (1 + ar1 * ma) * (ar1 + ma) / (1 + 2 * ar1 * ma + ma**2)
        # A slow root that the MA term all but cancels is a slow part, and has its chance there.
        is_fast = (ar1 < 0.75) | (first > 0.4)
        families.append(arma11("ARMA(1,1)", ar1[is_fast], first[is_fast]))
    else:
        ar1, share = (grid.ravel() for grid in np.meshgrid(ar, np.arange(0.95, 0.3, -spacing)))
        families.append(arma11("ARMA(1,1)", ar1, ar1 * share))

    first, partial = (
        grid.ravel() for grid in np.meshgrid(ar[ar < 0.99], correlations(-0.95, 0.6, spacing))
    )
    half = first * (1 - partial) / 2
    roots = half[:, None] + np.sqrt(half**2 + partial + 0j)[:, None] * [1, -1]
    load = (first - roots[:, 1]) / (roots[:, 0] - roots[:, 1])
    allowed = np.abs(roots[:, 0]) <= np.exp(-1 / max(longest, 1))
    if not regular:
        allowed &= roots[:, 0].imag > 0
        load = np.full_like(load, 0.5)
    loads = np.stack([load, 1 - load], axis=1)
    families.append(_family("AR(2)", roots[allowed], loads[allowed], first[allowed]))
    return _join(families)


def _family(kind: str, roots: np.ndarray, loads: np.ndarray, correlations: Floats) -> Family:
    # The grids crowd towards ±1, and weather is seldom anticorrelated.
    chances = np.sqrt(1 - correlations**2) * np.where(correlations < 0, 0.3, 1)
    processes = Processes(roots.astype(np.complex128), loads.astype(np.complex128))
    return Family(processes, np.full(len(roots), kind), FAST_ODDS[kind] * chances / chances.sum())


def _slow_family(mean_gap: float, longest: float) -> Family:
    """No slow part, first; then single time scales; then power laws, as sums of time scales."""
    shortest = min(2 * mean_gap, longest / 2)
    count = int(np.clip(np.log(longest / shortest) / np.log(3), 1, 6))
    ladder = np.geomspace(longest, shortest, _SLOW_TERMS)
    alone = np.eye(_SLOW_TERMS)[0]
    members = [("", ladder, 0 * alone)]
    for scale in np.geomspace(longest, shortest, count + 1)[:-1]:
        members.append(("a second time scale", np.full(_SLOW_TERMS, scale), alone))
    for excess in _HURST_EXCESSES:
        variances = ladder ** (2 * excess - 1)
        members.append(("long memory", ladder, variances / variances.sum()))
    kinds, scales, loads = (np.array(part) for part in zip(*members, strict=True))
    chances = np.array([SLOW_ODDS[kind] / np.sum(kinds == kind) for kind in kinds])
    roots = np.exp(-1 / scales).clip(min=_NO_ROOT)
    return Family(Processes(roots + 0j, loads + 0j), kinds, chances)


def _join(families: list[Family]) -> Family:
    parts = [(f.processes.roots, f.processes.loads, f.kinds, f.chances) for f in families]
    roots, loads, kinds, chances = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Family(Processes(roots, loads), kinds, chances)
