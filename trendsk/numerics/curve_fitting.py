"""Nonlinear least squares that does not depend on the unit of the values.

Parameters that enter the curve linearly, such as a level or an amplitude, are found by trial and
solved for exactly (variable projection). Only the others are searched for, so that values near
1e15 need no starting values to match.
"""

import itertools
from collections.abc import Callable

import numpy as np

from trendsk.numerics.arrays import Floats, floats

Curve = Callable[[Floats], Floats]
"""From parameters to values."""

_MOST_STARTS = 600
_MOST_SEARCHES = 4
_STEP = 1e-6
_NO_FIT = 1e6
"""Each residual of a curve that is not finite, in units of the values' size."""


def plausible_starts(time: Floats) -> Floats:
    """What a parameter of a function of time may be: a pure number, a rate, a length or a date."""
    span = time[-1] - time[0]
    dates = time[0] + span * np.array([0.25, 0.5, 0.75])
    return np.r_[1.0, 1 / span, -1 / span, 8 / span, span / 8, span, dates]


def fit_curve(
    curve: Curve, values: Floats, weights: Floats, starts: list[Floats]
) -> tuple[Floats, Floats] | None:
    """The best parameters and the Jacobian there, or None if the search does not converge.

    `starts` holds, for each parameter, the values that the search may start from.
    """
    finite = (point for point in _combinations(starts) if np.isfinite(curve(point)).all())
    probes = list(itertools.islice(finite, 8))
    if not probes:
        return None
    linear = _linear_parameters(curve, probes)
    searched = [place for place in range(len(starts)) if place not in linear]
    roots = np.sqrt(weights / np.median(weights) / len(values))
    roots /= np.std(values) or np.abs(values).max() or 1

    def complete(others: Floats) -> Floats:
        """All the parameters, given those that are not linear."""
        point = np.zeros(len(starts))
        point[searched] = others
        base, columns = _linear_parts(curve, point, linear)
        with np.errstate(all="ignore"):
            sizes = np.abs(columns).max(axis=0, initial=0).clip(min=1e-300)
            design, rest = roots[:, None] * (columns / sizes), roots * (values - base)
            if np.isfinite(design).all() and np.isfinite(rest).all():
                point[linear] = np.linalg.lstsq(design, rest, rcond=1e-14)[0] / sizes
        return point

    def residuals(others: Floats) -> Floats:
        with np.errstate(all="ignore"):
            misfit = roots * (values - curve(complete(others)))
        return np.nan_to_num(misfit, nan=_NO_FIT).clip(-_NO_FIT, _NO_FIT)

    others = _search(residuals, [starts[place] for place in searched])
    if others is None:
        return None
    best = complete(others)
    jacobian = np.empty((len(values), len(best)))
    jacobian[:, linear] = _linear_parts(curve, best, linear)[1]
    for place in searched:
        step = _STEP * (abs(best[place]) or 1) * np.eye(len(best))[place]
        with np.errstate(all="ignore"):
            jacobian[:, place] = (curve(best + step) - curve(best - step)) / (2 * step[place])
    fitted = curve(best)
    is_finite = np.isfinite(jacobian).all() and np.isfinite(fitted).all()
    # A search also comes to rest on a curve that changes from call to call, but not at a best fit.
    return (best, jacobian) if is_finite and np.array_equal(fitted, curve(best)) else None


def _combinations(starts: list[Floats]) -> list[Floats]:
    """Every combination of starting values or, if there are too many, a fixed sample of them."""
    if np.prod([float(len(values)) for values in starts]) <= _MOST_STARTS:
        return [floats(point) for point in itertools.product(*starts)]
    rng = np.random.default_rng(0)
    return list(np.column_stack([rng.choice(values, _MOST_STARTS) for values in starts]))


def _linear_parts(curve: Curve, point: Floats, linear: list[int]) -> tuple[Floats, Floats]:
    """The curve with the `linear` parameters at 0, and what a unit of each adds."""
    origin = point.copy()
    origin[linear] = 0
    base = curve(origin)
    with np.errstate(all="ignore"):
        columns = [curve(origin + unit) - base for unit in np.eye(len(point))[linear]]
    return base, np.reshape(columns, (len(linear), len(base))).T


def _linear_parameters(curve: Curve, probes: list[Floats]) -> list[int]:
    """Greedily, parameters in which the curve is jointly linear at all the `probes`."""

    def is_linear(places: list[int], probe: Floats) -> bool:
        base, columns = _linear_parts(curve, probe, places)
        for size in -0.7, 13.0:
            point = probe.copy()
            point[places] = size * np.sqrt(2 + np.arange(len(places)))
            with np.errstate(all="ignore"):
                error = np.abs(curve(point) - base - columns @ point[places])
                scale = np.abs(base) + np.abs(columns) @ np.abs(point[places])
                if not (np.isfinite(error) & (error <= 1e-9 * scale.max())).all():
                    return False
        return True

    linear: list[int] = []
    for place in range(len(probes[0])):
        # A parameter that does nothing at a probe, such as a date beyond the record, passes there.
        acts = any(_linear_parts(curve, probe, [place])[1].any() for probe in probes)
        if acts and all(is_linear([*linear, place], probe) for probe in probes):
            linear.append(place)
    return linear


def _search(residuals: Curve, starts: list[Floats]) -> Floats | None:
    """The best that least squares reaches from the most promising starts, if that converged."""
    from scipy.optimize import least_squares  # Slow to import, and seldom needed.

    if not starts:
        return np.empty(0)

    def descend(start: Floats) -> tuple[float, bool, Floats]:
        units = np.where(start == 0, 1, np.abs(start))
        result = least_squares(
            lambda scaled: residuals(scaled * units),
            start / units,
            jac="3-point",
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-10,
            gtol=1e-12,
        )
        converged = result.success and np.abs(result.fun).max() < _NO_FIT
        return result.cost, bool(converged), result.x * units

    promising = sorted(_combinations(starts), key=lambda start: np.sum(residuals(start) ** 2))
    results = [descend(start) for start in promising[:_MOST_SEARCHES]]
    least = min(cost for cost, _, _ in results)
    best = (x for cost, converged, x in results if converged and cost <= least * (1 + 1e-6) + 1e-20)
    return next(best, None)
