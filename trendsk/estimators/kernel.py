"""A smooth trend of any shape, by local polynomial regression."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_choice, check_count, check_number
from trendsk.data.record import Record
from trendsk.estimators import bandwidth as bandwidths
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.kernel_fit import Smoothing, coefficient_map
from trendsk.estimators.reporting import curve_findings, interval_table, resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.numerics.smoothing.smoother import KERNELS
from trendsk.results.curves import Curves
from trendsk.results.summary import Summary

_RULES = {
    "auto": "chosen under the noise model",
    "cv": "by cross-validation",
    "mcv": "by modified cross-validation",
}


class KernelTrend(TrendEstimator):
    """A smooth trend of any shape: y = g(t) + season + covariates + noise.

    With τ the time as a fraction of the span, g(τ) is the intercept of a polynomial in τᵢ − τ,
    fitted by least squares with weights K((τᵢ − τ) / h). Where no data lie within the bandwidth
    h, it is NaN. `trend` and `predict` continue the fit at each end beyond the record.

    Parameters
    ----------
    bandwidth : {"auto", "cv", "mcv"}, float or Timedelta, default "auto"
        The window's half-width (the Gaussian's standard deviation), as a fraction of the span or
        a length of time; or the rule that chooses it. "auto" allows for correlated noise, "cv"
        leaves out one time, and "mcv" its neighbours too.
    bandwidth_grid : list of float or Timedelta, optional
        The bandwidths that the rule tries. By default 0.01 to 0.25 for "mcv" and 0.01 to 0.5 for
        "cv", in steps of 0.005; for "auto", whatever the sampling supports.
    leave_out : int, default 5
        The base steps that "mcv" leaves out on each side.
    degree : {1, 0}, default 1
        Local linear, or local constant.
    kernel : {"epanechnikov", "gaussian"}, default "epanechnikov"
    pilot_factor : float, default 0.5
        The pilot, a smoother fit that measures the bias, has bandwidth pilot_factor · h^(5/9).
    bias : {"refit", "pilot"}, default "refit"
        Both move the bands by the estimated bias. "refit" also counts that estimate's own noise;
        "pilot" is the published procedure, which does not.
    two_stage : bool, default False
        Remove the season and the covariates first, as the papers do, instead of fitting them
        jointly with the trend. That is biased when a strong trend meets seasonal gaps.
    season : "auto", None, Harmonics or MonthlyMeans, default "auto"
        "auto" takes up to three annual harmonics if there are several values a year.
    bootstrap : Bootstrap or str, optional
        How errors are resampled. By default `NoiseModelBootstrap`.
    n_resamples : int, default 999
    random_state : int, Generator or RandomState, optional
    n_jobs : int, optional
        The number of threads; -1 is all cores. Results do not depend on it.
    progress : {"auto", True, False}, default "auto"
        Whether to show a progress bar; "auto" does for long work in a terminal or notebook.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth, as a fraction of the span.
    bandwidth_scores_ : Series
        The rule's criterion by bandwidth; empty if the bandwidth was given.

    Examples
    --------
    >>> import trendsk as ts
    >>> time = [0, 1, 2, 10, 11, 12]
    >>> ts.KernelTrend().fit(time, time).predict([1.5, 6]).round(6)
    array([1.5, 6. ])
    """

    def __init__(
        self,
        *,
        bandwidth: Any = "auto",
        bandwidth_grid: Any = None,
        leave_out: int = 5,
        degree: int = 1,
        kernel: str = "epanechnikov",
        pilot_factor: float = 0.5,
        bias: str = "refit",
        two_stage: bool = False,
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.bandwidth = bandwidth
        self.bandwidth_grid = bandwidth_grid
        self.leave_out = leave_out
        self.degree = degree
        self.kernel = kernel
        self.pilot_factor = pilot_factor
        self.bias = bias
        self.two_stage = two_stage
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _check_parameters(self) -> None:
        if isinstance(self.bandwidth, str):
            check_choice("bandwidth, unless a number or a Timedelta,", self.bandwidth, _RULES)
        else:
            _check_bandwidth("bandwidth", self.bandwidth)
        if self.bandwidth_grid is not None:
            if np.ndim(self.bandwidth_grid) != 1 or not len(self.bandwidth_grid):
                raise ValueError("bandwidth_grid must be a list of at least one bandwidth.")
            for bandwidth in self.bandwidth_grid:
                _check_bandwidth("Each entry of bandwidth_grid", bandwidth)
        check_count("leave_out", self.leave_out, 0)
        check_choice("degree", self.degree, (0, 1))
        check_choice("kernel", self.kernel, KERNELS)
        check_number("pilot_factor", self.pilot_factor, 0)
        check_choice("bias", self.bias, ("refit", "pilot"))
        check_choice("two_stage", self.two_stage, (False, True))

    def _fit(self, record: Record) -> None:
        self._two_stage, self._refits_bias = bool(self.two_stage), self.bias == "refit"
        self._rule = self.bandwidth if isinstance(self.bandwidth, str) else None
        self._level = float(np.median(record.values))  # Smoothed about it, no digits are lost.
        self.bandwidth_, self.bandwidth_scores_ = self._choose_bandwidth(record)
        self._smoothing = Smoothing(self.kernel, int(self.degree), self.bandwidth_)
        self._pilot = self._choose_pilot(record)
        self._resolution = record.span * min(self._smoothing.reach, self._pilot.reach) / 16

        self._to_coefficients = coefficient_map(
            record, self._regressors, self._smoothing, self._two_stage
        )
        self._coefficients, self._adjusted = self._adjust(self._to_coefficients)
        # The noise model does not depend on the bandwidth, so the one that chose it is kept.
        if self._rule != "auto" or not isinstance(self._scheme, NoiseModelBootstrap):
            residuals = self._residuals_about(self._pilot, self._adjusted)
            self._resampler = self._resampler_for(residuals)

    def _adjust(self, to_coefficients: Floats) -> tuple[Floats, Floats]:
        """The regressors' coefficients, and the values less their level and the regressors."""
        values = self._record.values - self._level
        coefficients = to_coefficients @ values
        return coefficients, values - self._regressors.observed @ coefficients

    def _residuals_about(self, smoothing: Smoothing, adjusted: Floats) -> Residuals:
        smooth = smoothing.at(self._record, self._record.time)(adjusted)
        return self._residuals(adjusted - smooth, smooth=smooth, flexibility=np.inf)

    def _choose_bandwidth(self, record: Record) -> tuple[float, pd.Series]:
        if self._rule is None:
            return _as_fraction(self.bandwidth, record), bandwidths.as_scores([], [])
        if self.bandwidth_grid is not None:
            grid = np.unique([_as_fraction(entry, record) for entry in self.bandwidth_grid])
        else:
            grid = bandwidths.default_grid(self._rule, record, self.kernel)

        # The season is taken out once, beside a flexible trend, rather than for each bandwidth.
        reach = max(0.05, bandwidths.narrowest_reach(record))
        flexible = Smoothing(self.kernel, int(self.degree), reach / KERNELS[self.kernel])
        _, adjusted = self._adjust(
            coefficient_map(record, self._regressors, flexible, self._two_stage)
        )
        if self._rule != "auto":
            leave_out = self.leave_out if self._rule == "mcv" else 0
            return bandwidths.by_cross_validation(record, adjusted, flexible, grid, leave_out)
        scheme = self._scheme
        scheme = scheme if isinstance(scheme, NoiseModelBootstrap) else NoiseModelBootstrap()
        self._resampler = Resampler(scheme, self._residuals_about(flexible, adjusted), self._plan)
        return bandwidths.by_noise_model(record, adjusted, self._resampler.sampler, flexible, grid)

    def _choose_pilot(self, record: Record) -> Smoothing:
        bandwidth = self.pilot_factor * self.bandwidth_ ** (5 / 9)
        if not self._refits_bias:
            return replace(self._smoothing, bandwidth=bandwidth)
        # Above 0.2 the rule gives a pilot narrower than the fit, which must still bridge gaps.
        needed = 2 * np.diff(record.time).max() / record.span
        return Smoothing(self.kernel, 1, max(bandwidth, min(self.bandwidth_, needed)))

    def _estimate(self, time: Floats) -> Floats:
        return self._level + self._smoothing.at(self._record, time)(self._adjusted)

    def _resample(self, time: Floats, derivative: int) -> Curves:
        record = self._record
        fit = self._smoothing.at(record, time, derivative)
        pilot = self._pilot.at(record, time, derivative)
        pilot_at_rows = self._pilot.at(record, record.time)
        is_at_rows = not derivative and np.array_equal(time, record.time)

        def corrected(values: Floats) -> Floats:
            """(S + P − SP) values: the pilot, plus the fit to what the pilot leaves."""
            smooth = pilot_at_rows(values)
            rest = fit(values - smooth)
            rest += smooth if is_at_rows else pilot(values)
            return rest

        scale, level = record.span**-derivative, 0 if derivative else self._level
        beyond = np.maximum(-record.fraction(time), record.fraction(time) - 1) > self.bandwidth_
        offset = np.where(beyond, np.nan, level)
        estimate = offset + scale * fit(self._adjusted)
        centre = offset + scale * corrected(self._adjusted)
        respond = corrected if self._refits_bias else fit
        # The published procedure resamples the adjusted series, as if the season were known.
        refits_season = self._regressors.count and (self._refits_bias or not self._two_stage)
        through_season = respond(self._regressors.observed) if refits_season else None

        def draws(errors: Floats) -> Floats:
            deviations = respond(errors)
            if through_season is not None:
                deviations -= through_season @ (self._to_coefficients @ errors)
            deviations *= -scale
            deviations += centre[:, None]
            return deviations

        return Curves(estimate, centre, self._resampler.map(draws, len(time)))

    def _summarise(self) -> Summary:
        record, smoothing = self._record, self._smoothing
        length = record.axis.format_duration(self.bandwidth_ * record.span)
        facts = self._record_facts() | {
            "Smoother": f"local {'linear' if smoothing.degree else 'constant'}, "
            f"{smoothing.kernel.title()} kernel",
            "Bandwidth": f"{self.bandwidth_:.3g} of the span ({length}), "
            f"{_RULES.get(self._rule or '', 'as given')}",
        }
        if self._regressors.count:
            facts["Season"] += ", removed first" * self._two_stage
        minima = bandwidths.local_minima(self.bandwidth_scores_)
        if self._rule != "auto" and len(minima) > 1:
            facts["Local minima"] = ", ".join(f"{bandwidth:.3g}" for bandwidth in minima)
        table, findings = curve_findings(self)
        tables = [table, *self._covariate_tables()]
        return Summary("Kernel trend", facts, tables, findings + resampling_notes(self._resampler))

    def _covariate_tables(self) -> list[pd.DataFrame]:
        record, regressors = self._record, self._regressors
        if not record.covariate_names:
            return []
        errors = self._resampler.map(self._to_coefficients.__matmul__, regressors.count)
        draws = regressors.effects(self._coefficients[:, None] - errors, record)
        limits = np.quantile(draws, [0.025, 0.975], axis=1)
        effects = regressors.effects(self._coefficients, record)
        rows = dict(zip(record.covariate_names, zip(effects, *limits, strict=True), strict=True))
        return [interval_table("covariate", rows)]


def _check_bandwidth(name: str, bandwidth: Any) -> None:
    if not is_timedelta(bandwidth):
        check_number(f"{name}, as a fraction of the span,", bandwidth, 0)


def _as_fraction(bandwidth: Any, record: Record) -> float:
    fraction = record.axis.duration(bandwidth, "bandwidth")
    fraction /= record.span if is_timedelta(bandwidth) else 1
    if fraction < 1e-7:
        raise RecordError(f"bandwidth={bandwidth!r} is too small to smooth anything. Raise it.")
    return fraction
