"""From an estimator's curves to labelled bands: where they are judged, and where reported."""

from collections.abc import Callable
from typing import Any

import numpy as np

from trendsk.data.problems import RecordError, warn
from trendsk.data.record import Record, stretches, within
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import Bands
from trendsk.results.curves import Curves, Link, check_band_options

Tracer = Callable[[Floats], Curves]
"""Gives curves at sorted, distinct times."""


def trace_changes(record: Record, curves: Tracer, since: Any, until: Any) -> Tracer:
    """`curves`, less their value at `since`, or taken from their value at `until`."""
    if since is not None and until is not None:
        raise ValueError("since and until are both given. A change has one anchor: drop one.")
    name, given, sign = ("since", since, 1) if until is None else ("until", until, -1)
    anchor = record.time[0] if given is None else record.axis.instant(given, name)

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
    level: Any,
    method: Any,
    over: Any,
    at: Any,
    *,
    resolution: float,
    link: Link | None = None,
    **description: Any,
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
    if at is not None and not inside.all():
        warn(f"{np.sum(~inside)} time(s) in `at` lie outside over={over!r}, and are left out.")
    shown, labels = shown[inside], labels[inside]

    # The band is calibrated where the observations say, so that what is shown cannot change it.
    # Only a forecast that was asked for by name joins in.
    first, last = record.time[[0, -1]]
    traced = record.curve_time(resolution)
    forecast = [] if at is None else shown[(shown < first) | (shown > last)]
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
        **description,
    )
