"""Rows that share a time, such as flasks filled in pairs, as one occasion.

Schemes that model a series resample the occasions' means, then put the scatter within each
occasion back. So a duplicated row adds no information.
"""

import numpy as np
from scipy import sparse

from trendsk.bootstrap.base import Residuals
from trendsk.data.spacing import is_new
from trendsk.numerics.arrays import Floats, Mask


class Occasions:
    """Groups of consecutive rows; `is_first` marks the row that opens each."""

    def __init__(self, residuals: Residuals, is_first: Mask) -> None:
        values, weights = residuals.values, residuals.weights
        self.first_rows = np.flatnonzero(is_first)
        self.steps = residuals.steps[self.first_rows]
        self._has_ties = len(self) < len(values)
        self.sizes = weights**-0.5
        """The relative standard deviation of each occasion's mean."""
        if self._has_ties:
            self._measure_scatter(values, weights, is_first)

    @classmethod
    def on_lattice(cls, residuals: Residuals) -> "Occasions":
        """One occasion for each base step that has observations."""
        return cls(residuals, is_new(np.rint(residuals.steps)))

    def __len__(self) -> int:
        return len(self.first_rows)

    def means(self, values: Floats) -> Floats:
        """Weighted means along the first axis."""
        return self._averaging @ values if self._has_ties else values

    def to_rows(self, errors: Floats, rng: np.random.Generator) -> Floats:
        """Errors of the occasions as errors of the rows, with the scatter given random signs."""
        if not self._has_ties:
            return errors
        signs = 2 * rng.integers(0, 2, errors.shape, dtype=np.int8) - 1
        return errors[self._of_row] + self._scatter[:, None] * signs[self._of_row]

    def _measure_scatter(self, values: Floats, weights: Floats, is_first: Mask) -> None:
        self._of_row = np.cumsum(is_first) - 1
        totals = np.bincount(self._of_row, weights)
        shares = weights / totals[self._of_row]
        self._averaging = sparse.csr_array((shares, (self._of_row, np.arange(len(values)))))
        self._scatter = values - self.means(values)[self._of_row]

        within = weights @ self._scatter**2 / (len(values) - len(self))
        overall = weights @ values**2 / len(values)
        correlation = np.clip(1 - within / max(overall, 1e-300), 0, 1)  # Of two rows of one.
        together = (np.bincount(self._of_row, np.sqrt(weights)) / totals) ** 2
        self.sizes = np.sqrt(correlation * together + (1 - correlation) / totals)
