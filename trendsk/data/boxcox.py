"""The scale on which the model is fitted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats


@dataclass(frozen=True)
class BoxCox:
    """(yᵖ − 1) / p, which is log y for p = 0. With no power, values stay as they are."""

    power: float | None

    def describe(self) -> str:
        return "logarithm" if self.power == 0 else f"Box-Cox, power {self.power:g}"

    def admits(self, values: Floats) -> np.ndarray:
        if self.power is None:
            return np.ones(len(values), dtype=bool)
        return values >= 0 if self.power > 0 else values > 0

    def forward(self, values: Floats) -> Floats:
        return values if self.power is None else special.boxcox(values, self.power)

    def back(self, values: Floats) -> Floats:
        """The inverse. What lies beyond the transform's range becomes 0, or infinite."""
        if self.power is None:
            return values
        with np.errstate(over="ignore", divide="ignore"):
            if self.power == 0:
                return np.exp(values)
            return np.exp(np.log1p((self.power * values).clip(min=-1)) / self.power)

    def stretch(self, values: Floats, order: int = 1) -> Floats:
        """The first or second derivative of `back`."""
        if self.power is None:
            return np.full_like(values, order == 1)
        original = self.back(values)
        with np.errstate(all="ignore"):
            slope = original ** (1 - order * self.power) * (1 - self.power) ** (order - 1)
        return np.where(original == 0, 0.0, slope)

    def apply(self, record: Record) -> Floats:
        """The record's values on this scale, or an error that says why they have none."""
        values, outside = record.values, ~self.admits(record.values)
        if outside.any():
            first = np.argmax(outside)
            takes_zero = self.admits(np.zeros(1))[0]
            raise RecordError(
                f"boxcox={self.power:g} ({self.describe()}) needs "
                f"{'values of at least zero' if takes_zero else 'positive values'}, but y has "
                f"{outside.sum()} {'' if takes_zero else 'at or '}below zero, the first "
                f"{values[first]:g} at "
                f"{record.axis.format(record.time[first])}. Make them NaN if they are missing, add "
                "a constant to y, or use boxcox=None."
            )
        transformed = self.forward(values)
        if not np.allclose(self.back(transformed), values, rtol=1e-6, atol=0):
            raise RecordError(
                f"boxcox={self.power:g} loses the digits of values as far from 1 as those of y. "
                "Divide y by a typical value, or choose a power nearer 0."
            )
        return transformed
