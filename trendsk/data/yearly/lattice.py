"""A short cut to the coverage of many series whose rows are evenly spaced, as a grid's are.

Unless a series' gaps make a step or a weekly schedule of their own, each is simply one step less.
"""

import numpy as np
from scipy import sparse

from trendsk.data.yearly.calendar import DAY, HOUR, MONTH
from trendsk.data.yearly.coverage import Coverage, Rows, is_sampled, week_slot
from trendsk.data.yearly.sampling import FEWEST_SPACINGS
from trendsk.numerics.arrays import Floats, Integers, Mask, floats


def coverages(rows: Rows, is_present: Mask) -> Coverage:
    """`rows.coverage` of each row of `is_present`, stacked."""
    if not (step := _even_step(rows)):
        return Coverage._make(map(np.stack, zip(*map(rows.coverage, is_present), strict=True)))
    full = rows.coverage(np.ones(is_present.shape[1], bool))
    counts = _count(is_present, rows.months, rows.calendar.n_months)
    missing = full.missing + step * (full.n_times - counts)
    found = Coverage(
        step * counts, missing, counts, step * counts.clip(max=1), step * floats(is_present)
    )
    if step < MONTH:
        is_own = _may_be_sparser(rows, is_present, counts) | _has_schedule(rows, is_present, step)
        for series in np.flatnonzero(is_own):
            for stacked, own in zip(found, rows.coverage(is_present[series]), strict=True):
                stacked[series] = own
    return found


def _even_step(rows: Rows) -> float:
    """A month, a day or whole hours that divide it, if all rows are that far apart; else 0."""
    if rows.steps.in_months.all() and (np.diff(rows.months[rows.order]) == 1).all():
        return MONTH if (rows.steps.usual == MONTH).all() else 0
    step, *others = np.unique(np.diff(rows.calendar.clock[rows.order]))
    if others or not step or step % HOUR or DAY % step or np.ptp(rows.calendar.utc_offset):
        return 0
    return float(step)


def _may_be_sparser(rows: Rows, is_present: Mask, counts: Floats) -> Mask:
    """Whether enough values for an era lie in months where few have a next one."""
    ordered, months = is_present[:, rows.order], rows.months[rows.order]
    followed = _count(ordered[:, :-1] & ordered[:, 1:], months[:-1], counts.shape[1])
    return np.sum(counts * (followed < counts / 4 + 1), axis=1) >= FEWEST_SPACINGS


def _has_schedule(rows: Rows, is_present: Mask, step: float) -> Mask:
    n_slots, n_years = round(7 * DAY / step), rows.calendar.n_months // 12
    labels = rows.months // 12 * n_slots + week_slot(rows.calendar.clock, n_slots)
    weeks = _count(is_present, labels, n_years * n_slots).reshape(-1, n_years, n_slots)
    return np.count_nonzero(~is_sampled(weeks), axis=(1, 2)) > 0


def _count(marks: Mask, labels: Integers, n_labels: int) -> Floats:
    """Series × label: how many of its rows are marked."""
    places = labels, np.arange(len(labels))
    return (sparse.csr_array((np.ones(len(labels)), places), (n_labels, len(labels))) @ marks.T).T
