"""Whether a conclusion rests on the memory that the noise was assumed to have."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trendsk.bootstrap.base import Bootstrap, assumptions_of
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.bootstrap.resampler import Resampler
from trendsk.inference.trend import TrendFit
from trendsk.noise.prior import Memory
from trendsk.results.curves import Curves
from trendsk.results.wording import Estimate

_ALPHA = 0.05
_SETTLED = 3
"""No memory widens or narrows an interval this many times, so beyond that none is tried."""


def reversals(
    scheme: Bootstrap, pvalue: float, pvalue_under: Callable[[NoiseModelBootstrap], float]
) -> dict[Memory, float]:
    """The p-value under another memory, if that would reverse the verdict at 5%."""
    assumed, is_significant = assumptions_of(scheme), pvalue <= _ALPHA
    memory: Memory = "long" if is_significant else "short"
    if assumed is None or assumed.reference is not None or assumed.memory == memory:
        return {}
    other = pvalue_under(NoiseModelBootstrap(memory=memory, max_timescale=assumed.max_timescale))
    return {} if (other <= _ALPHA) == is_significant else {memory: other}


def trend_sensitivity(
    fit: TrendFit, estimate: Estimate, resample: Callable[[TrendFit], Curves]
) -> dict[Memory, float]:
    """The p-value under a memory that reverses the verdict on `estimate`, whose draws are given."""
    scheme, lower, upper = fit.setup.scheme, estimate.lower, estimate.upper
    if not (upper - lower) / _SETTLED < abs(upper + lower) < (upper - lower) * _SETTLED:
        return {}

    def pvalue_under(other: Bootstrap) -> float:
        residuals, plan = fit.resampler.residuals, fit.setup.plan
        resampler = Resampler(other, residuals, plan, warns=False)
        curves = resample(replace(fit, resampler=resampler))
        as_large = np.count_nonzero(np.abs(curves.draws - curves.centre) >= np.abs(curves.centre))
        return float(1 + as_large) / (1 + plan.n_resamples)

    return reversals(scheme, 0.0 if estimate.sign else 1.0, pvalue_under)
