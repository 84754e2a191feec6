"""Asking a fit's question again, with another memory assumed for the noise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trendsk.bootstrap.noise.priors import Memory
from trendsk.bootstrap.noise.sensitivity import reversals, with_memory
from trendsk.bootstrap.resampler import Resampler
from trendsk.inference.trend import TrendFit
from trendsk.results.curves import Curves
from trendsk.results.wording import Estimate

_SETTLED = 3
"""No memory widens or narrows an interval this many times, so beyond that none is tried."""


def trend_sensitivity(
    fit: TrendFit, estimate: Estimate, resample: Callable[[TrendFit], Curves]
) -> dict[Memory, float]:
    """The p-value under a memory that reverses the verdict on `estimate`, whose draws are given."""
    scheme, lower, upper = fit.setup.scheme, estimate.lower, estimate.upper
    if not (upper - lower) / _SETTLED < abs(upper + lower) < (upper - lower) * _SETTLED:
        return {}

    def pvalue_under(memory: Memory) -> float:
        residuals, plan = fit.resampler.residuals, fit.setup.plan
        resampler = Resampler(with_memory(scheme, memory), residuals, plan, warns=False)
        curves = resample(replace(fit, resampler=resampler))
        as_large = np.count_nonzero(np.abs(curves.draws - curves.centre) >= np.abs(curves.centre))
        return float(1 + as_large) / (1 + plan.n_resamples)

    return reversals(scheme, 0.0 if estimate.sign else 1.0, pvalue_under)
