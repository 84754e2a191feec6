"""Local polynomial regression as a linear operator: set up once, applied to many series."""

import math

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, as_batch, compiled, floats
from trendsk.numerics.smoothing.epanechnikov import EpanechnikovSums
from trendsk.numerics.smoothing.gaussian import GaussianSums

KERNELS = {"epanechnikov": 1.0, "gaussian": 2.214}
"""For each kernel, the Epanechnikov bandwidth that smooths as much as a bandwidth of 1."""


class Smoother:
    """The local polynomial fit, or one of its derivatives, at the points `at`.

    At each point a, a polynomial in x − a is fitted by least squares with weights
    wᵢ K((xᵢ − a) / bandwidth). Its degree drops where the data cannot support it. The result is
    NaN where no data lie within a bandwidth, or too few for the derivative. Beyond the ends of
    `x`, the polynomial fitted at that end is continued.

    `x` is sorted and runs from 0 to 1; `at` is sorted. `holes` gives, for each of `at`, the
    (start, stop) of the rows to leave out.
    """

    def __init__(
        self,
        x: Floats,
        weights: Floats,
        at: Floats,
        bandwidth: float,
        *,
        kernel: str = "epanechnikov",
        degree: int = 1,
        derivative: int = 0,
        holes: tuple[Integers, Integers] | None = None,
    ) -> None:
        x, centres = floats(x), np.clip(at, x[0], x[-1])
        reach = bandwidth * (1 - 1e-9)  # A point on the very edge has no weight, and is no data.
        starts, stops = _within(x, floats(centres), reach)
        windows = [(starts, stops)]
        if holes is not None:
            windows = [
                (starts, holes[0].clip(starts, stops)),
                (holes[1].clip(starts, stops), stops),
            ]
        n_before = np.concatenate([[0, 1], x[1:] > x[:-1]]).cumsum()
        n_times = sum(n_before[stop] - n_before[start] for start, stop in windows)

        self._sums: EpanechnikovSums | GaussianSums
        if kernel == "gaussian":
            unit = bandwidth
            self._sums = GaussianSums(x, centres, bandwidth, holes)
            n_times = np.where(n_times > 0, degree + 1, 0)  # Its tails reach all the others.
        else:
            unit = min(bandwidth, 1.0)
            self._sums = EpanechnikovSums(x, centres, bandwidth, unit, windows)

        beyond = (at - centres) / unit
        targets = np.zeros((len(at), degree + 1))
        for k in range(derivative, degree + 1):
            targets[:, k] = math.perm(k, derivative) * beyond ** (k - derivative) / unit**derivative
        self._weights = floats(weights)
        moments = self._sums.moments(self._weights, 2 * degree + 1)
        self._coefficients = _solve(moments, targets, np.asarray(n_times), derivative)

    def __call__(self, values: Floats) -> Floats:
        """Smooth one series, or a time × resample batch."""
        smooth = self._sums.combine(self._weights, self._coefficients, as_batch(values))
        return smooth[:, 0] if values.ndim == 1 else smooth

    def transposed(self, batch: Floats) -> Floats:
        """Apply the transpose of the operator. `at` must be `x` itself, with no holes."""
        total = np.zeros(batch.shape)
        for k, coefficients in enumerate(self._coefficients.T):
            power = np.zeros_like(self._coefficients)
            power[:, k] = (-1) ** k  # Seen from the other point, u changes sign.
            total += self._sums.combine(floats(coefficients), power, as_batch(batch))
        return self._weights[:, None] * total


@compiled
def _within(x: Floats, centres: Floats, reach: float) -> tuple[Integers, Integers]:
    """For each of the sorted `centres`, the start and stop of the rows nearer than `reach`."""
    starts, stops = np.empty(len(centres), np.int64), np.empty(len(centres), np.int64)
    start = stop = 0
    for j in range(len(centres)):
        while start < len(x) and x[start] <= centres[j] - reach:
            start += 1
        while stop < len(x) and x[stop] < centres[j] + reach:
            stop += 1
        starts[j], stops[j] = start, stop
    return starts, stops


@compiled
def _solve(moments: Floats, targets: Floats, n_times: Integers, derivative: int) -> Floats:
    """Solve each point's normal equations by Cholesky, stopping at the first unsupported term."""
    most = targets.shape[1]
    solutions, lower = np.zeros(targets.shape), np.zeros((most, most))
    for j in range(len(targets)):
        rank = 0
        while rank < most and rank < n_times[j]:
            pivot = 0.0
            for column in range(rank + 1):
                pivot = moments[j, rank + column]
                for k in range(column):
                    pivot -= lower[rank, k] * lower[column, k]
                if column < rank:
                    lower[rank, column] = pivot / lower[column, column]
            if not pivot > 1e-10 * moments[j, 2 * rank] + 1e-13 * moments[j, 0]:
                break
            lower[rank, rank] = np.sqrt(pivot)
            rank += 1
        for row in range(rank):
            value = targets[j, row]
            for k in range(row):
                value -= lower[row, k] * solutions[j, k]
            solutions[j, row] = value / lower[row, row]
        for row in range(rank - 1, -1, -1):
            value = solutions[j, row]
            for k in range(row + 1, rank):
                value -= lower[k, row] * solutions[j, k]
            solutions[j, row] = value / lower[row, row]
        if rank <= derivative:
            solutions[j, 0] = np.nan
    return solutions
