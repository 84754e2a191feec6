"""Least squares on a step at any row, beside fixed terms, for all rows at once.

A step's product with a series is the sum of the series from that row on. So one running sum
serves all the dates, and a search among n of them costs O(n).
"""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, Mask

DEPENDENT = 1e-6
"""A step is among the fixed terms if they leave less than this share of its squared length."""


def onward_sums(values: Floats) -> Floats:
    """The sum from each place to the end, along the last axis."""
    sums = np.empty_like(values, order="C")
    np.cumsum(values[..., ::-1], axis=-1, out=sums[..., ::-1])
    return sums


def may_start(time: Floats, margin: int) -> Mask:
    """The rows that are the first at their time, and have `margin` times on both sides."""
    starts = np.flatnonzero(np.append(True, time[1:] > time[:-1]))
    is_allowed = np.zeros(len(time), bool)
    is_allowed[starts[margin : max(len(starts) + 1 - margin, 0)]] = True
    return is_allowed


class Steps:
    """The steps that start at each row, less their fit by `basis`.

    That is term × row and orthonormal. It and all series are multiplied by `roots`, the square
    roots of the weights.
    """

    def __init__(self, basis: Floats, roots: Floats) -> None:
        self._roots, self._totals = roots, onward_sums(roots**2)
        self.coordinates = self.scores(basis)
        """Term × row: those of each step in the basis."""

    def scores(self, series: Floats) -> Floats:
        """The product of each series with each step, as … × row."""
        return onward_sums(series * self._roots)

    def variances(self, models: Mask, is_allowed: Mask) -> Floats:
        """Model × row: the variance of each step's fitted size, in white noise of variance 1.

        `models` is model × term, and marks the terms that each fits. A step that is not allowed,
        or is among those terms, gets 0.
        """
        lengths = self._totals - models @ self.coordinates**2
        is_usable = is_allowed & (lengths > DEPENDENT * self._totals)
        return np.divide(1, lengths, out=np.zeros_like(lengths), where=is_usable)

    def gram(self, rows: Integers) -> Floats:
        """The products among the steps at `rows` (… × step), as … × step × step."""
        coordinates = self.coordinates.T[rows]
        later = np.maximum(rows[..., None], rows[..., None, :])
        return self._totals[later] - coordinates @ coordinates.swapaxes(-1, -2)
