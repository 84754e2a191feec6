"""What the Kalman smoother adds to a prediction: exact variances, and a new value's range."""

import numpy as np
import pandas as pd
from scipy import special

from trendsk.data.problems import check_choice, check_number
from trendsk.data.types import Data, TimeLike, Times
from trendsk.estimators.irw.fit import IRWFit
from trendsk.estimators.irw.spread import compare_with_record
from trendsk.inference import prediction
from trendsk.numerics.arrays import Floats
from trendsk.results.schema import FITTED, VALUES, Schema, gives
from trendsk.results.summary import percent

_MIXED = 32
_HALVINGS = 36


@gives(Schema(VALUES))
def predict(fit: IRWFit, X: Data, return_std: bool) -> Floats | tuple[Floats, Floats]:
    check_choice("return_std", return_std, (False, True))
    if not return_std:
        return prediction.predict(fit, X)
    time, columns = prediction.read_rows(fit, X)
    mean, variance = fit.system.moments(fit.posterior.fitted, fit.system.to_steps(time), columns)
    spread = fit.spread.at(fit.seasonal(columns))
    deviation = np.sqrt(fit.posterior.variance * (spread**2 + variance))
    return fit.transform.back(mean), deviation * fit.transform.stretch(mean)


@gives(Schema(VALUES))
def prediction_interval(fit: IRWFit, X: Data, level: float) -> pd.DataFrame:
    level = check_number("level", level, 0, 1)
    time, columns = prediction.read_rows(fit, X)
    steps = fit.system.to_steps(time)
    _compare_tails(fit, level)
    estimate = fit.system.estimate(fit.posterior.fitted, fit.system.target(steps, columns))
    table = np.vstack([estimate, _limits(fit, steps, columns, level)])
    names = ["estimate", "lower", "upper"]
    return pd.DataFrame(fit.transform.back(table).T, fit.record.label(time), names)


@gives(Schema(FITTED))
def standard_error(fit: IRWFit, time: Times | None, since: TimeLike | None) -> pd.Series:
    record = fit.record
    times = record.given_time if time is None else record.axis.encode(time, "time")
    anchor = None
    if since is not None:
        anchor = fit.system.to_steps(np.array([record.axis.instant(since, "since")]))[0]
    record.check_reach(times)
    variance = fit.system.moments(fit.posterior.fitted, fit.system.to_steps(times), None, anchor)[1]
    errors = np.sqrt(fit.posterior.variance * variance)
    return pd.Series(errors, record.label(times), name="standard_error")


def _compare_tails(fit: IRWFit, level: float) -> None:
    record, tail = fit.record, np.full(len(fit.record), (1 - level) / 2)
    if not fit.posterior.variance:
        return
    limits = -special.ndtri(tail) * fit.deviations
    for side, sign in ("above", 1), ("below", -1):
        outside = sign * fit.resampler.residuals.values > limits
        event = f"{side} their {percent(level)} interval"
        compare_with_record(record, fit.regressors.season.period, event, outside, tail)


def _limits(fit: IRWFit, steps: Floats, columns: Floats, level: float) -> Floats:
    """Quantiles of a new observation, on the model's scale: of a mixture over the posterior."""
    system, posterior, tail = fit.system, fit.posterior, (1 - level) / 2
    means, sizes, spread = [], [], fit.spread.at(fit.seasonal(columns))
    for parameters, variance in posterior.spread(_MIXED if len(posterior.probabilities) > 1 else 1):
        mean, relative = system.moments(parameters, steps, columns)
        means.append(mean)
        sizes.append(np.sqrt(variance * (spread**2 + relative)))
    centres, scales, normal = np.array(means), np.array(sizes), special.ndtri(tail)
    if fit.simulation.uncertain:  # Each part is Student's t: match it at this quantile.
        scales *= special.stdtrit(system.degrees_of_freedom, tail) / normal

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
