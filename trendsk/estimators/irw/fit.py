"""How an integrated random walk is fitted, and how it varies over draws."""

from dataclasses import dataclass

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.data.boxcox import BoxCox
from trendsk.data.problems import check_choice, check_number, warn
from trendsk.data.record import Record
from trendsk.estimators.irw.draws import Draws, Simulation
from trendsk.estimators.irw.posterior import NOISES, Posterior, find_posterior
from trendsk.estimators.irw.spread import SeasonalSpread
from trendsk.estimators.irw.system import System, Target
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.caching import cached
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.schema import FITTED, Schema

_LARGEST_RATIO = 1e12


@dataclass(frozen=True)
class IRWOptions(SeriesOptions):
    variance_ratio: float | str
    boxcox: float | None
    noise: str
    parameter_uncertainty: bool

    def __post_init__(self) -> None:
        if isinstance(self.variance_ratio, str):
            check_choice("variance_ratio, unless a number,", self.variance_ratio, ("ml",))
        else:
            check_number("variance_ratio", self.variance_ratio, 0, _LARGEST_RATIO, closed=True)
        if self.boxcox is not None:
            check_number("boxcox, unless None,", self.boxcox)
        check_choice("noise", self.noise, NOISES)
        check_choice("parameter_uncertainty", self.parameter_uncertainty, (True, False))

    def fit(self, setup: Setup, choices: Choices) -> "IRWFit":
        transform = BoxCox(None if self.boxcox is None else float(self.boxcox))
        if transform.power is not None:
            setup = setup.with_record(setup.record.with_values(transform.apply(setup.record)))
        record = setup.record
        rows = np.ones(len(record), dtype=bool) if self.noise == "white" else _originals(record)
        system = System(record, setup.regressors.observed, rows, setup.plan.n_jobs)

        ratio = None if isinstance(self.variance_ratio, str) else float(self.variance_ratio)
        uncertain = bool(self.parameter_uncertainty)
        posterior = find_posterior(system, self.noise, ratio, uncertain, choices)
        coefficients = system.estimate(posterior.fitted, system.coefficients())
        half_waves = posterior.family.half_waves(posterior.candidates[-1, 0])
        return IRWFit(
            setup=setup,
            coefficients=coefficients,
            resampler=setup.resampler(_residuals(setup, system, posterior, coefficients)),
            resolution=record.span / (16 * max(half_waves, 8)),
            transform=transform,
            system=system,
            posterior=posterior,
            simulation=Simulation(system, posterior, setup.plan, uncertain),
            resamples_noise=setup.scheme_is_given or (uncertain and self.noise == "auto"),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class IRWFit(TrendFit):
    system: System
    posterior: Posterior
    simulation: Simulation
    resamples_noise: bool
    """Whether draws take their noise from the scheme, rather than from the filter's own model."""

    def attributes(self) -> dict[str, object]:
        posterior = self.posterior
        return {
            "variance_ratio_": posterior.fitted.ratio,
            "noise_variance_": posterior.variance,
            "noise_autocorrelation_": posterior.fitted.correlation(1),
            "log_likelihood_": posterior.log_likelihood,
        }

    def schemas(self) -> dict[str, Schema]:
        return {"noise_variance_": Schema(f"({FITTED})2")}

    def choices(self) -> Choices:
        parameters = list(map(float, self.posterior.fitted))
        return {"n_parts": self.posterior.family.n_parts, "parameters": parameters}

    @cached
    def spread(self) -> SeasonalSpread:
        residuals = self.resampler.residuals.values * np.sqrt(self.record.weights)
        return SeasonalSpread.fit(residuals, self.seasonal(self.regressors.observed))

    @cached
    def deviations(self) -> Floats:
        """The noise's standard deviation in each row."""
        relative = self.spread.at(self.seasonal(self.regressors.observed))
        return relative * np.sqrt(self.posterior.variance / self.record.weights)

    def seasonal(self, columns: Floats) -> Floats:
        """Those of the regressors' columns that are the season's."""
        return columns[:, self.regressors.design.terms["season"]]

    def estimate(self, time: Floats) -> Floats:
        target = self.system.target(self.system.to_steps(time), None)
        estimate = self.system.estimate(self.posterior.fitted, target)
        if (power := self.transform.power) and (power * estimate < -1).any():
            warn(
                f"The trend leaves the range of boxcox={power:g} at some of these times, where it "
                "is reported as 0 or infinite. Stay nearer the data, or use boxcox=0."
            )
        return estimate

    def draw(self, target: Target, *, rescale: bool = False) -> Draws:
        sampler = self.resampler.sampler if self.resamples_noise else None
        return self.simulation.draw(target, sampler, rescale=rescale)

    def resample(self, time: Floats, derivative: int) -> Curves:
        target = self.system.target(self.system.to_steps(time), None, derivative)
        draws = self.draw(target)
        estimate = self.system.estimate(self.posterior.fitted, target)
        curves = Curves(estimate, draws.centre, draws.values)
        if not derivative:
            return curves
        per_unit = self.record.spacing.step**-derivative
        return curves.map(lambda curve: np.multiply(curve, per_unit, out=curve))

    def resample_coefficients(self) -> Floats:
        return self.draw(self.system.coefficients()).values

    def diagnostics(self) -> Diagnostics:
        innovations = np.full(len(self.record), np.nan)
        innovations[self.system.rows] = self.system.innovations(self.posterior.fitted)
        return Diagnostics(self.record, innovations, modelled=True)


def _originals(record: Record) -> Mask:
    """All rows; but if rows at one time never differ, the first at each time.

    Such copies correlate at exactly 1, where the likelihood has no maximum.
    """
    is_tied = np.diff(record.time) == 0
    if not is_tied.any():
        return np.ones(len(record), dtype=bool)
    changes = np.abs(np.diff(record.values))
    are_copies = not np.diff(record.covariates, axis=0)[is_tied].any() and (
        changes[is_tied].max() <= 1e-3 * np.median(changes[~is_tied])
    )
    return np.r_[True, ~(is_tied & are_copies)]


def _residuals(
    setup: Setup, system: System, posterior: Posterior, coefficients: Floats
) -> Residuals:
    record = setup.record
    steps, rows = np.unique(system.to_steps(record.time), return_inverse=True)
    trend = system.estimate(posterior.fitted, system.target(steps, None))[rows]
    rest = record.values - trend - setup.regressors.observed @ coefficients
    return setup.residuals(rest)
