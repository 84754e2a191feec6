"""What every fitted trend provides, and so all that bands, extrema and reports rely on."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import cast

import numpy as np

from trendsk.bootstrap.resampler import Resampler
from trendsk.bootstrap.sieve import SieveBootstrap, SieveSampler
from trendsk.bootstrap.wild import AWB, AutoregressiveSampler
from trendsk.data.types import BandMethod
from trendsk.inference.fit import Fit
from trendsk.inference.misfit import describe_outliers
from trendsk.numerics.arrays import Floats
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics


@dataclass(frozen=True, eq=False, kw_only=True)
class TrendFit(Fit):
    """A trend plus a season plus covariates. Subclasses say what the trend is and how it varies."""

    coefficients: Floats
    """Of the regressors."""
    resampler: Resampler
    resolution: float
    """A time step short enough to trace the curve."""

    @property
    def values(self) -> Floats:
        return self.transform.back(self.record.values)

    @property
    def observed(self) -> Floats:
        """The values on the model's scale."""
        return self.record.values

    @abstractmethod
    def estimate(self, time: Floats) -> Floats:
        """The trend at sorted, distinct times."""

    @abstractmethod
    def resample(self, time: Floats, derivative: int) -> Curves:
        """The trend or a derivative, with its draws, at sorted, distinct times.

        The draws at one time must not depend on which others are asked for.
        """

    @abstractmethod
    def resample_coefficients(self) -> Floats:
        """Regressor × resample."""

    def reestimate(self, time: Floats) -> Floats:
        """Time × resample: each resample's own trend, where that is not what `resample` draws."""
        return self.resample(time, 0).draws

    def band_method(self, quantity: str) -> BandMethod:
        """How bands are made simultaneous unless the user says."""
        return "studentized"

    def diagnostics(self) -> Diagnostics:
        sampler, residuals = self.resampler.sampler, self.resampler.residuals
        innovations = sampler.innovations
        return Diagnostics(
            self.record,
            residuals.values * np.sqrt(residuals.weights) if innovations is None else innovations,
            modelled=innovations is not None,
            cautions=(
                *describe_outliers(self.record, self.setup.misfit, self.transform),
                *sampler.cautions,
            ),
            steps=sampler.steps,
        )

    def trend_at(self, time: Floats) -> Floats:
        """The trend on the model's scale, at times in any order."""
        distinct, rows = np.unique(time, return_inverse=True)
        return self.estimate(distinct)[rows] if len(time) else time

    def headline(self) -> dict[str, object]:
        """The change over the record divided by its span, with percentiles of the resamples'."""
        span = self.record.span
        ends = self.resample(self.record.time[[0, -1]], 0).map(self.transform.back)
        slope, draws = (np.diff(part, axis=0)[0] / span for part in (ends.estimate, ends.draws))
        lower, upper = np.quantile(draws, [0.025, 0.975], method="weibull")
        # A change that is only rounding must count as none, even with no noise to hide it.
        rounding = 1e-12 * np.abs(ends.estimate).max() / span
        fewer = min(np.count_nonzero(~(draws > rounding)), np.count_nonzero(~(draws < -rounding)))
        pvalue = min(2 * (1 + fewer) / (len(draws) + 1), 1.0) if np.isfinite(slope) else np.nan
        return {"slope": slope, "lower": lower, "upper": upper, "pvalue": pvalue}


def sieve_order_(fit: TrendFit) -> int:
    if not isinstance(fit.setup.scheme, SieveBootstrap):
        raise AttributeError("sieve_order_ belongs to a model with bootstrap='sieve'.")
    return cast(SieveSampler, fit.resampler.sampler).order


def gamma_(fit: TrendFit) -> float:
    if not isinstance(fit.setup.scheme, AWB):
        raise AttributeError("gamma_ belongs to a model with bootstrap='awb'.")
    return cast(AutoregressiveSampler, fit.resampler.sampler).gamma
