"""The date of a trend's minimum or maximum, from the resampled curves of any fit."""

from typing import Literal, get_args

import numpy as np

from trendsk.data.problems import RecordError, check_choice, check_number, warn
from trendsk.data.record import Record, stretches, within
from trendsk.data.types import Periods, Procedure
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.limits import critical_value
from trendsk.numerics.minima import has_local_minimum, nearest_minimum, valley
from trendsk.results.extremum import Extremum

_SIGNS = {"min": 1.0, "max": -1.0}


def extremum(
    fit: TrendFit,
    kind: Literal["min", "max"],
    over: Periods | None,
    level: float,
    procedure: Procedure,
) -> Extremum:
    """The extreme of the fitted trend, and percentiles of where each resample has that one."""
    check_choice("kind", kind, _SIGNS)
    check_choice("procedure", procedure, get_args(Procedure))
    level, sign, record = check_number("level", level, 0, 1), _SIGNS[kind], fit.record
    time, joined = _search_time(record, over, fit.resolution)
    if procedure == "published":
        estimate, draws = fit.estimate(time), fit.reestimate(time)
    else:
        curves = fit.resample(time, 0)
        estimate, draws = curves.estimate, curves.draws
    known = np.flatnonzero(~np.isnan(estimate + draws[:, 0]))
    if len(known) < 2:
        raise RecordError(f"over={over!r} holds too little data to have an extremum. Widen it.")
    time, joined = time[known], joined[known] & np.r_[np.diff(known) == 1, False]
    estimate, draws = sign * estimate[known], sign * draws[known]

    best = int(np.argmin(estimate))
    if procedure == "published":  # The ethane paper's Algorithm 5.
        distances = np.abs(time - time[best]) / record.span
        rows = nearest_minimum(draws, joined, distances.round(9))  # A tie goes to the earlier.
    else:
        # Not the nearest dip: noise ripples a broad valley, and some ripple is always near.
        near = valley(draws, best)
        rows = near.start + np.argmin(draws[near], axis=0)
    tail = (1 + level) / 2
    lower, upper = -critical_value(-time[rows], tail), critical_value(time[rows], tail)
    at_end = not (joined[best] and joined[best - 1])
    if at_end:
        warn(
            f"The trend's {kind}imum lies at an end of the record, of `over` or of a long gap "
            f"({record.axis.format(time[best])}), so it is no turning point. To date a turn "
            "elsewhere, pass a period around it as `over`."
        )
    dates = record.label(np.array([time[best], min(lower, time[best]), max(upper, time[best])]))
    return Extremum(
        **dict(zip(("time", "lower", "upper"), dates.tolist(), strict=True)),
        value=float(fit.transform.back(sign * estimate[[best]])[0]),
        kind=kind,
        level=level,
        share_without=float(np.mean(~has_local_minimum(draws, joined))),
        at_end=at_end,
    )


def _search_time(record: Record, over: Periods | None, resolution: float) -> tuple[Floats, Mask]:
    """The times to search, and whether each is in the same period as the next."""
    periods = record.periods(over)
    traced = record.curve_time(resolution)
    time = traced[within(traced, periods)]
    if len(time) < 2:
        raise RecordError(f"over={over!r} holds too little data to have an extremum. Widen it.")
    stretch = stretches(time, periods)
    return time, np.r_[np.diff(0 * time if stretch is None else stretch) == 0, False]
