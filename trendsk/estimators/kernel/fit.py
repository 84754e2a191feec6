"""How a kernel trend is fitted, and how it varies over resamples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendsk.bootstrap.base import assumptions_of
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_choice, check_count, check_number, warn
from trendsk.data.record import Record
from trendsk.data.types import Duration
from trendsk.estimators.kernel import bandwidth as bandwidths
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.smoothing import Smoothing, coefficient_map, narrowest_reach
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.numerics.smoothing.smoother import KERNELS
from trendsk.results.curves import Curves
from trendsk.results.schema import Schema

RULES = {
    "auto": "chosen under the noise model",
    "cv": "by cross-validation",
    "mcv": "by modified cross-validation",
}


@dataclass(frozen=True)
class KernelOptions(SeriesOptions):
    bandwidth: Duration | str
    bandwidth_grid: Sequence[Duration] | None
    leave_out: int
    degree: int
    kernel: str
    pilot_factor: float
    pilot_bandwidth: Duration | None
    bias: str
    two_stage: bool

    def __post_init__(self) -> None:
        if isinstance(self.bandwidth, str):
            check_choice("bandwidth, unless a number or a Timedelta,", self.bandwidth, RULES)
        else:
            _check_bandwidth("bandwidth", self.bandwidth)
        if self.bandwidth_grid is not None:
            if np.asarray(self.bandwidth_grid, object).ndim != 1 or not len(self.bandwidth_grid):
                raise ValueError("bandwidth_grid must be a list of at least one bandwidth.")
            for bandwidth in self.bandwidth_grid:
                _check_bandwidth("Each entry of bandwidth_grid", bandwidth)
        check_count("leave_out", self.leave_out, 0)
        check_choice("degree", self.degree, (0, 1))
        check_choice("kernel", self.kernel, KERNELS)
        check_number("pilot_factor", self.pilot_factor, 0)
        if self.pilot_bandwidth is not None:
            _check_bandwidth("pilot_bandwidth", self.pilot_bandwidth)
        check_choice("bias", self.bias, ("refit", "pilot"))
        check_choice("two_stage", self.two_stage, (False, True))

    @property
    def rule(self) -> str | None:
        return self.bandwidth if isinstance(self.bandwidth, str) else None

    def fit(self, setup: Setup, choices: Choices) -> "KernelFit":
        record = setup.record
        level = float(np.median(record.values))  # Smoothed about it, no digits are lost.
        values = record.values - level
        bandwidth, scores = self._choose_bandwidth(setup, values, choices)
        smoothing = Smoothing(self.kernel, int(self.degree), bandwidth)
        pilot = self._choose_pilot(record, smoothing)
        to_coefficients = coefficient_map(record, setup.regressors, smoothing, self.two_stage)
        coefficients, adjusted = _adjust(setup, values, to_coefficients)
        rest = adjusted - pilot.at(record, record.time)(adjusted)
        resampler = setup.resampler(setup.residuals(rest, reach=smoothing.reach))
        if self.rule == "auto":  # Doubts about the noise are then doubts about the fit itself.
            resampler.prepare()
        return KernelFit(
            setup=setup,
            coefficients=coefficients,
            resampler=resampler,
            resolution=record.span * min(smoothing.reach, pilot.reach) / 16,
            options=self,
            smoothing=smoothing,
            pilot=pilot,
            scores=scores,
            level=level,
            adjusted=adjusted,
            to_coefficients=to_coefficients,
        )

    def _choose_bandwidth(
        self, setup: Setup, values: Floats, choices: Choices
    ) -> tuple[float, Scores]:
        """The bandwidth, and the rule's scores."""
        record = setup.record
        if self.rule is None:
            return _as_fraction(self.bandwidth, record), Scores([], [])
        if "bandwidth" in choices:
            scores = Scores(list(choices.get("scores", [])), list(choices.get("grid", [])))
            return choices["bandwidth"], scores

        # The season is taken out once, beside a flexible trend, rather than for each bandwidth.
        reach = max(0.05, narrowest_reach(record))
        flexible = Smoothing(self.kernel, int(self.degree), reach / KERNELS[self.kernel])
        _, adjusted = _adjust(
            setup, values, coefficient_map(record, setup.regressors, flexible, self.two_stage)
        )
        if self.bandwidth_grid is not None:
            grid = np.unique([_as_fraction(entry, record) for entry in self.bandwidth_grid])
        else:
            grid = bandwidths.default_grid(record, self.rule, self.kernel)
        if self.rule == "auto":
            scheme = setup.scheme if assumptions_of(setup.scheme) else NoiseModelBootstrap()
            noise = Resampler(scheme, setup.residuals(adjusted), setup.plan, warns=False)
            return bandwidths.by_noise_model(record, adjusted, noise, flexible, grid)
        leave_out = self.leave_out if self.rule == "mcv" else 0
        return bandwidths.by_cross_validation(record, adjusted, flexible, grid, leave_out)

    def _choose_pilot(self, record: Record, smoothing: Smoothing) -> Smoothing:
        bandwidth = self.pilot_factor * smoothing.bandwidth ** (5 / 9)
        if self.pilot_bandwidth is not None:
            bandwidth = _as_fraction(self.pilot_bandwidth, record, "pilot_bandwidth")
        elif self.bias == "refit":
            # Above 0.2 the rule gives a pilot narrower than the fit, which must still bridge gaps.
            needed = 2 * np.diff(record.time).max() / record.span
            bandwidth = max(bandwidth, min(smoothing.bandwidth, needed))
        return Smoothing(self.kernel, 1 if self.bias == "refit" else smoothing.degree, bandwidth)


