"""Sums weighted by the Epanechnikov kernel, in O(n) for any bandwidth and spacing.

The kernel is a polynomial, so a weighted sum over a window is a combination of the window's
moments, and those slide: add the point that enters, subtract the one that leaves. Moments are
taken about an anchor near the window, and rebuilt whenever the window has moved a bandwidth.
About a fixed origin, small bandwidths would lose most of their digits.
"""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled


class EpanechnikovSums:
    """Sums over i of K(uᵢ) uᵢᵏ wᵢ yᵢ, with uᵢ = (xᵢ − at) / unit, for each of sorted `at`.

    `windows` are (start, stop) arrays of rows, which together hold the points within a bandwidth.
    """

    def __init__(
        self,
        x: Floats,
        at: Floats,
        bandwidth: float,
        unit: float,
        windows: list[tuple[Integers, Integers]],
    ) -> None:
        anchors = (np.floor(at / unit) + 0.5) * unit
        self._geometry = (x, at, anchors, unit, (unit / bandwidth) ** 2)
        self._windows = windows

    def moments(self, weights: Floats, count: int) -> Floats:
        """The sums for y = 1 and k below `count`: an array of `at` × k."""
        moments, powers = np.zeros((len(self._geometry[1]), count)), tuple(range(count + 2))
        for starts, stops in self._windows:
            _add_moments(*self._geometry, starts, stops, weights, powers, moments)
        return moments

    def combine(self, weights: Floats, coefficients: Floats, batch: Floats) -> Floats:
        """The sums for each column of `batch`, added over k with `coefficients` (`at` × k)."""
        if batch.shape[1] == 1:  # The loops below run across the batch, and idle on one series.
            moments = self.moments(weights * batch[:, 0], coefficients.shape[1])
            return (coefficients * moments) @ np.ones((moments.shape[1], 1))
        sums, *others = (np.empty((len(coefficients), batch.shape[1])) for _ in self._windows)
        powers = tuple(range(coefficients.shape[1] + 2))
        for window, out in zip(self._windows, (sums, *others), strict=True):
            _find_sums(*self._geometry, *window, weights, coefficients, powers, batch, out)
        return sum(others, sums)


@compiled
def _add_moments(
    x: Floats,
    at: Floats,
    anchors: Floats,
    unit: float,
    curvature: float,
    starts: Integers,
    stops: Integers,
    weights: Floats,
    powers: tuple[int, ...],
    out: Floats,
) -> None:
    count = len(powers)  # Known when compiling, so the short loops are unrolled.
    about_anchor, shifted, per_unit = np.zeros(count), np.zeros(count), 1 / unit
    start = stop = 0
    for j in range(len(at)):
        if j == 0 or anchors[j] != anchors[j - 1] or starts[j] >= stop:
            start = stop = starts[j]
            for k in range(count):
                about_anchor[k] = 0.0
        while start < starts[j] or stop < stops[j]:
            i, sign, start, stop = _next_row(start, stop, starts[j], stops[j])
            term, v = sign * weights[i], (x[i] - anchors[j]) * per_unit
            for k in range(count):
                about_anchor[k] += term
                term *= v
        offset = (at[j] - anchors[j]) * per_unit
        for k in range(count):
            shifted[k] = about_anchor[k]
        for done in range(1, count):  # The binomial theorem, one factor at a time.
            for k in range(count - 1, done - 1, -1):
                shifted[k] -= offset * shifted[k - 1]
        for k in range(count - 2):
            out[j, k] += shifted[k] - curvature * shifted[k + 2]


@compiled
def _find_sums(
    x: Floats,
    at: Floats,
    anchors: Floats,
    unit: float,
    curvature: float,
    starts: Integers,
    stops: Integers,
    weights: Floats,
    coefficients: Floats,
    powers: tuple[int, ...],
    batch: Floats,
    out: Floats,
) -> None:
    count, width = len(powers), batch.shape[1]
    moments, polynomial = np.zeros((count, width)), np.zeros(count)
    start = stop = 0
    for j in range(len(at)):
        if j == 0 or anchors[j] != anchors[j - 1] or starts[j] >= stop:
            start = stop = starts[j]
            moments.fill(0.0)
        while start < starts[j] or stop < stops[j]:
            # A pass over the batch takes two rows, each of which leaves or enters.
            first, first_sign, start, stop = _next_row(start, stop, starts[j], stops[j])
            second, second_sign, start, stop = _next_row(start, stop, starts[j], stops[j])
            first_weight, second_weight = first_sign * weights[first], second_sign * weights[second]
            first_v, second_v = (x[first] - anchors[j]) / unit, (x[second] - anchors[j]) / unit
            for b in range(width):
                one, other = first_weight * batch[first, b], second_weight * batch[second, b]
                for k in range(count):
                    moments[k, b] += one + other
                    one, other = one * first_v, other * second_v
        # The coefficients times the kernel, as a polynomial about the anchor.
        polynomial[0] = polynomial[1] = 0.0
        for k in range(count - 2):
            polynomial[k] += coefficients[j, k]
            polynomial[k + 2] = -curvature * coefficients[j, k]
        offset = (at[j] - anchors[j]) / unit
        for done in range(count - 1):
            for k in range(count - 2, done - 1, -1):
                polynomial[k] -= offset * polynomial[k + 1]
        for b in range(width):
            total = 0.0
            for k in range(count):
                total += polynomial[k] * moments[k, b]
            out[j, b] = total


@compiled
def _next_row(start: int, stop: int, to_start: int, to_stop: int) -> tuple[int, int, int, int]:
    """Move a window one row on: that row, its sign (0 if the window is there), and the window."""
    if start < to_start:
        return start, -1, start + 1, stop
    if stop < to_stop:
        return stop, 1, start, stop + 1
    return stop - 1, 0, start, stop
