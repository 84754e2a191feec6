"""The sampling distribution of a weighted sum of the noise, under any scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from trendsk.bootstrap.base import assumptions_of, origin_of
from trendsk.bootstrap.resampler import Resampler
from trendsk.noise.distribution import Mixture
from trendsk.numerics.arrays import Floats
from trendsk.numerics.limits import critical_value


@dataclass(frozen=True, eq=False)
class Resampled:
    """The errors of one estimate in the resamples of each series, taken as symmetric."""

    sizes: Floats
    """Their absolute values, series × resample."""

    def pvalue(self, estimates: Floats) -> Floats:
        as_large = np.count_nonzero(self.sizes >= np.abs(estimates)[:, None], axis=1)
        return (1 + as_large) / (self.sizes.shape[1] + 1)

    def quantile(self, probability: float) -> Floats:
        return np.array([critical_value(sizes, 2 * probability - 1) for sizes in self.sizes])


Distribution: TypeAlias = Mixture | Resampled


def find_distributions(
    resamplers: Sequence[Resampler], functionals: Floats
) -> tuple[list[Distribution], list[tuple[str, ...]]]:
    """That of `functional @ noise` for each of `functionals`, and each series' warnings.

    `resamplers` has one for each series of a block. The noise model needs no resamples.
    A functional has a weight for each row, or is series × row.
    """
    first = resamplers[0]
    if assumptions := assumptions_of(first.scheme):
        block = origin_of(first.residuals).noise
        noise = block.fitted.assuming(assumptions.memory)
        return [noise.distribution(functional) for functional in functionals], block.cautions
    own = functionals.swapaxes(0, 1) if functionals.ndim == 3 else [functionals] * len(resamplers)
    pairs = zip(resamplers, own, strict=True)
    errors = np.stack([one.map(weights.__matmul__, len(weights)) for one, weights in pairs], 1)
    cautions = [one.sampler.cautions for one in resamplers]
    return [Resampled(sizes) for sizes in np.abs(errors)], cautions
