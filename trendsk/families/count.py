"""Counts, whose mean is the exposure times a rate. The location is the log of that rate.

The estimates are Poisson's. The counts' variance need only be in proportion to their mean, since
the noise model measures it (quasi-likelihood; Wedderburn 1974).
"""

from collections.abc import Sequence

import numpy as np

from trendsk.data.boxcox import BoxCox
from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.families.base import Family, Parameters
from trendsk.numerics.arrays import Floats

_FEWEST_NONZERO = 5


class Count(Family):
    name = "quasi-Poisson regression"
    failure = (
        "The counts are zero in all of a season or a category, or at all times but the first or "
        "the last, so no finite rate fits. Sum them over years, with by_season."
    )
    has_scale = False
    link = BoxCox(0)

    def check(self, record: Record) -> None:
        if (is_negative := record.values < 0).any():
            raise RecordError(
                f"family='count' needs counts, but y has {record.describe_rows(is_negative)} "
                "negative. Make them NaN if they are missing, or use family='normal'."
            )
        if not record.values.any():
            raise RecordError(
                "The counts in y are all zero, so they have no rate to change. Count a commoner "
                "event."
            )

    def start(self, values: Floats, designs: Sequence[Floats]) -> Floats:
        start = np.zeros((len(values), designs[0].shape[1]))
        start[:, 0] = np.log(values.mean(axis=1) / np.mean(self._exposure))
        return start

    def evaluate(self, values: Floats, parameters: Parameters) -> tuple[Floats, list[Floats]]:
        mean, weights = self._mean(parameters), self.sampling.weights
        return weights * (values * parameters[0] - mean), [weights * (values - mean)]

    def scores(self, values: Floats, parameters: Parameters) -> Floats:
        """Pearson's residuals."""
        mean = self._mean(parameters)
        return np.where(np.abs(values - mean) > 1e-9 * mean, values - mean, 0) / np.sqrt(mean)

    def spread(self, parameters: Parameters) -> Floats:
        return self._mean(parameters) ** -0.5

    def observed(self, values: Floats) -> Floats:
        return self.link.forward(values / self._exposure)

    @property
    def _exposure(self) -> Floats | float:
        return 1.0 if self.sampling.exposure is None else self.sampling.exposure

    def _mean(self, parameters: Parameters) -> Floats:
        return self._exposure * np.exp(parameters[0])


def check_sparse(counts: Floats) -> tuple[str, ...]:
    """A warning, if too few counts are above zero for the slope's error to be near normal."""
    if (found := np.count_nonzero(counts)) >= _FEWEST_NONZERO:
        return ()
    return (
        f"Only {found} of the counts are above zero, so the interval may be too narrow. It takes "
        f"at least {_FEWEST_NONZERO}: count a commoner event, or use a longer record.",
    )
