"""Least squares for a polynomial, the regressors and some steps."""

from collections.abc import Sequence

import numpy as np

from trendsk.data.problems import RecordError
from trendsk.data.terms import Design, polynomial
from trendsk.inference.fit import Setup
from trendsk.numerics.algebra import orthonormal_rows
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.steps import DEPENDENT, Steps

_EXACT = 1e-12
"""Residuals this small, beside the values' spread, are rounding error."""


class StepRegression:
    """One record's regression on steps that start at `rows`, beside a polynomial of `degree`.

    The polynomial's argument runs from −½ to ½, so its line is the change over the record.
    """

    def __init__(self, setup: Setup, degree: int, rows: Sequence[int]) -> None:
        record, self.degree = setup.record, degree
        self.rows: Integers = np.array(rows, dtype=np.int64)
        self.steps = Design.of(step=np.arange(len(record))[:, None] >= self.rows)
        self._fixed = polynomial(record.fraction(record.time) - 0.5, degree)
        self._fixed |= setup.regressors.design
        self.design = self._fixed | self.steps
        self._roots = np.sqrt(record.weights)
        self.solver = np.linalg.pinv(self.design.matrix * self._roots[:, None], 1e-11) * self._roots
        """From values to coefficients."""

        level = np.median(record.values)  # Fitted about it, no digits are lost.
        values = record.values - level
        self.coefficients = self.solver @ values
        self.residuals = values - self.design.matrix @ self.coefficients
        rounding = _EXACT * np.ptp(values) + 1e-15 * abs(level)
        if np.abs(self.residuals).max() <= rounding:
            self.residuals = np.zeros(len(record))
            self.coefficients[np.abs(self.coefficients) <= rounding] = 0
        self.coefficients[self.design.terms["level"]] += level

    def check_distinct(self) -> None:
        """Raise unless the size of each step can be estimated."""
        gram, totals = self._steps().gram(self.rows), self._roots**2 @ self.steps.matrix
        if np.linalg.eigvalsh(gram / np.sqrt(np.outer(totals, totals)))[0] < DEPENDENT / 1000:
            raise RecordError(
                "steps has a date whose step cannot be estimated: no observation lies between it "
                "and the next, or a covariate jumps at the same date. Drop it, or that covariate."
            )

    def at(self, rows: Integers) -> Floats:
        """The coefficients, as term × set, with the steps moved to `rows` (set × step)."""
        fixed, steps = self._fixed.matrix * self._roots[:, None], self._steps()
        basis, n_fixed = orthonormal_rows(fixed.T.copy()), fixed.shape[1]
        stepped = (self.residuals + self.design.effect("step", self.coefficients)) * self._roots
        coordinates = basis @ stepped
        scores = steps.scores(stepped - coordinates @ basis)
        sizes = np.linalg.pinv(steps.gram(rows), 1e-12, hermitian=True) @ scores[rows][..., None]
        left = coordinates - np.sum(steps.coordinates.T[rows] * sizes, axis=1)
        moved = np.linalg.pinv(basis @ fixed) @ left.T
        return np.vstack([self.coefficients[:n_fixed, None] + moved, sizes[..., 0].T])

    def _steps(self) -> Steps:
        return Steps(orthonormal_rows(self._fixed.matrix.T * self._roots), self._roots)
