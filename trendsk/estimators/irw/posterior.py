"""The variances: their maximum-likelihood values, and what else they might be."""

from dataclasses import dataclass, replace

import numpy as np

from trendsk.data.record import Sampling
from trendsk.data.sharing import shared
from trendsk.estimators.irw.families import ParameterFamily
from trendsk.estimators.irw.search import Exploration, Score, climb, explore, scan_first
from trendsk.estimators.irw.system import System
from trendsk.inference.fit import Choices
from trendsk.numerics.arrays import Floats
from trendsk.numerics.kalman.filter import Parameters
from trendsk.numerics.kalman.nodes import Nodes

NOISES = {"auto": (0, 1, 2), "white": (0,), "ar1": (1,)}
"""How many autoregressive parts each value of the parameter `noise` allows."""

_PRIOR = (0.4, 0.4, 0.2)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The fitted parameters, and weighted candidates in the order of their ratio."""

    family: ParameterFamily
    fitted: Parameters
    variance: float
    log_likelihood: float
    candidates: Floats
    variances: Floats
    probabilities: Floats

    def spread(self, count: int) -> list[tuple[Parameters, float]]:
        """`count` candidates with their noise variances, at even quantiles of the posterior."""
        places = np.searchsorted(np.cumsum(self.probabilities), (np.arange(count) + 0.5) / count)
        places = places.clip(max=len(self.probabilities) - 1)
        parameters = map(Parameters._make, self.candidates[places].tolist())
        return list(zip(parameters, self.variances[places].tolist(), strict=True))


def find_posterior(
    system: System, noise: str, ratio: float | None, uncertain: bool, choices: Choices
) -> Posterior:
    """Fit the noise model with the most evidence. If `uncertain`, keep its rivals' candidates."""
    if system.is_exact:
        return _certain(_family(system, 0, ratio), Parameters(ratio or 0.0), 0.0, np.inf)

    families, explored = [], []
    evidence: list[float] = []
    variances: list[Floats] = []
    for n_parts in NOISES[noise]:
        if n_parts == 2 and evidence[1] < evidence[0]:
            break  # Where one time scale is not called for, two are not.
        families.append(_family(system, n_parts, ratio))
        explored.append(explore(_scorer(system, families[-1], variances), families[-1].dimension))
        evidence.append(explored[-1].log_evidence + np.log(_PRIOR[n_parts]))

    if "parameters" in choices:
        family = _family(system, choices["n_parts"], ratio)
        fitted = Parameters(*choices["parameters"])
    else:
        chosen = int(np.argmax(evidence))
        family, fitted = families[chosen], _maximise(system, families[chosen], explored[chosen])
    score, variance = (float(part[0]) for part in system.likelihood(np.array([fitted])))
    posterior = _certain(family, fitted, variance, score + system.constant)
    if not uncertain:
        return posterior

    shares = np.exp(evidence - np.logaddexp.reduce(evidence))
    probabilities = np.concatenate(
        [share * e.probabilities for share, e in zip(shares, explored, strict=True)]
    )
    candidates = np.vstack(
        [f.parameters(e.points) for f, e in zip(families, explored, strict=True)]
    )
    kept = np.flatnonzero(probabilities > 1e-7)
    kept = kept[np.argsort(candidates[kept, 0], kind="stable")]
    return replace(
        posterior,
        candidates=candidates[kept],
        variances=np.concatenate(variances)[kept],
        probabilities=probabilities[kept] / probabilities[kept].sum(),
    )


def _family(system: System, n_parts: int, ratio: float | None) -> ParameterFamily:
    return _family_at(system.sampling, system.observed, n_parts, ratio)


@shared
def _family_at(
    sampling: Sampling, observed: Nodes, n_parts: int, ratio: float | None
) -> ParameterFamily:
    return ParameterFamily.of(observed, n_parts, ratio)


def _certain(
    family: ParameterFamily, fitted: Parameters, variance: float, score: float
) -> Posterior:
    only = np.array([fitted]), np.array([variance]), np.ones(1)
    return Posterior(family, fitted, variance, score, *only)


def _scorer(
    system: System, family: ParameterFamily, variances: list[Floats] | None = None
) -> Score:
    """The log-likelihood of a family's points. Their noise variances are added to `variances`."""

    def score(points: Floats) -> Floats:
        scores, found = system.likelihood(family.parameters(points))
        if variances is not None:
            variances.append(found)
        return scores

    return score


def _maximise(system: System, family: ParameterFamily, explored: Exploration) -> Parameters:
    """The likelihood can have two peaks in the ratio, and is flat towards 0, so it is scanned."""
    score, point = _scorer(system, family), explored.best
    is_free = family.ratio is None
    if is_free and family.dimension == 1:
        point = scan_first(score, point, family.ratio_scan)
    elif family.dimension:
        point = climb(score, point, explored.spread)
        if is_free:
            scanned = np.tile(point, (len(family.ratio_scan), 1))
            scanned[:, 0] = family.ratio_scan
            scores = score(np.vstack([point, scanned]))
            if scores.max() > scores[0] + 1e-3:
                point = climb(score, scanned[np.argmax(scores[1:])], explored.spread)

    fitted = Parameters(*map(float, family.parameters(point[None])[0]))
    if not is_free:
        return fitted
    straight = fitted._replace(ratio=0.0)
    scores = system.likelihood(np.array([straight, fitted]))[0]
    return straight if scores[0] > scores[1] - 1e-9 else fitted
