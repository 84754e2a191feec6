"""Regressions that resist outliers: exact quantile regression, and Huber's."""

import numpy as np

from trendsk.numerics.arrays import Floats, floats

_MOST_STEPS = 100
_GAP = 1e-11
"""The duality gap at which the interior-point method stops, for each row, in typical residuals."""
_FAR = 1e5
"""In typical distances from the quantile."""
_STEP_SHARE = 0.9995
"""Of the way to the boundary."""
_HUBER_CORNER = 1.345 / 0.6745
"""In median absolute residuals. It keeps 95% of the efficiency of least squares on normal noise."""


def quantile_regression(
    design: Floats, values: Floats, weights: Floats, quantile: float, tilt: Floats | None = None
) -> tuple[Floats, Floats]:
    """The coefficients that minimise the weighted check loss, and each row's rank score.

    The first column of `design` is a constant. A score is `quantile` above the fit, and 1 less
    below it. The scores solve the dual programme: designᵀ (weights · scores) = 0. With a `tilt`,
    that sum is the tilt instead, which gives the fit at which a rank test reaches a critical value
    (Koenker 2005, section 3.5).
    """
    level = np.quantile(values, quantile, method="nearest")
    centred = values - level
    if not centred.any():
        return level * np.eye(design.shape[1])[0], centred
    basis, triangle = np.linalg.qr(design * weights[:, None])
    totals = (1 - quantile) * basis.sum(axis=0)
    if tilt is not None:
        totals += np.linalg.solve(triangle.T, tilt)

    # Only the side on which a far value lies matters, so it is drawn in to spare the sums' digits.
    scale = np.median(np.abs(centred[centred != 0]))
    while True:
        near = np.clip(centred / scale, -_FAR, _FAR)
        fit, shares = _frisch_newton(floats(basis.T), weights * near, totals, quantile)
        coefficients = np.linalg.solve(triangle, fit)
        if np.abs(near).max() < _FAR or np.abs(design @ coefficients).max() < _FAR / 2:
            break
        scale *= _FAR / 100
    coefficients = _onto_rows(design, centred, scale * coefficients, 1e-7 * scale)
    coefficients[0] += level
    return coefficients, shares - (1 - quantile)


def _onto_rows(design: Floats, values: Floats, coefficients: Floats, near: float) -> Floats:
    """The least change that takes the fit exactly through the rows that it all but meets."""
    residuals = values - design @ coefficients
    met = np.abs(residuals) < near
    if not met.any():
        return coefficients
    exact, _, rank, _ = np.linalg.lstsq(design[met], values[met])
    if rank == design.shape[1]:  # Solved afresh, a flat line through tied values has slope 0.
        return floats(exact)
    return coefficients + np.linalg.lstsq(design[met], residuals[met])[0]


def _frisch_newton(
    basis: Floats, values: Floats, totals: Floats, quantile: float
) -> tuple[Floats, Floats]:
    """Maximise values · a, for 0 ≤ a ≤ 1 and basis @ a = totals, with orthonormal rows of `basis`.

    This is Mehrotra's predictor-corrector method, as in Portnoy and Koenker (1997). It returns the
    constraints' multipliers, which are the coefficients, and a.
    """
    n, ridge = len(values), 1e-14 * np.eye(len(basis))
    a, rest = np.full(n, 1 - quantile), np.full(n, quantile)  # rest is 1 − a, kept apart near 0.
    fit = basis @ values
    residuals = values - fit @ basis
    margin = 0.1 * np.abs(residuals).mean() + _GAP
    above, below = np.maximum(residuals, 0) + margin, np.maximum(-residuals, 0) + margin
    for _ in range(_MOST_STEPS):
        gap, shortfall = a @ below + rest @ above, totals - basis @ a
        if gap < _GAP * n and np.abs(shortfall).max() < 1e-6:
            break
        ease = 1 / (below / a + above / rest)
        gram = (basis * ease) @ basis.T
        gram += ridge * np.trace(gram)
        aim_below, aim_above = np.zeros(n), np.zeros(n)
        for is_predictor in (True, False):
            pull = above - below + aim_below - aim_above
            d_fit = np.linalg.solve(gram, basis @ (ease * pull) - shortfall)
            d_a = ease * (pull - d_fit @ basis)
            d_below = aim_below - below * (1 + d_a / a)
            d_above = aim_above - above * (1 - d_a / rest)
            primal = min(_longest_step(a, d_a), _longest_step(rest, -d_a))
            dual = min(_longest_step(below, d_below), _longest_step(above, d_above))
            if is_predictor:
                reached = (a + primal * d_a) @ (below + dual * d_below)
                reached += (rest - primal * d_a) @ (above + dual * d_above)
                barrier = (reached / gap) ** 3 * gap / (2 * n)
                aim_below = (barrier - d_a * d_below) / a
                aim_above = (barrier + d_a * d_above) / rest
        a, rest = a + primal * d_a, rest - primal * d_a
        fit, below, above = fit + dual * d_fit, below + dual * d_below, above + dual * d_above
    return fit, a


def _longest_step(positive: Floats, change: Floats) -> float:
    """The share of `change`, at most all, that keeps every entry positive."""
    return _STEP_SHARE / max(_STEP_SHARE, -(change / positive).min())


def huber_regression(design: Floats, values: Floats, weights: Floats) -> Floats:
    """Huber's coefficients, by reweighted least squares. The first column is a constant."""
    level = np.median(values)
    centred = values - level
    coefficients, residuals = np.zeros(design.shape[1]), centred
    for _ in range(_MOST_STEPS):
        sizes = np.abs(residuals) * np.sqrt(weights)
        corner = _HUBER_CORNER * np.median(sizes)
        if not corner:  # Most rows are fitted exactly.
            break
        weighted = design.T * (weights * corner / np.maximum(sizes, corner))
        step = np.linalg.lstsq(weighted @ design, weighted @ residuals)[0]
        coefficients += step
        residuals = centred - design @ coefficients
        if np.abs(design @ step).max() < 1e-8 * corner:
            break
    coefficients[0] += level
    return coefficients
