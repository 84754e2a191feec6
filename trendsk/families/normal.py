"""Normal values, of which some are known only to lie beyond a limit (Tobin 1958).

The lognormal family is this one, for the logarithms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.families.base import Family, Parameters, least_squares_start
from trendsk.numerics.arrays import Floats

_FEWEST_DETECTED = 3


@dataclass(frozen=True, eq=False)
class CensoredNormal(Family):
    sides: Floats
    """−1 where the truth is below the value given, 1 where it is above, and else 0."""

    name = "censored maximum likelihood"
    failure = (
        "Too few values are above their limits, in the record or in one of its seasons, or those "
        "lie on one line. Use season=None, fewer covariates, or MannKendallTest."
    )

    def check(self, record: Record) -> None:
        if (count := np.count_nonzero(self.sides == 0)) < _FEWEST_DETECTED:
            raise RecordError(
                f"All but {count} of the values are censored, and a line needs at least "
                f"{_FEWEST_DETECTED} that are not. Use a longer record, or MannKendallTest."
            )

    def start(self, values: Floats, designs: Sequence[Floats]) -> Floats:
        return least_squares_start(values, designs)

    def evaluate(self, values: Floats, parameters: Parameters) -> tuple[Floats, list[Floats]]:
        location, log_scale = parameters
        is_limit, precision = self.sides != 0, self._roots * np.exp(-log_scale)
        z = (values - location) * precision
        log_density, log_beyond = -(z**2 + np.log(2 * np.pi)) / 2, special.log_ndtr(-self.sides * z)
        expected = np.where(is_limit, self.sides * np.exp(log_density - log_beyond), z)  # Of z.
        logs = np.where(is_limit, log_beyond, log_density + np.log(precision))
        return logs, [expected * precision, expected * z - ~is_limit]

    def scores(self, values: Floats, parameters: Parameters) -> Floats:
        return self.evaluate(values, parameters)[1][0] * self.spread(parameters) / self._roots**2

    @property
    def _roots(self) -> Floats:
        return np.sqrt(self.sampling.weights)
