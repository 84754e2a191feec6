"""What a straight line and a parabola share: coefficients with their intervals and draws."""

from dataclasses import dataclass

import numpy as np

from trendsk.estimators.linear.errors import JudgedLine
from trendsk.estimators.linear.method import Method
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.results.wording import Estimate


@dataclass(frozen=True, eq=False, kw_only=True)
class JudgedFit(TrendFit):
    judged: JudgedLine[Method]

    @cached
    def noise_scale(self) -> float:
        """From the unit of the line's noise to that of the data."""
        return 1.0

    @cached
    def draws(self) -> Floats:
        """Term × resample."""
        functionals = self.noise_scale * self.judged.method.functionals
        errors = self.resampler.map_linear(functionals.__matmul__, len(functionals))
        return self.judged.line.coefficients[:, None] + errors

    def resample_coefficients(self) -> Floats:
        return self.draws[self.judged.method.of_regressors]

    def _covariate_intervals(self, level: float) -> list[Estimate]:
        """In each covariate's own unit; NaN for those that were left out."""
        intervals = [Estimate(np.nan, np.nan, np.nan)] * len(self.record.covariate_names)
        if intervals:
            places, regressors = self.judged.method.design.place("covariate"), self.regressors
            for place, kept, scale in zip(places, regressors.kept, regressors.scales, strict=True):
                intervals[kept] = self._interval(place, level).times(1 / scale)
        return intervals

    def _interval(self, place: int, level: float) -> Estimate:
        estimate = float(self.judged.line.coefficients[place])
        reach = self.noise_scale * self.judged.critical(place, level)
        return Estimate(estimate, estimate - reach, estimate + reach)
