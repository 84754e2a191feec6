"""How an IRW trend is fitted, and how it answers what all estimators are asked."""

from dataclasses import replace
from typing import Any

import numpy as np

from trendsk.data.boxcox import BoxCox
from trendsk.data.problems import check_choice, check_number, warn
from trendsk.data.record import Record
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.irw.draws import Draws, Simulation
from trendsk.estimators.irw.posterior import NOISES, find_posterior
from trendsk.estimators.irw.system import System, Target
from trendsk.numerics.arrays import Floats, Mask
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics

_LARGEST_RATIO = 1e12


class KalmanEstimator(TrendEstimator):
    """The private side of `IRWTrend`. `_record` holds the values on the model's scale."""

    variance_ratio: Any
    boxcox: float | None
    noise: str
    parameter_uncertainty: bool

    def _check_parameters(self) -> None:
        if isinstance(self.variance_ratio, str):
            check_choice("variance_ratio, unless a number,", self.variance_ratio, ("ml",))
        else:
            check_number("variance_ratio", self.variance_ratio, 0, _LARGEST_RATIO, closed=True)
        if self.boxcox is not None:
            check_number("boxcox, unless None,", self.boxcox)
        check_choice("noise", self.noise, NOISES)
        check_choice("parameter_uncertainty", self.parameter_uncertainty, (True, False))

    def _fit(self, record: Record) -> None:
        self._transform = BoxCox(None if self.boxcox is None else float(self.boxcox))
        self._record = record = replace(record, values=self._transform.apply(record))
        self._resamples_noise = self.bootstrap is not None
        rows = np.ones(len(record), dtype=bool) if self.noise == "white" else _originals(record)
        self._system = system = System(record, self._regressors.observed, rows, self._plan.n_jobs)

        ratio = None if isinstance(self.variance_ratio, str) else float(self.variance_ratio)
        uncertain = bool(self.parameter_uncertainty)
        self._posterior = posterior = find_posterior(system, self.noise, ratio, uncertain)
        self._simulation = Simulation(system, posterior, self._plan, uncertain)
        self.variance_ratio_, self.noise_variance_ = posterior.fitted.ratio, posterior.variance
        self.noise_autocorrelation_ = posterior.fitted.correlation(1)
        self.log_likelihood_ = posterior.log_likelihood
        self._coefficients = system.estimate(posterior.fitted, system.coefficients())

        half_waves = posterior.family.half_waves(posterior.candidates[-1, 0])
        self._resolution = record.span / (16 * max(half_waves, 8))
        if self._resamples_noise:
            self._prepare_resampler(record)

    def _prepare_resampler(self, record: Record) -> None:
        trend = self._trend_at(record.time)
        rest = record.values - trend - self._regressors.observed @ self._coefficients
        if self.variance_ratio_ == 0:
            residuals = self._residuals(rest, trend_terms=record.fraction(record.time)[:, None])
        else:
            flexibility = 2 + self._posterior.family.half_waves(self.variance_ratio_)
            residuals = self._residuals(rest, smooth=trend, flexibility=flexibility)
        self._resampler = self._resampler_for(residuals)

    def _steps(self, time: Floats) -> Floats:
        """Times in base steps, with a warning if they lie too far out."""
        record, span = self._record, self._system.span
        steps = self._system.clock(time)
        beyond = np.maximum(-steps, steps - span)
        if beyond.max(initial=0) > span + 2:
            warn(
                f"The forecast for {record.axis.format(time[np.argmax(beyond)])} is too far out to "
                f"mean anything: it lies further from the record, which runs "
                f"{record.describe_span()}, than the record is long. It only continues the slope "
                "at that end. Ask for nearer times."
            )
        return steps

    def _estimate(self, time: Floats) -> Floats:
        target = self._system.target(self._steps(time), None)
        estimate = self._system.estimate(self._posterior.fitted, target)
        if (power := self._transform.power) and (power * estimate < -1).any():
            warn(
                f"The trend leaves the range of boxcox={power:g} at some of these times, where it "
                "is reported as 0 or infinite. Stay nearer the data, or use boxcox=0."
            )
        return estimate

    def _draws(self, target: Target, *, rescale: bool = False) -> Draws:
        sampler = self._resampler.sampler if self._resamples_noise else None
        return self._simulation.draw(target, sampler, rescale=rescale)

    def _resample(self, time: Floats, derivative: int) -> Curves:
        target = self._system.target(self._steps(time), None, derivative)
        draws = self._draws(target)
        estimate = self._system.estimate(self._posterior.fitted, target)
        curves = Curves(estimate, draws.centre, draws.values)
        per_unit = self._record.spacing.step**-derivative
        return curves.map(lambda curve: np.multiply(curve, per_unit, out=curve))

    def _quantity_bands(
        self, quantity: str, level: Any, method: Any, over: Any, at: Any, since: Any, until: Any
    ) -> Bands:
        power = self._transform.power
        if power is None:
            return super()._quantity_bands(quantity, level, method, over, at, since, until)
        description = self._describe(quantity)
        if quantity == "trend" or power == 0:
            curves = self._quantity_curves(quantity, self._resample, since, until)
            description["link"] = self._transform.back
            if quantity != "trend":
                description |= {"reference": 1.0, "units": "ratio"}
        else:
            curves = self._quantity_curves(quantity, self._resample_as_data, since, until)
        return self._bands(curves, level, method, over, at, **description)

    def _resample_as_data(self, time: Floats, derivative: int) -> Curves:
        """As `_resample`, on the data's scale, by the chain rule."""
        transform = self._transform

        def convert(level: Floats, *rates: Floats) -> Floats:
            if not rates:
                return transform.back(level)
            bend = transform.stretch(level, 2) * rates[0] ** 2 if len(rates) == 2 else 0
            return transform.stretch(level) * rates[-1] + bend

        orders = [self._resample(time, order) for order in range(derivative + 1)]
        parts = zip(*((c.estimate, c.centre, c.draws) for c in orders), strict=True)
        return Curves(*(convert(*part) for part in parts))

    def _chance_bands(self, *arguments: Any, **description: Any) -> Bands:
        """`_bands`, for curves that follow the season and so need a finer grid."""
        period = self._regressors.season.period or np.inf
        return self._bands(*arguments, resolution=min(self._resolution, period / 24), **description)

    def _diagnose(self) -> Diagnostics:
        innovations = np.full(len(self._record), np.nan)
        innovations[self._system.rows] = self._system.innovations(self._posterior.fitted)
        return Diagnostics(self._record, innovations, modelled=True)


def _originals(record: Record) -> Mask:
    """All rows; but if rows at one time never differ, the first at each time.

    Such copies correlate at exactly 1, where the likelihood has no maximum.
    """
    is_tied = np.diff(record.time) == 0
    changes = np.abs(np.diff(record.values))
    are_copies = not np.diff(record.covariates, axis=0)[is_tied].any() and (
        changes[is_tied].max(initial=0) <= 1e-3 * np.median(changes[~is_tied])
    )
    return np.r_[True, ~(is_tied & are_copies)]
