"""How likely each candidate is beforehand, under each assumption about the noise's memory.

The log odds are a weighted sum of a candidate's features. The weights, in `priors.json`, are
fitted by tests/benchmarks/priors.py on climate models' control runs and on simulated noise.
"""

import functools
import json
from importlib import resources
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from trendsk.bootstrap.noise.candidates import (
    FAST_KINDS,
    OSCILLATING,
    SLOW_KINDS,
    WHITE,
    Candidates,
    Limits,
    find_candidates,
)
from trendsk.numerics.arrays import Floats

Memory: TypeAlias = Literal["auto", "short", "long"]
Trend: TypeAlias = Literal["fixed", "smooth"]
"""Whether the trend has a fixed form. If not, it competes with the noise for slow swings, and
real trends would win less often than they should under the same prior."""

WEIGHTS: dict[str, dict[str, dict[str, float]]] = json.loads(
    resources.files(__package__).joinpath("priors.json").read_text("utf-8")
)
_SHORT_RECORD = 40
"""In steps. Shorter records can hardly show a slow part."""


def features(candidates: Candidates, span: float) -> dict[str, Floats]:
    """What the prior may depend on, for each candidate."""
    fast, slow, correlations = candidates.fast_kinds, candidates.slow_kinds, candidates.correlations
    is_slow = slow > 0
    shortness = 1 / (1 + (span / _SHORT_RECORD) ** 4)
    found = {kind: fast == place for place, kind in enumerate(FAST_KINDS) if place}
    found |= {kind: slow == place for place, kind in enumerate(SLOW_KINDS) if place}
    found |= {
        "negative correlation": correlations < 0,
        "persistence": -np.log1p(-(correlations**2)),
        "persistence in a short record": -np.log1p(-(correlations**2)) * shortness,
        "slow part beside white noise": is_slow & (fast == WHITE),
        "slow part beside an oscillation": is_slow & (fast == OSCILLATING),
        "oscillating in a short record": (fast == OSCILLATING) * shortness,
        "slow part in a short record": is_slow * shortness,
        "strength of the slow part": np.log1p(candidates.strengths),
        "reach of the slow part": candidates.reaches,
        "echo": candidates.processes.echoes > 0,
    }
    return {name: feature.astype(np.float64) for name, feature in found.items()}


def base_log_odds(candidates: Candidates, memory: Memory) -> Floats:
    """Short memory rules a slow part out, and long memory requires one."""
    is_allowed = (memory == "auto") | ((candidates.slow_kinds > 0) == (memory == "long"))
    return np.where(is_allowed, candidates.log_shares, -np.inf)


@functools.lru_cache(maxsize=24)
def log_priors(limits: Limits, memory: Memory, trend: Trend) -> Floats:
    """For each of the candidates within these limits."""
    candidates = find_candidates(limits)
    log_odds = base_log_odds(candidates, memory)
    for name, feature in features(candidates, limits.span).items():
        log_odds += WEIGHTS[trend][memory].get(name, 0) * feature
    return log_odds - special.logsumexp(log_odds)
