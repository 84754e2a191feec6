"""From a fit's curves to labelled bands: where they are judged, and where reported."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trendsk.data.problems import RecordError, check_choice, warn
from trendsk.data.record import EvenGrid, Record, stretches, within
from trendsk.data.sharing import shared
from trendsk.data.types import BandMethod, Periods, Quantity, TimeLike, Times
from trendsk.inference.fit import Setup
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves, Link, check_band_options
from trendsk.results.ensemble import Ensemble
from trendsk.results.schema import Schema, gives

DERIVATIVES = {"trend": 0, "slope": 1, "acceleration": 2, "change": 0}

Tracer = Callable[[Floats], Curves]
"""Gives curves at sorted, distinct times."""


def bands(
    fit: TrendFit,
    quantity: Quantity = "trend",
    *,
    level: float = 0.95,
    method: BandMethod | None = None,
    over: Periods | None = None,
    at: Times | EvenGrid | None = None,
    since: TimeLike | None = None,
    until: TimeLike | None = None,
) -> Bands:
    check_choice("quantity", quantity, DERIVATIVES)
    if quantity != "change" and (since is not None or until is not None):
        raise ValueError("since and until apply only to quantity='change'. Ask for that.")
    record, derivative, power = fit.record, DERIVATIVES[quantity], fit.transform.power

    # A level maps back from the model's scale, and so does a difference of logarithms, as a ratio.
    # Other rates and changes must be taken on the data's scale, draw by draw.
    maps_back = power is None or power == 0 or quantity == "trend"
    resample = partial(_resample_once if maps_back else _resample_as_data, fit)
    curves: Tracer = partial(resample, derivative=derivative)
    if quantity == "change":
        curves = trace_changes(record, curves, since, until)
    method = fit.band_method(quantity) if method is None else method
    link = fit.transform.back if maps_back else None
    found = make_bands(record, curves, level, method, over, at, fit.resolution, link)
    if power == 0 and quantity != "trend":
        return replace(found, quantity=quantity, units="ratio", reference=1.0)
    return replace(found, quantity=quantity, units=_units(record, derivative))


@gives(Schema(has_draws=True))
def ensemble(fit: TrendFit, at: Times | EvenGrid | None = None) -> Ensemble:
    record = fit.record
    time, labels = record.report_time(at, fit.resolution)
    record.check_reach(time)
    distinct, rows = np.unique(time, return_inverse=True)
    curves = fit.resample(distinct, 0)
    if not np.array_equal(time, distinct):
        curves = curves.map(lambda curve: curve[rows])
    return Ensemble(
        time=labels,
        name=record.name,
        units=record.units,
        _curves=curves.map(fit.transform.back),
        _boxcox=fit.transform.power,
    )


def trace_changes(
    record: Record, curves: Tracer, since: TimeLike | None, until: TimeLike | None
) -> Tracer:
    """`curves`, less their value at `since`, or taken from their value at `until`."""
    if since is not None and until is not None:
        raise ValueError("since and until are both given. A change has one anchor: drop one.")
    name, given, sign = ("since", since, 1) if until is None else ("until", until, -1)
    anchor = record.time[0] if given is None else record.axis.instant(given, name)
    record.check_reach(np.array([anchor]))

    def changes(time: Floats) -> Curves:
        distinct, rows = np.unique(np.r_[anchor, time], return_inverse=True)
        levels = curves(distinct)
        if np.isnan(levels.estimate[rows[0]]):
            raise RecordError(
                f"{name}={given!r} is too far from the data for the trend to be known there. "
                f"Choose a time near observations, which run {record.describe_span()}."
            )
        return levels.map(lambda curve: sign * (curve[rows[1:]] - curve[rows[0]]))

    return changes


def make_bands(
    record: Record,
    curves: Tracer,
    level: float,
    method: str | None,
    over: Periods | None,
    at: Times | EvenGrid | None,
    resolution: float,
    link: Link | None = None,
) -> Bands:
    """Bands for `curves`, whose finest detail is `resolution` long, mapped through any `link`."""
    level, method = check_band_options(level, method)
    periods = record.periods(over)
    shown, labels = record.report_time(at, resolution)
    inside = within(shown, periods)
    if not inside.any():
        raise RecordError(
            f"over={over!r} holds no time to report at. Widen it, or put `at` inside it."
        )
    is_chosen = at is not None and not isinstance(at, EvenGrid)
    if is_chosen and not inside.all():
        warn(f"{np.sum(~inside)} time(s) in `at` lie outside over={over!r}, and are left out.")
    shown, labels = shown[inside], labels[inside]
    record.check_reach(shown)

    # The band is calibrated where the observations say, so that what is shown cannot change it.
    # Only a forecast that was asked for by name joins in.
    first, last = record.time[[0, -1]]
    traced = record.curve_time(resolution)
    forecast = shown[(shown < first) | (shown > last)] if is_chosen else []
    judged = np.r_[traced[within(traced, periods)], np.clip(periods, first, last).flat, forecast]
    time, rows = np.unique(np.r_[shown, judged], return_inverse=True)
    is_judged = np.bincount(rows[len(shown) :], minlength=len(time)) > 0
    limits = curves(time).limits(is_judged, level, method, link)
    return Bands(
        time=labels,
        **{name: curve[rows[: len(shown)]] for name, curve in limits.items()},
        level=level,
        method=method,
        name=record.name,
        _stretch=stretches(shown, periods),
    )


def _units(record: Record, derivative: int) -> str | None:
    if not record.units or not derivative:
        return record.units
    return f"{record.units} year-{derivative}" if record.axis.is_years else None


@shared
def _first_curves(setup: Setup, fit: TrendFit, derivative: int) -> list[tuple[Floats, Curves]]:
    """A place for the times and the curves first asked of a fit. It lasts if `setup` shares."""
    return []


def _resample_once(fit: TrendFit, time: Floats, derivative: int) -> Curves:
    """As `fit.resample`; but from the first call, if that was kept and had these times."""
    if not (first := _first_curves(fit.setup, fit, derivative)):
        first.append((time, fit.resample(time, derivative)))
    known, curves = first[0]
    if np.array_equal(known, time):
        return curves
    if not np.isin(time, known).all():
        return fit.resample(time, derivative)
    return curves.map(lambda curve: curve[np.searchsorted(known, time)])


def _resample_as_data(fit: TrendFit, time: Floats, derivative: int) -> Curves:
    """As `fit.resample`, on the data's scale, by the chain rule."""
    transform = fit.transform

    def convert(level: Floats, *rates: Floats) -> Floats:
        if not rates:
            return transform.back(level)
        bend = transform.stretch(level, 2) * rates[0] ** 2 if len(rates) == 2 else 0
        return transform.stretch(level) * rates[-1] + bend

    orders = [fit.resample(time, order) for order in range(derivative + 1)]
    parts = zip(*((c.estimate, c.centre, c.draws) for c in orders), strict=True)
    return Curves(*(convert(*part) for part in parts))
