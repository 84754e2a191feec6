"""What the model says about single observations: their range, and their chance of extremes."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from trendsk.data.problems import RecordError, check_choice, check_number
from trendsk.numerics.arrays import Floats
from trendsk.results.curves import Curves

if TYPE_CHECKING:
    from trendsk.estimators.irw.estimator import IRWTrend

_CERTAIN = 37.0
"""Beyond this many standard deviations a normal tail underflows."""
_MIXED = 32
_HALVINGS = 36


def threshold_on_scale(model: "IRWTrend", threshold: Any, above: Any) -> float:
    """The checked argument `threshold`, transformed as the data were."""
    check_choice("above", above, (True, False))
    value, transform = np.array([check_number("threshold", threshold)]), model._transform
    if not transform.admits(value)[0]:
        raise ValueError(
            f"threshold={threshold!r} has no value under boxcox={transform.power:g}. Give a "
            "positive threshold, on the data's own scale."
        )
    if not model.noise_variance_:
        raise RecordError(
            "The record has no noise about its trend, so there is no chance to estimate. Compare "
            "the threshold with `predict` instead."
        )
    return float(transform.forward(value)[0])


def margins(model: "IRWTrend", threshold: float, sign: int, time: Floats) -> Curves:
    """By how many standard deviations of the noise trend + season is past the threshold.

    The estimate counts the trend's own variance too, as a prediction does.
    """
    system, regressors = model._system, model._regressors
    columns = np.zeros((len(time), regressors.count))
    columns[:, : regressors.season.count] = regressors.season.columns(time)
    steps = model._steps(time)
    # With the variances held fixed, the paper takes each curve's own residual variance.
    draws = model._draws(system.target(steps, columns), rescale=not model._simulation.uncertain)
    estimate, variance = system.moments(model._posterior.fitted, steps, columns)
    return Curves(
        sign * (estimate - threshold) / np.sqrt(model.noise_variance_ * (1 + variance)),
        sign * (draws.centre - threshold) * np.mean(1 / draws.scales),
        sign * (draws.values - threshold) / draws.scales,
    )


def return_period(shortfall: Floats) -> Floats:
    """One over the chance of making up this many standard deviations."""
    return 1 / special.ndtr(-shortfall.clip(max=_CERTAIN))


def prediction_limits(model: "IRWTrend", steps: Floats, columns: Floats, level: float) -> Floats:
    """Quantiles of a new observation, on the model's scale: of a mixture over the posterior."""
    system, posterior, tail = model._system, model._posterior, (1 - level) / 2
    means, sizes = [], []
    for parameters, variance in posterior.spread(_MIXED if len(posterior.chances) > 1 else 1):
        mean, relative = system.moments(parameters, steps, columns)
        means.append(mean)
        sizes.append(np.sqrt(variance * (1 + relative)))
    centres, scales, normal = np.array(means), np.array(sizes), special.ndtri(tail)
    if model._simulation.uncertain:  # Each part is Student's t: match it at this quantile.
        scales *= special.stdtrit(system.freedom, tail) / normal

    limits = []
    for sign in (1, -1):
        quantiles = sign * centres + normal * scales
        low, high = quantiles.min(axis=0), quantiles.max(axis=0)
        for _ in range(_HALVINGS * (len(centres) > 1)):
            middle = (low + high) / 2
            is_low = special.ndtr((middle - sign * centres) / scales).mean(axis=0) < tail
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        limits.append(sign * (low + high) / 2)
    return np.array(limits)
