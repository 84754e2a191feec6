"""Exploring a likelihood of a few parameters whose prior is standard normal."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from trendsk.numerics.arrays import Floats, compiled

Score = Callable[[Floats], Floats]
"""The log-likelihood of each row of points."""

_MOST_ROUNDS = 24
_ENOUGH_POINTS = 50
_WIDENING = 1.35
_DIFFERENCE = 1e-3
_RIVAL = 20
"""A peak this far below the best of a scan might still be the higher once it is refined."""


@dataclass(frozen=True, eq=False)
class Exploration:
    """Weighted points that stand for the posterior."""

    points: Floats
    scores: Floats
    probabilities: Floats
    log_evidence: float
    spread: Floats
    """A square root of about the posterior's covariance."""

    @property
    def best(self) -> Floats:
        return self.points[np.argmax(self.scores)]


def explore(score: Score, dimension: int) -> Exploration:
    """Adaptive multiple importance sampling, on Sobol' points.

    Each round draws from a normal fitted to the weighted points so far. The largest weights are
    levelled for that fit, so it closes in on a sharp peak step by step. Nothing is random.
    """
    if not dimension:
        scores = score(np.empty((1, 0)))
        return Exploration(np.empty((1, 0)), scores, np.ones(1), scores[0], np.eye(0))
    means = np.empty((_MOST_ROUNDS, dimension))
    spreads = np.empty((_MOST_ROUNDS, dimension, dimension))
    mean, spread = np.zeros(dimension), np.eye(dimension)
    points, scores = np.empty((0, dimension)), np.empty(0)
    for done, normals in enumerate(_normal_points(dimension)):
        means[done], spreads[done] = mean, spread
        fresh = mean + normals @ spread.T
        points, scores = np.concatenate([points, fresh]), np.concatenate([scores, score(fresh)])
        weights = scores + _prior_over_proposals(points, means[: done + 1], spreads[: done + 1])
        mean, spread = _next_proposal(points, weights)
        heaviest = weights.max()
        probabilities = np.exp(weights - heaviest)
        total = probabilities.sum()
        if done and total**2 / (probabilities @ probabilities) >= _ENOUGH_POINTS:
            break
    log_evidence = float(heaviest + np.log(total / len(normals)))
    return Exploration(points, scores, probabilities / total, log_evidence, spread)


def _next_proposal(points: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """The mean of the weighted points, and a wider Cholesky factor of their covariance."""
    dimension = points.shape[1]
    ceiling = np.sort(log_weights)[-4 * (dimension + 1)]
    levelled = np.exp(np.minimum(log_weights - ceiling, 0))
    levelled /= levelled.sum()
    mean = levelled @ points
    deviations = points - mean
    covariance = deviations.T * levelled @ deviations
    return mean, _WIDENING * np.linalg.cholesky(covariance + 1e-14 * np.eye(dimension))


@compiled
def _prior_over_proposals(points: Floats, means: Floats, spreads: Floats) -> Floats:
    """The log of the prior's density over the sum of those of normals with triangular `spreads`."""
    count, dimension = points.shape
    log_ratios, standard = np.empty(count), np.empty(dimension)
    for i in range(count):
        total = 0.0
        for proposal in range(len(means)):
            squares, volume = 0.0, 1.0
            for k in range(dimension):
                rest = points[i, k] - means[proposal, k]
                for earlier in range(k):
                    rest -= spreads[proposal, k, earlier] * standard[earlier]
                standard[k] = rest / spreads[proposal, k, k]
                squares += standard[k] * standard[k]
                volume *= spreads[proposal, k, k]
            total += np.exp(-squares / 2) / volume
        log_ratios[i] = -np.log(total)
        for k in range(dimension):
            log_ratios[i] -= points[i, k] * points[i, k] / 2
    return log_ratios


def climb(score: Score, start: Floats, spread: Floats) -> Floats:
    """The peak nearest to `start`. `spread` sets the scale of each direction."""
    dimension, base = len(start), score(start[None])[0]
    stencil = _DIFFERENCE * np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])

    def loss(shift: Floats) -> tuple[float, Floats]:
        losses = np.minimum(base - score(start + (shift + stencil) @ spread.T), 1e12)
        ahead, behind = losses[1:].reshape(2, dimension)
        return losses[0], (ahead - behind) / (2 * _DIFFERENCE)

    options = {"gtol": 1e-4, "ftol": 1e-7, "maxfun": 40}
    found = optimize.minimize(loss, 0 * start, jac=True, method="L-BFGS-B", options=options)
    return start + spread @ found.x


def scan_first(score: Score, point: Floats, grid: Floats) -> Floats:
    """The best of `point` with its first coordinate changed: scan `grid`, and refine two peaks."""

    def moved(values: Floats) -> Floats:
        return np.column_stack([values, np.tile(point[1:], (len(values), 1))])

    scores = score(moved(grid))
    padded = np.r_[-np.inf, scores, -np.inf]
    peaks = np.flatnonzero((scores >= padded[:-2]) & (scores > padded[2:]))
    peaks = peaks[np.argsort(-scores[peaks], kind="stable")[:2]]
    found = [point[0]]
    for peak in peaks[scores[peaks] > scores.max() - _RIVAL]:
        values, best = grid, int(peak)
        for _ in range(3):  # Many points cost little more than one, so zoom rather than bisect.
            low, high = values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)]
            values = np.linspace(low, high, 16)
            heights = score(moved(values))
            best = int(np.argmax(heights))
        found.append(values[best] + _vertex(heights, best) * (values[1] - values[0]))
    return moved(np.array(found))[np.argmax(score(moved(np.array(found))))]


def _vertex(heights: Floats, best: int) -> float:
    """How many places from `best` the parabola through it and its neighbours peaks."""
    if not 0 < best < len(heights) - 1 or not np.isfinite(heights).all():
        return 0.0
    before, here, after = heights[best - 1 : best + 2]
    return float((after - before) / (2 * (2 * here - before - after)))


@functools.cache
def _normal_points(dimension: int) -> Floats:
    """Round × point × coordinate."""
    size = 64 if dimension < 3 else 128
    cells = stats.qmc.Sobol(dimension, scramble=False).random(32 * size)
    return special.ndtri(cells + 1 / (64 * size)).reshape(32, size, dimension)[:_MOST_ROUNDS]
