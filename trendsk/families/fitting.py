"""Maximum likelihood for any family, by Newton's method on many series at once.

Each parameter of the family is a design, row × term, times its own coefficients. A design of one
row stands for a constant. The first term of each is the level.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendsk.families.base import Family, Parameters
from trendsk.numerics.arrays import Floats, Mask

CONSTANT = np.ones((1, 1))
_MOST_STEPS, _MOST_HALVINGS = 60, 25
_LAST_STEP = 1e-4
"""The error that such a step leaves is about its square."""
_NUDGE = 1e-6
_FLAT = 1e-11
"""A curvature this far below the largest is none."""


@dataclass(frozen=True, eq=False)
class Maximum:
    """Each array has a row for each series."""

    coefficients: Floats
    information: Floats
    """Minus the Hessian of the log-likelihood."""
    has_converged: Mask


def parameters_of(coefficients: Floats, designs: Sequence[Floats]) -> list[Floats]:
    """From series × coefficient to each parameter, as series × row."""
    return [coefficients[:, own] @ X.T for own, X in zip(places(designs), designs, strict=True)]


def places(designs: Sequence[Floats]) -> list[slice]:
    """Those of each design's coefficients."""
    ends = [0]
    for design in designs:
        ends.append(ends[-1] + design.shape[1])
    return list(map(slice, ends, ends[1:]))


def maximise(family: Family, values: Floats, designs: Sequence[Floats]) -> Maximum:
    """Fit each row of `values`. One that does not converge keeps its last, best coefficients."""
    with np.errstate(all="ignore"):  # A trial step may leave the support. It is then halved.
        if not family.has_scale:
            return _climb(family, values, designs)
        origin, unit = values.mean(axis=1, keepdims=True), values.std(axis=1, keepdims=True)
        found = _climb(family, (values - origin) / unit, designs)
        n_terms, units = designs[0].shape[1], np.ones(found.coefficients.shape)
        units[:, :n_terms] = unit
        coefficients = found.coefficients * units
        coefficients[:, [0, n_terms]] += np.hstack([origin, np.log(unit)])
        information = found.information / units[:, None] / units[..., None]
    return Maximum(coefficients, information, found.has_converged)


def _climb(family: Family, values: Floats, designs: Sequence[Floats]) -> Maximum:
    coefficients = family.start(values, designs)
    count, size = coefficients.shape
    information, has_converged = np.zeros((count, size, size)), np.zeros(count, bool)
    logs, scores = family.evaluate(values, parameters_of(coefficients, designs))
    heights = logs.sum(axis=1)
    active = np.flatnonzero(np.isfinite(heights))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        parameters, own = parameters_of(coefficients[active], designs), [s[active] for s in scores]
        gradient, information[active] = _derivatives(
            family, values[active], parameters, own, designs
        )
        # Where the surface is not concave, the curvatures' sizes still give a step uphill.
        curvatures, axes = np.linalg.eigh(information[active])
        least = _FLAT * np.abs(curvatures).max(axis=1, keepdims=True)
        along = (gradient[:, None] @ axes)[:, 0] / np.maximum(np.abs(curvatures), least)
        steps = (axes @ along[..., None])[..., 0]
        is_last = np.abs(steps).max(axis=1) < _LAST_STEP
        coefficients[active[is_last]] += steps[is_last]
        has_converged[active[is_last]] = (curvatures > least).all(axis=1)[is_last]
        active = trying = active[~is_last]
        steps = steps[~is_last]
        for _ in range(_MOST_HALVINGS):
            if not len(trying):
                break
            trial = coefficients[trying] + steps
            logs, found = family.evaluate(values[trying], parameters_of(trial, designs))
            reached = logs.sum(axis=1)
            is_up = reached >= heights[trying] - 1e-13 * np.abs(heights[trying])
            coefficients[trying[is_up]], heights[trying[is_up]] = trial[is_up], reached[is_up]
            for score, new in zip(scores, found, strict=True):
                score[trying[is_up]] = new[is_up]
            trying, steps = trying[~is_up], steps[~is_up] / 2
        active = np.setdiff1d(active, trying, assume_unique=True)
    return Maximum(coefficients, information, has_converged)


def _derivatives(
    family: Family,
    values: Floats,
    parameters: Parameters,
    scores: list[Floats],
    designs: Sequence[Floats],
) -> tuple[Floats, Floats]:
    """The gradient, and the information from differences of the scores."""
    blocks = places(designs)
    full = [np.broadcast_to(X, (values.shape[1], X.shape[1])) for X in designs]
    gradient = np.hstack([score @ X for score, X in zip(scores, full, strict=True)])
    information = np.empty((*gradient.shape, gradient.shape[1]))
    for j, columns in enumerate(blocks):
        nudged = [parameter + _NUDGE * (k == j) for k, parameter in enumerate(parameters)]
        for k, moved in enumerate(family.evaluate(values, nudged)[1][: j + 1]):
            part = full[k].T * (scores[k] - moved)[:, None] @ full[j] / _NUDGE
            information[:, blocks[k], columns] = part
            information[:, columns, blocks[k]] = part.mT
    return gradient, np.nan_to_num(information, posinf=0, neginf=0)
