"""The linear algebra of a kernel trend at one bandwidth. None of it depends on the values."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import pinvh

from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.smoothing.smoother import KERNELS, Smoother


@dataclass(frozen=True)
class Smoothing:
    """One way to smooth: a kernel, a degree, and a bandwidth as a fraction of the span."""

    kernel: str
    degree: int
    bandwidth: float

    @property
    def reach(self) -> float:
        """The Epanechnikov bandwidth that smooths as much."""
        return self.bandwidth * KERNELS[self.kernel]

    def on(
        self,
        x: Floats,
        weights: Floats,
        at: Floats,
        derivative: int = 0,
        holes: tuple[Integers, Integers] | None = None,
    ) -> Smoother:
        """The smoother of points `x`. A derivative raises the degree, if it needs to."""
        degree = max(derivative, self.degree)
        return Smoother(
            x,
            weights,
            at,
            self.bandwidth,
            kernel=self.kernel,
            degree=degree,
            derivative=derivative,
            holes=holes,
        )

    def at(self, record: Sampling, time: Floats, derivative: int = 0) -> Smoother:
        """The smoother from the record's rows to `time`. Derivatives are per span."""
        return smoother_of_rows(record, self, slice(None), time, derivative)


@shared
def smoother_of_rows(
    record: Sampling, smoothing: Smoothing, rows: slice | Integers, time: Floats, derivative: int
) -> Smoother:
    """The smoother from some of the record's rows to `time`. Derivatives are per span."""
    x = record.fraction(record.time[rows])
    return smoothing.on(x, record.weights[rows], record.fraction(time), derivative)


@shared
def narrowest_reach(record: Sampling) -> float:
    """The least reach that holds several points and bridges all but the long gaps."""
    gaps = np.diff(record.fraction(record.distinct_time))
    bridged = gaps[gaps < 0.12].max(initial=0)
    return float(min(max(0.01, 4 * gaps.mean(), 0.75 * bridged), 1.5))


@shared
def coefficient_map(
    record: Sampling, regressors: Regressors, smoothing: Smoothing, two_stage: bool
) -> Floats:
    """The term × time matrix that takes values to the coefficients of the regressors.

    In two stages it is least squares beside a constant. Jointly it is Speckman's estimator: least
    squares once the smooth part is taken from both the values and the regressors.
    """
    columns, weights = regressors.observed, record.weights[:, None]
    if not regressors.count:
        return columns.T

    def least_squares(rest: Floats) -> Floats:
        # The columns have unit size, so what is left of one can be judged on an absolute scale.
        gram = rest.T @ (weights * rest) / len(rest)
        return weights * rest @ pinvh(gram, atol=1e-12, rtol=0) / len(rest)

    if two_stage:
        return least_squares(columns - np.mean(weights * columns, axis=0)).T
    smoother = smoothing.at(record, record.time)
    partial = least_squares(columns - smoother(columns))
    return (partial - smoother.transposed(partial)).T
