"""What is believed of the noise before a record is seen.

A candidate's log odds, and the logit of its drift, are weighted sums of its features. The weights
are fitted by tests/benchmarks/priors.py, on climate models' runs and on simulated noise.
"""

import functools
from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from trendsk.noise.processes import Candidates
from trendsk.numerics.arrays import Floats

Memory: TypeAlias = Literal["auto", "short", "long"]

LOG_ODDS = {
    "slow part in a very short record": -1.61,
    "index 1 in chosen bins": 5.37,
    "white": 1.72,
    "negative": -0.23,
    "moving average": 0.28,
    "quick oscillation": -3.55,
    "slow oscillation": -2.25,
    "persistence": -3.23,
    "index 1": -8.04,
    "index 2": -7.83,
    "crossover": 1.87,
    "slow part beside a quick oscillation": 5.28,
    "slow part in a long record": -1.24,
}
STATED_LOG_ODDS = {
    "white": 1,
    "negative": -1,
    "moving average": -1,
    "quick oscillation": -1,
    "slow oscillation": -1,
}
"""For a memory that is stated. Nothing then needs hedging, so these are mild, and not fitted."""
DRIFT_LOGITS = {
    "index 1 in chosen bins": 4.52,
    "persistence in chosen bins": 0.88,
    "long record": 2.15,
    "persistence": -1.18,
    "moving average": 1.58,
    "constant": -4.11,
    "correlation": 1.36,
    "quick oscillation": 1.63,
    "index 1": 1.77,
    "index 2": 3.24,
}
MOST_DRIFT = 8.0
"""A random walk has nine times the power at one half-wave that it has at three."""
DRIFT_SHARES = np.array([1, 0.5, 0.04])
"""The drift's variance in the line, the parabola and the cubic. A record shows the noise in the
cubic fairly well, but hardly that in the parabola, which a bend of the trend hides."""
_QUICK_PERIOD = 6
"""In bins. El Niño is such an oscillation in yearly means."""
_USUAL_CROSSOVER = 0.2
_SHORT, _USUAL = 30, 60
"""Lengths of a record, in bins."""


def features(candidates: Candidates) -> dict[str, Floats]:
    """What the prior may depend on, for each candidate."""
    ar, ma, period, seasonal, _ = np.array(candidates.fast).T
    index, _, crossover = np.array(candidates.slow).T
    variance, covariance = candidates.terms(2) @ candidates.loads
    is_slow, is_quick = index > 0, (period > 0) & (period < _QUICK_PERIOD)
    persistence = -np.log1p(-(ar**2)) * (period == 0)
    length = candidates.scope.length
    found = {
        "constant": 1,
        "white": (ar == 0) & (ma == 0) & (seasonal == 0),
        "negative": ar < 0,
        "quick oscillation": is_quick,
        "slow oscillation": period >= _QUICK_PERIOD,
        "persistence": persistence,
        "correlation": np.clip(2 * covariance / variance, 0, 1),
        "index 1": index == 1,
        "index 2": index == 2,
        "slow part in a long record": is_slow * np.log(max(length, _SHORT) / _USUAL),
        "slow part in a very short record": is_slow * np.log(_SHORT / min(length, _SHORT)),
    }
    # What was learnt from yearly values says nothing of bins that were chosen by their count.
    of_natural = {
        "moving average": ma > 0,
        "crossover": is_slow * np.log(crossover / _USUAL_CROSSOVER),
        "slow part beside a quick oscillation": is_slow & is_quick,
        "long record": np.clip(np.log(length / _USUAL), 0, 1),
    }
    of_chosen = {"index 1 in chosen bins": index == 1, "persistence in chosen bins": persistence}
    found |= {name: feature * candidates.scope.natural for name, feature in of_natural.items()}
    found |= {name: feature * (not candidates.scope.natural) for name, feature in of_chosen.items()}
    return {name: feature * np.ones(len(candidates)) for name, feature in found.items()}


@functools.lru_cache(maxsize=32)
def log_priors(candidates: Candidates, memory: Memory) -> Floats:
    """Short memory rules a slow part out, and long memory requires one."""
    is_slow = candidates.is_slow
    log_odds = _weighted_sum(candidates, LOG_ODDS if memory == "auto" else STATED_LOG_ODDS)
    if candidates.scope.for_reference:  # The weights suit what one record can show of a slow part.
        log_odds = np.where(is_slow, -np.log(is_slow.sum()), -np.log((~is_slow).sum()))
    if memory != "auto":
        log_odds = np.where(is_slow == (memory == "long"), log_odds, -np.inf)
    return log_odds - special.logsumexp(log_odds)


@functools.lru_cache(maxsize=32)
def drifts(candidates: Candidates, memory: Memory) -> Floats:
    """The variance of the drift's line, in units of the candidate's power at three half-waves.

    The drift is noise that is slower than the record is long. It looks like a trend, so the record
    cannot measure it. A reference can, and short memory or a short time scale rules it out.
    """
    scope = candidates.scope
    is_short = scope.longest is not None and scope.longest < scope.length
    if memory == "short" or is_short or candidates.scope.for_reference:
        return np.zeros(len(candidates))
    if memory == "long":  # The slow part is certain, and holds most of the slow noise itself.
        return np.ones(len(candidates))
    return MOST_DRIFT * special.expit(_weighted_sum(candidates, DRIFT_LOGITS))


def _weighted_sum(candidates: Candidates, weights: Mapping[str, float]) -> Floats:
    table = features(candidates)
    return np.sum([weight * table[name] for name, weight in weights.items()], axis=0)
