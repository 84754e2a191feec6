"""Least squares on hinges, (x − knot)₊, beside fixed terms that are projected out once.

All that a fit needs of a series is its *scores*, the products of its residuals with every hinge.
Two running sums give them all in O(n). A set of knots then lowers the sum of squares by its
*gain*, sᵀG⁻¹s, where any entry of the Gram matrix G has a closed form.

A hinge and its mirror image, (knot − x)₊, differ by a line, which is among the fixed terms. Each
knot takes the one that opens towards the nearer end: the other is so nearly a line that projecting
would cancel most of its digits.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, as_batch, compiled, floats

DEPENDENT = 1e-10
"""A hinge that keeps less than this share of its sum of squares is explained by other terms."""


class Knots(NamedTuple):
    """Sorted knots between 0 and 1, with the sums that give the Gram matrix of their hinges."""

    x: Floats
    sums: Floats
    squares: Floats
    """Weighted sums of each hinge and of its square."""
    sizes: Floats
    """What the fixed terms leave of `squares`."""
    loadings: Floats
    """On the orthonormal fixed terms: term × knot."""

    def take(self, places: Integers) -> "Knots":
        return Knots(*(floats(part[..., places]) for part in self))

    def gram(self, first: Integers, second: Integers) -> Floats:
        """Products of the projected hinges at two arrays of places, which broadcast."""
        a, b = self.x[first], self.x[second]
        outer = np.where(np.abs(a - 0.5) > np.abs(b - 0.5), first, second)
        overlap = self.squares[outer] + np.abs(a - b) * self.sums[outer]
        shared = np.einsum("t...,t...->...", self.loadings[:, first], self.loadings[:, second])
        return np.where((a < 0.5) == (b < 0.5), overlap, 0) - shared

    def changes(self, scores: Floats, places: Integers) -> Floats:
        """The hinges' coefficients, from the scores at `places`. All are knot × series."""
        grams = self.gram(places.T[:, :, None], places.T[:, None, :])
        return floats(np.linalg.solve(grams, scores.T[:, :, None])[:, :, 0].T)

    def gains(self, scores: Floats, given: Integers) -> Floats:
        """The gain of the places `given` with each knot in turn, or NaN if it is dependent."""
        lower = np.linalg.cholesky(self.gram(given[:, None], given))
        crossed = np.linalg.solve(lower, self.gram(given[:, None], np.arange(len(self.x))))
        known = np.linalg.solve(lower, scores[given])
        sizes = self.sizes - (crossed**2).sum(axis=0)
        sizes[sizes <= DEPENDENT * self.squares] = np.nan
        return known @ known + (scores - known @ crossed) ** 2 / sizes


class Hinges:
    """Weighted regression on a line in sorted `x`, from 0 to 1, other `terms`, and hinges.

    Of the sorted `knots`, those whose hinge the fixed terms explain are dropped; `kept` says which
    stay. Nothing here depends on the values.
    """

    def __init__(self, x: Floats, weights: Floats, terms: Floats, knots: Floats) -> None:
        self.x, self.weights = floats(x), floats(weights)
        roots = np.sqrt(weights)[:, None]
        design = np.column_stack([np.ones(len(x)), x, terms])
        design *= roots
        basis, lengths, directions = np.linalg.svd(design, full_matrices=False)
        rank = np.count_nonzero(lengths > 1e-11 * lengths[0])
        self._to_coefficients = directions[:rank].T / lengths[:rank]
        self._dual = floats(basis[:, :rank] * roots)
        """The orthonormal terms, times the weights."""

        sums, from_start, from_end = self._products(np.c_[np.ones(len(x)), x, 1 - x], knots).T
        squares = np.where(knots < 0.5, knots * sums - from_start, (1 - knots) * sums - from_end)
        loadings = self._products(basis[:, :rank] / roots, knots).T
        sizes = squares - np.einsum("tk,tk->k", loadings, loadings)
        self.kept = np.flatnonzero(sizes > DEPENDENT * squares)
        self.knots = Knots(knots, sums, squares, sizes, loadings).take(self.kept)

    def take(self, places: Integers) -> Self:
        """The same regression with only these of the knots."""
        fewer = copy.copy(self)
        fewer.kept, fewer.knots = self.kept[places], self.knots.take(places)
        return fewer

    def project(self, batch: Floats) -> Floats:
        """The coordinates of each series on the orthonormal fixed terms."""
        return self._dual.T @ batch

    def scores(self, batch: Floats, coordinates: Floats) -> Floats:
        """Knot × series, for a time × series `batch` and its projection."""
        scores = self.knots.loadings.T @ -coordinates
        _add_products(self.x, self.weights, floats(batch), self.knots.x, scores)
        return scores

    def scores_of(self, values: Floats) -> Floats:
        """The scores of one series."""
        return self.scores(as_batch(values), self.project(as_batch(values)))[:, 0]

    def coefficients(self, coordinates: Floats, places: Integers, changes: Floats) -> Floats:
        """Those of 1, x and the terms, beside changes · (x − knot)₊. All are term × series."""
        explained = (self.knots.loadings[:, places] * changes).sum(axis=1)
        coefficients = self._to_coefficients @ (coordinates - explained)
        knots = self.knots.x[places]
        mirrored = np.where(knots < 0.5, changes, 0)
        coefficients[0] += (mirrored * knots).sum(axis=0)
        coefficients[1] -= mirrored.sum(axis=0)
        return coefficients

    def _products(self, batch: Floats, knots: Floats) -> Floats:
        products = np.zeros((len(knots), batch.shape[1]))
        if len(knots):
            _add_products(self.x, self.weights, floats(batch), floats(knots), products)
        return products


@compiled
def _add_products(x: Floats, weights: Floats, batch: Floats, knots: Floats, out: Floats) -> None:
    """Add each series' weighted product with each hinge to `out`, working inwards from each end."""
    width = batch.shape[1]
    total, moment = np.empty(width), np.empty(width)
    for step in (1, -1):
        for b in range(width):
            total[b] = moment[b] = 0.0
        i, j = (0, 0) if step > 0 else (len(x) - 1, len(knots) - 1)
        last = x[i]
        while 0 <= j < len(knots) and (knots[j] < 0.5) == (step > 0):
            advance, last = step * (knots[j] - last), knots[j]
            for b in range(width):
                moment[b] += advance * total[b]
            while step * (last - x[i]) > 0:
                weight, lever = weights[i], weights[i] * step * (last - x[i])
                for b in range(width):
                    total[b] += weight * batch[i, b]
                    moment[b] += lever * batch[i, b]
                i += step
            for b in range(width):
                out[j, b] += moment[b]
            j += step


@compiled
def best_knots(scores: Floats, signal: Floats, sizes: Floats) -> tuple[Integers, Floats]:
    """For each series, the best single knot and its gain, once `signal` is added to its scores."""
    places, gains = np.zeros(scores.shape[1], np.int64), np.zeros(scores.shape[1])
    for j in range(len(scores)):
        shift, scale = signal[j], 1 / sizes[j]
        for b in range(scores.shape[1]):
            gain = (scores[j, b] + shift) ** 2 * scale
            places[b] = j if gain > gains[b] else places[b]
            gains[b] = max(gain, gains[b])
    return places, gains