@dataclass(frozen=True, eq=False, kw_only=True)
class KernelFit(TrendFit):
    options: KernelOptions
    smoothing: Smoothing
    pilot: Smoothing
    scores: Scores
    level: float
    adjusted: Floats
    """The values, less `level` and the regressors."""
    to_coefficients: Floats

    def attributes(self) -> dict[str, object]:
        return {
            "bandwidth_": self.smoothing.bandwidth,
            "bandwidth_scores_": self.scores.as_series(),
        }

    def schemas(self) -> dict[str, Schema]:
        return {"bandwidth_scores_": Schema(rows="varying")}

    def choices(self) -> Choices:
        return {"bandwidth": self.smoothing.bandwidth, **self.scores._asdict()}

    def estimate(self, time: Floats) -> Floats:
        return self.level + self.smoothing.at(self.record, time)(self.adjusted)

    def resample(self, time: Floats, derivative: int) -> Curves:
        record, refits_bias = self.record, self.options.bias == "refit"
        fit = self.smoothing.at(record, time, derivative)
        pilot = self.pilot.at(record, time, derivative)
        pilot_at_rows = self.pilot.at(record, record.time)
        is_at_rows = not derivative and np.array_equal(time, record.time)

        def corrected(values: Floats) -> Floats:
            """(S + P − SP) values: the pilot, plus the fit to what the pilot leaves."""
            smooth = pilot_at_rows(values)
            rest = fit(np.subtract(values, smooth, out=None if is_at_rows else smooth))
            rest += smooth if is_at_rows else pilot(values)
            return rest

        scale, level = record.span**-derivative, 0 if derivative else self.level
        beyond = (
            np.maximum(-record.fraction(time), record.fraction(time) - 1) > self.smoothing.bandwidth
        )
        offset = np.where(beyond, np.nan, level)
        estimate = offset + scale * fit(self.adjusted)
        centre = offset + scale * corrected(self.adjusted)
        respond = corrected if refits_bias else fit
        # The published procedure resamples the adjusted series, as if the season were known.
        refits_season = self.regressors.count and (refits_bias or not self.options.two_stage)
        through_season = respond(self.regressors.observed) if refits_season else None

        def deviations(errors: Floats) -> Floats:
            found = respond(errors)
            if through_season is not None:
                found -= through_season @ (self.to_coefficients @ errors)
            if derivative:
                found *= scale
            return found

        draws = self.resampler.map_linear(deviations, len(time))
        return Curves(estimate, centre, np.subtract(centre[:, None], draws, out=draws))

    def reestimate(self, time: Floats) -> Floats:
        """Each resample is the pilot plus errors, as in the ethane paper's Algorithm 3."""
        smoother = self.smoothing.at(self.record, time)
        pilot = self.pilot.at(self.record, self.record.time)(self.adjusted)

        def smooth(errors: Floats) -> Floats:
            if not self.options.two_stage:
                errors -= self.regressors.observed @ (self.to_coefficients @ errors)
            return self.level + smoother(errors + pilot[:, None])

        return self.resampler.map(smooth, len(time))

    def resample_coefficients(self) -> Floats:
        errors = self.resampler.map_linear(self.to_coefficients.__matmul__, self.regressors.count)
        return self.coefficients[:, None] - errors


def _adjust(setup: Setup, values: Floats, to_coefficients: Floats) -> tuple[Floats, Floats]:
    """The regressors' coefficients, and the values less the regressors."""
    coefficients = to_coefficients @ values
    return coefficients, values - setup.regressors.observed @ coefficients


def _check_bandwidth(name: str, bandwidth: object) -> None:
    if not is_timedelta(bandwidth):
        check_number(f"{name}, as a fraction of the span,", bandwidth, 0)


def _as_fraction(bandwidth: object, record: Record, name: str = "bandwidth") -> float:
    fraction = record.axis.duration(bandwidth, name)
    fraction /= record.span if is_timedelta(bandwidth) else 1
    if fraction < 1e-7:
        raise RecordError(f"{name}={bandwidth!r} is too small to smooth anything. Raise it.")
    if fraction > 1 and not is_timedelta(bandwidth):
        steps = record.spacing.steps[-1]
        meant = (
            f"{fraction / steps:.3g} for {fraction:g} time steps, or " if fraction < steps else ""
        )
        warn(
            f"{name}={bandwidth!r} is a fraction of the span, so the window is {fraction:g} "
            f"times as long as the record, and the trend next to straight. Give {meant}a Timedelta "
            "for a length of time."
        )
    return fraction
