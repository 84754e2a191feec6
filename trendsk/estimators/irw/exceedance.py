"""The probability that a single observation passes a threshold, and its return period."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError, check_choice, check_number
from trendsk.data.record import EvenGrid
from trendsk.data.types import BandMethod, Periods, TimeLike, Times
from trendsk.estimators.irw.fit import IRWFit
from trendsk.estimators.irw.spread import compare_with_record
from trendsk.inference.bands import make_bands, trace_changes
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import CURVES, Bands
from trendsk.results.curves import Curves
from trendsk.results.schema import Schema, gives

_NORMAL = "This assumes normal noise. For block maxima or minima, use ExtremeTrend."
_CERTAIN = 37.0
"""Beyond this many standard deviations a normal tail underflows."""


@gives(Schema(named_after="threshold"))
def exceedance(
    fit: IRWFit,
    threshold: float,
    *,
    above: bool = True,
    since: TimeLike | None = None,
    until: TimeLike | None = None,
    level: float = 0.95,
    method: BandMethod | None = None,
    over: Periods | None = None,
    at: Times | EvenGrid | None = None,
) -> Bands:
    record, (at, resolution) = fit.record, _following_season(fit, at)
    margins = partial(_margins, fit, _on_scale(fit, threshold, above), 1 if above else -1)
    quantity = f"chance {'above' if above else 'below'} {threshold:g}"
    if since is None and until is None:
        bands = make_bands(record, margins, level, method, over, at, resolution, special.ndtr)
        return replace(bands, quantity=quantity, assumption=_NORMAL)
    changes = trace_changes(record, lambda time: margins(time).map(special.ndtr), since, until)
    method = "rank" if method is None else method
    bands = make_bands(record, changes, level, method, over, at, resolution)
    limits = {name: getattr(bands, name).clip(-1, 1) for name in CURVES}
    return replace(bands, quantity=f"change in {quantity}", assumption=_NORMAL, **limits)


@gives(Schema(named_after="threshold"))
def return_period(
    fit: IRWFit,
    threshold: float,
    *,
    above: bool,
    level: float,
    method: BandMethod | None,
    over: Periods | None,
    at: Times | EvenGrid | None,
) -> Bands:
    record, (at, resolution) = fit.record, _following_season(fit, at)
    shortfalls = partial(_margins, fit, _on_scale(fit, threshold, above), -1 if above else 1)
    bands = make_bands(record, shortfalls, level, method, over, at, resolution, _waiting_time)
    is_annual = record.axis.is_years and abs(record.spacing.step - 1) < 0.01
    quantity = f"return period {'above' if above else 'below'} {threshold:g}"
    units = "years" if is_annual else "observations"
    return replace(bands, quantity=quantity, units=units, assumption=_NORMAL)


def _following_season(
    fit: IRWFit, at: Times | EvenGrid | None
) -> tuple[Times | EvenGrid | None, float]:
    """`at` and the fit's resolution, made fine enough for a curve that follows the season."""

    def finer(resolution: float, period: float | None) -> float:
        return min(resolution, (period or np.inf) / 24)

    if isinstance(at, EvenGrid):
        at = replace(at, resolution=finer(at.resolution, at.period))
    return at, finer(fit.resolution, fit.regressors.season.period)


def _on_scale(fit: IRWFit, threshold: float, above: bool) -> float:
    """The checked argument `threshold`, transformed as the data were.

    It warns if the record passes it far more or less often than the model says.
    """
    check_choice("above", above, (True, False))
    value, transform = np.array([check_number("threshold", threshold)]), fit.transform
    if not transform.admits(value)[0]:
        raise ValueError(
            f"threshold={threshold!r} has no value under boxcox={transform.power:g}. Give a "
            "positive threshold, on the data's own scale."
        )
    if not fit.posterior.variance:
        raise RecordError(
            "The record has no noise about its trend, so there is no probability to estimate. "
            "Compare the threshold with `predict` instead."
        )
    limit, record, sign = float(transform.forward(value)[0]), fit.record, 1 if above else -1
    fitted = record.values - fit.resampler.residuals.values
    probabilities = special.ndtr(sign * (fitted - limit) / fit.deviations)
    event = f"{'above' if above else 'below'} {threshold:g}"
    passed = sign * (record.values - limit) > 0
    compare_with_record(record, fit.regressors.season.period, event, passed, probabilities)
    return limit


def _margins(fit: IRWFit, threshold: float, sign: int, time: Floats) -> Curves:
    """By how many standard deviations of the noise trend + season is past the threshold.

    The estimate counts the trend's own variance too, as a prediction does.
    """
    system, regressors = fit.system, fit.regressors
    columns = np.zeros((len(time), regressors.count))
    columns[:, regressors.design.terms["season"]] = regressors.season.columns(time)
    steps = fit.system.to_steps(time)
    # With the variances held fixed, the paper takes each curve's own residual variance.
    draws = fit.draw(system.target(steps, columns), rescale=not fit.simulation.uncertain)
    estimate, variance = system.moments(fit.posterior.fitted, steps, columns)
    spread = fit.spread.at(fit.seasonal(columns))
    margins = sign * (draws.values - threshold) / draws.scales
    if fit.spread.varies:
        margins /= fit.spread.draw(fit.seasonal(columns), fit.setup.plan.seed, len(draws.scales))
    return Curves(
        sign * (estimate - threshold) / np.sqrt(fit.posterior.variance * (spread**2 + variance)),
        sign * (draws.centre - threshold) * np.mean(1 / draws.scales) / spread,
        margins,
    )


def _waiting_time(shortfall: Floats) -> Floats:
    """One over the probability of making up this many standard deviations."""
    return 1 / special.ndtr(-shortfall.clip(max=_CERTAIN))
