"""The generalised extreme-value distribution of block maxima or minima (Coles 2001, chapter 3).

With z = (y − location) / scale, the reduced variate log(1 + shape·z) / shape is standard Gumbel.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.families.base import Family, Parameters, least_squares_start
from trendsk.numerics.arrays import Floats

REGULAR_SHAPES = -0.5, 1.0
"""Beyond these a penalty holds the shape back. Below, maximum likelihood is irregular,
and from −1 on has no maximum (Smith 1985). Above, the distribution has no mean."""
_NEAR_ZERO = 1e-4
_FEWEST = 10
_SHORTEST_BLOCK = 0.07
"""In years: a little under a month."""


@dataclass(frozen=True, eq=False)
class GEV(Family):
    sign: int = 1
    """−1 for minima, which are the maxima of the negative values."""

    name = "maximum likelihood for a GEV"
    failure = (
        "The values may be too few for the terms, mostly tied, or on one line; or one may be an "
        "outlier or a missing-value code. Make that NaN, or use a longer record, fewer covariates, "
        "scale='constant', or LinearTrend."
    )
    has_floor = False

    def check(self, record: Record) -> None:
        how, step = "max" if self.sign > 0 else "min", record.spacing.step
        if record.axis.is_years and step < _SHORTEST_BLOCK:
            raise RecordError(
                f"ExtremeTrend needs block {how}ima, but y has a value every "
                f"{record.axis.format_duration(step)}. Take the {how}ima first, with "
                f"by_season(y, 'year', how='{how}')."
            )
        if len(record) < _FEWEST:
            raise RecordError(
                f"y has {len(record)} samples, and a GEV needs at least {_FEWEST}; 30 are better. "
                "Use a longer record, or LinearTrend."
            )

    def start(self, values: Floats, designs: Sequence[Floats]) -> Floats:
        """A Gumbel distribution, which has no bound for a value to be beyond."""
        start = least_squares_start(values, designs)
        start[:, 0] -= self.sign * 0.45 * np.exp(start[:, designs[0].shape[1]])
        return start

    def evaluate(self, values: Floats, parameters: Parameters) -> tuple[Floats, list[Floats]]:
        location, log_scale, shape = parameters
        precision, weights = self.sign * np.exp(-log_scale), self.sampling.weights
        z = (values - location) * precision
        shape = _not_zero(shape)
        reduced, by_z = np.log1p(shape * z) / shape, 1 / (1 + shape * z)
        by_shape = (z * by_z - reduced) / shape
        if (is_small := np.abs(shape) < _NEAR_ZERO).any():  # That difference has lost its digits.
            series = z * z * (shape * z * (2 / 3 - 3 / 4 * shape * z) - 1 / 2)
            by_shape = np.where(is_small, series, by_shape)
        tail, excess = np.exp(-reduced), shape - shape.clip(*REGULAR_SHAPES)
        logs = -(log_scale + excess**2) - (1 + shape) * reduced - tail
        by_reduced = weights * (tail - (1 + shape))
        by_z *= by_reduced
        return weights * logs, [
            -precision * by_z,
            -weights - z * by_z,
            by_reduced * by_shape - weights * (reduced + 2 * excess),
        ]

    def scores(self, values: Floats, parameters: Parameters) -> Floats:
        """Normal scores. The likelihood's own have tails too heavy to show their correlation."""
        normal = special.ndtri_exp(-np.exp(-self.reduced(values, parameters)))
        return self.sign * normal / np.sqrt(self.sampling.weights)

    def allowance(self, n_coefficients: int) -> float:
        """A degree of freedom for each. Wald's test then keeps its level, as a ratio test would."""
        n = len(self.sampling)
        return float(np.sqrt(n / max(n - n_coefficients, 1)))

    def reduced(self, values: Floats | float, parameters: Parameters) -> Floats:
        """The standard Gumbel variate that is as rare as a value. Past a bound it is infinite."""
        location, log_scale, shape = parameters
        z, shape = self.sign * (values - location) * np.exp(-log_scale), _not_zero(shape)
        with np.errstate(divide="ignore"):
            return np.log1p((shape * z).clip(min=-1)) / shape

    def value(self, reduced: Floats | float, parameters: Parameters) -> Floats:
        """The inverse of `reduced`."""
        location, log_scale, shape = parameters
        return location + self.sign * np.exp(log_scale) * reduced * special.exprel(shape * reduced)


def probability_beyond(reduced: Floats) -> Floats:
    """That a standard Gumbel variate exceeds this."""
    with np.errstate(over="ignore"):
        return 0 - np.expm1(-np.exp(-reduced))


def reduced_of_period(period: Floats | float) -> Floats:
    """The standard Gumbel variate that is exceeded once in so many blocks."""
    return -np.log(-np.log1p(-1 / np.asarray(period)))


def reduced_of_normal(normal: Floats) -> Floats:
    """The standard Gumbel variate that is as rare as a standard normal one."""
    return -np.log(-special.log_ndtr(normal.clip(max=30)))


def _not_zero(shape: Floats) -> Floats:
    return np.where(shape == 0, 1e-30, shape)
