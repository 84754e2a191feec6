"""Stations that overlap little have uncertain levels, whose errors look like a trend."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.data.types import Duration
from trendsk.estimators.base import TrendEstimator
from trendsk.noise.fitting import Assumptions
from trendsk.noise.prior import Memory
from trendsk.noise.reference import ReferenceLike
from trendsk.numerics.arrays import Floats

_TOLERATED_WIDENING = 1.1


class UncertainLevels(NoiseModelBootstrap):
    """The noise model, with the errors of the stations' levels added to its drift."""

    def __init__(
        self,
        *,
        added_drift: tuple[float, ...] = (0, 0, 0),
        max_timescale: Duration | None = None,
        memory: Memory = "auto",
        reference: ReferenceLike | None = None,
    ) -> None:
        super().__init__(max_timescale=max_timescale, memory=memory, reference=reference)
        self.added_drift = added_drift

    def _assumptions(self) -> Assumptions:
        return replace(super()._assumptions(), added_drift=self.added_drift)


def allow_for_levels(estimator: TrendEstimator, errors: Floats, groups: pd.Index) -> list[str]:
    """Give the estimator the `Regions.level_errors` if they matter. Return cautions if it can't."""
    widenings, scheme = np.sqrt(1 + errors[:, 0]), estimator._specify().scheme  # noqa: SLF001
    if widenings.max() < _TOLERATED_WIDENING:
        return []
    if len(groups) == 1 and type(scheme) in (NoiseModelBootstrap, UncertainLevels):
        parameters = scheme.get_params() | {"added_drift": tuple(errors[0].tolist())}
        estimator.set_params(bootstrap=UncertainLevels(**parameters))
        return []
    cure = "Use the default bootstrap" if len(groups) == 1 else "Fit that group alone"
    return [
        f"The stations{'' if name == '' else f' of {name}'} overlap so little that the errors of "
        f"their levels make the slope {widening:.1f} times as uncertain, and the interval may be "
        f"too narrow. {cure}, and it allows for them."
        for name, widening in zip(groups, widenings, strict=True)
        if widening >= _TOLERATED_WIDENING
    ]
