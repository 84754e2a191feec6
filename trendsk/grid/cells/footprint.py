"""How much memory fitted cells hold, and how to hold less."""

import copy
import math
from dataclasses import replace

from trendsk.grid.cells.outcomes import Outcome
from trendsk.inference.trend import TrendFit


def footprint(shape: tuple[int, ...], *, is_lean: bool = False) -> float:
    """Roughly the bytes that the fits of values of this shape hold. Time is the last axis."""
    a_cell, a_value = (15_000, 60) if is_lean else (120_000, 400)
    return math.prod(shape[:-1]) * (a_cell + a_value * shape[-1])


def lean(fit: Outcome) -> Outcome:
    """A copy without the bootstrap's set-up, which is most of a fit and is rebuilt on demand."""
    if not isinstance(fit.value, TrendFit):
        return fit
    return replace(fit, value=replace(fit.value, resampler=copy.copy(fit.value.resampler)))
