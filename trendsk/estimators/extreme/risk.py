"""Return levels, probabilities and their changes, with intervals from the parameters' draws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trendsk.data.problems import check_number
from trendsk.data.record import EvenGrid
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.data.types import TimeLike, Times
from trendsk.estimators.extreme.fit import ExtremeFit
from trendsk.families.base import Parameters
from trendsk.families.gev import probability_beyond, reduced_of_period
from trendsk.inference.bands import make_bands
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import CURVES, Bands
from trendsk.results.curves import Curves
from trendsk.results.schema import VALUES, Schema, gives

At = Times | EvenGrid | None


@gives(Schema(named_after="period"))
def return_level(fit: ExtremeFit, period: float, *, level: float = 0.95, at: At = None) -> Bands:
    reduced = reduced_of_period(check_number("period", period, 1))
    bands = _bands(fit, lambda own: fit.family.value(reduced, own), level, at)
    return replace(bands, quantity=f"return level {period:g}", units=fit.record.units)


@gives(Schema(named_after="threshold"))
def exceedance(fit: ExtremeFit, threshold: float, *, level: float = 0.95, at: At = None) -> Bands:
    bands = _bands(fit, lambda own: _chance(fit, threshold, own), level, at)
    return replace(bands, quantity=f"chance {_event(fit, threshold)}")


@gives(Schema(named_after="threshold"))
def return_period(
    fit: ExtremeFit, threshold: float, *, level: float = 0.95, at: At = None
) -> Bands:
    chances = exceedance(fit, threshold, level=level, at=at)
    # The lowest chance is the longest wait.
    opposite = ("estimate", "upper", "lower", "pointwise_upper", "pointwise_lower")
    with np.errstate(divide="ignore", over="ignore"):
        waits = {a: 1 / getattr(chances, b) for a, b in zip(CURVES, opposite, strict=True)}
    quantity = f"return period {_event(fit, threshold)}"
    return replace(chances, quantity=quantity, units=f"{block_name(fit)}s", **waits)


def risk_ratio(
    fit: ExtremeFit, threshold: float, start: TimeLike, end: TimeLike, level: float = 0.95
) -> PlainTable:
    level, record, family = check_number("level", level, 0, 1), fit.record, fit.family
    time = np.array([record.axis.instant(start, "start"), record.axis.instant(end, "end")])
    record.check_reach(time)
    parameters = fit.parameters_at(time)
    before, after = _chance(fit, threshold, parameters).T
    # The event is as rare at each date as the threshold is at the end.
    rarity = family.reduced(threshold, parameters)[0, 1].clip(-5, 50)
    change = np.diff(family.value(rarity, parameters), axis=1)[:, 0]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rows = [interval(after / before, level, unknown=(0, np.inf)), interval(change, level)]
    return table_of_intervals(np.array(rows), ("risk_ratio", "intensity_change"), ("", VALUES))


def interval(
    found: Floats, level: float = 0.95, unknown: tuple[float, float] = (-np.inf, np.inf)
) -> list[float]:
    """An estimate, and limits from the draws that follow it. A draw of NaN widens both."""
    draws, tail = found[1:], (1 - level) / 2
    low, high = (np.where(np.isnan(draws), end, draws) for end in unknown)
    lower = np.quantile(low, tail, method="lower")
    return [found[0], lower, np.quantile(high, 1 - tail, method="higher")]


def block_name(fit: ExtremeFit) -> str:
    is_annual = fit.record.axis.is_years and abs(fit.record.spacing.step - 1) < 0.01
    return "year" if is_annual else "block"


def _bands(fit: ExtremeFit, of: Callable[[Parameters], Floats], level: float, at: At) -> Bands:
    def curves(time: Floats) -> Curves:
        found = of(fit.parameters_at(time))
        return Curves(found[0], found[0], found[1:].T)

    return make_bands(fit.record, curves, level, "rank", None, at, fit.resolution)


def _chance(fit: ExtremeFit, threshold: float, parameters: Parameters) -> Floats:
    return probability_beyond(fit.family.reduced(check_number("threshold", threshold), parameters))


def _event(fit: ExtremeFit, threshold: float) -> str:
    return f"{'above' if fit.family.sign > 0 else 'below'} {threshold:g}"
