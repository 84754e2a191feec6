"""The sampling step in force at each time of a record."""

import itertools
from typing import NamedTuple

import numpy as np

from trendsk.data.yearly.calendar import DAY, MONTH
from trendsk.numerics.arrays import Floats, Integers, Mask, compiled

TOLERANCE = 0.12
"""Of a step. February is 10% shorter than January."""
LATENESS = 0.6
"""Of a step. A value that comes later than this leaves room for one that is absent."""
_OFF_STEP = 12.0
"""The cost of a spacing that is no multiple of the step. One step costs 0, and a few cost 1."""
_UNEVEN = 0.85
"""The cost of any spacing where there is no step. So a step must be taken 15% of the time, and
missed less than 7% of it: visits that are only roughly weekly are uneven."""
_CHANGE = 8.0
"""The cost of a change of step."""
_SHORTEST_ERA = 300 * DAY
"""Sparser sampling that lasts less than this is missing data, and no new step."""
FEWEST_SPACINGS = 8


class Steps(NamedTuple):
    """The step in force from each time to the next. That of uneven samples is a day or a month."""

    length: Floats
    in_months: Mask
    """Whether it is counted in calendar months, rather than by the clock."""
    usual: Floats
    """The time that one value usually stands for. Less than `length` if the sampling is uneven."""

    def take(self, places: Integers) -> "Steps":
        return Steps._make(field[places] for field in self)


def find_steps(clock: Integers, months: Integers) -> Steps:
    """Split two or more distinct, sorted times into eras that each have one step."""
    spacings, month_lags = np.diff(clock).astype(np.float64), np.diff(months)
    candidates = _common(spacings)
    lengths = np.r_[candidates, MONTH]
    era = _without_episodes(_cheapest_path(spacings, candidates), spacings, lengths)
    steps = Steps(np.full(len(era), MONTH), np.ones(len(era), bool), np.empty(len(era)))
    for run in _runs(era):
        is_one = np.abs(spacings[run] / lengths[era[run.start]] - 1) < TOLERANCE
        if era[run.start] < len(candidates) and is_one.any():
            length = np.median(spacings[run][is_one])
            n_months = round(length / MONTH)
            in_months = length > 27 * DAY and (month_lags[run][is_one] == n_months).all()
            steps.length[run] = n_months * MONTH if in_months else length
            steps.in_months[run], steps.usual[run] = in_months, steps.length[run]
        else:
            if _is_about_daily(spacings[run]):
                steps.length[run], steps.in_months[run] = DAY, False
            steps.usual[run] = np.minimum(spacings[run], steps.length[run]).mean()
    return steps


def _without_episodes(era: Integers, spacings: Floats, lengths: Floats) -> Integers:
    """Give stray rows, and short spells of sparser sampling, the step of the era around them."""
    runs = _runs(era)
    lasting = [
        run
        for run in runs
        if spacings[run].sum() >= _SHORTEST_ERA and len(era[run]) >= FEWEST_SPACINGS
    ] or [max(runs, key=lambda run: len(era[run]))]
    merged, around = era.copy(), era[lasting[0].start]
    for run in runs:
        if run in lasting:
            around = era[run.start]
        elif len(era[run]) < FEWEST_SPACINGS or lengths[era[run.start]] > lengths[around]:
            merged[run] = around
    return merged


def _is_about_daily(spacings: Floats) -> bool:
    """Whether uneven samples come on nearly every day, for most of the time."""
    is_next_day = spacings < (1 + LATENESS) * DAY
    time = np.minimum(spacings, MONTH)
    return bool(is_next_day.mean() > 0.9 and time[is_next_day].sum() > 0.5 * time.sum())


def _common(spacings: Floats) -> Floats:
    """The median of each group of like spacings that has a few members."""
    ordered = np.sort(spacings)
    _, starts, counts = np.unique(
        np.rint(4 * np.log2(ordered)), return_index=True, return_counts=True
    )
    return ordered[(starts + counts // 2)[counts >= min(3, counts.max())]]


def _runs(labels: Integers) -> list[slice]:
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    return list(itertools.starmap(slice, itertools.pairwise([0, *changes, len(labels)])))


@compiled
def _cheapest_path(spacings: Floats, candidates: Floats) -> Integers:
    """Each spacing's candidate step, by the Viterbi algorithm. One past the last means uneven."""
    n_states = len(candidates) + 1
    totals = np.zeros(n_states)
    leaders = np.empty(len(spacings), np.int64)
    has_changed = np.empty((len(spacings), n_states), np.bool_)
    for i, spacing in enumerate(spacings):
        leaders[i] = totals.argmin()
        after_change = totals[leaders[i]] + _CHANGE
        for state in range(n_states):
            has_changed[i, state] = after_change < totals[state]
            cost = _cost(spacing / candidates[state]) if state < len(candidates) else _UNEVEN
            totals[state] = min(totals[state], after_change) + cost
    path, state = np.empty(len(spacings), np.int64), int(totals.argmin())
    for i in range(len(spacings) - 1, -1, -1):
        path[i] = state
        if has_changed[i, state]:
            state = leaders[i]
    return path


@compiled
def _cost(n_steps: float) -> float:
    whole = np.rint(n_steps)
    if whole > 10:  # Long jumps cost more, so that the minute between two flasks is not the step.
        return np.log10(whole)
    if whole == 0 or abs(n_steps - whole) >= TOLERANCE:
        return _OFF_STEP
    return 0.0 if whole == 1 else 1.0
