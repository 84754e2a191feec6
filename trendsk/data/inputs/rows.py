"""From one cell's rows to a `Record`, or to an error that says what is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis, axis_of
from trendsk.data.dates import is_dates
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError
from trendsk.data.record import Record
from trendsk.data.spacing import find_spacing, is_new
from trendsk.numerics.arrays import Floats, Integers, Mask

FEWEST_TIMES = 3

QUALIFIERS = ("censored", "exposure")
"""The arguments of `fit` that say more of each value, and that only some models can use."""

_LARGEST = 1e150


Cell = Mapping[str, np.ndarray]
"""One cell's arrays: "values", and any "weights", "covariates", "times" and `QUALIFIERS`."""


class GivenRows(NamedTuple):
    """One series in the order given, gaps included."""

    labels: pd.Index
    values: Floats
    weights: Floats
    covariates: Floats


def read_rows(timeline: Timeline, cell: Cell) -> GivenRows:
    """The rows of a cell that have a time."""
    labels, timed = timeline.of_cell(cell.get("times"))
    n_rows, values = len(cell["values"]), cell["values"][timed].astype(np.float64)
    if np.count_nonzero(~np.isnan(cell["values"])) > np.count_nonzero(~np.isnan(values)):
        raise RecordError(
            f"The coordinate {timeline.name!r} is missing where there is a value. Every value "
            "needs a time: make those values NaN."
        )
    weights = cell.get("weights", np.ones(n_rows))[timed].astype(np.float64)
    covariates = cell.get("covariates", np.empty((n_rows, 0)))[timed].astype(np.float64)
    return GivenRows(labels, values, weights, covariates)


@dataclass(frozen=True, eq=False)
class RecordMaker:
    """Makes the record of any one cell."""

    timeline: Timeline
    covariate_names: tuple[str, ...]
    name: str | None
    units: str | None
    _times: dict[TimeAxis, Floats] = field(default_factory=dict, repr=False)
    """The times that all cells share, as numbers. Dates are slow to encode."""
    _given: dict[TimeAxis, tuple[Floats, pd.Index]] = field(default_factory=dict, repr=False)
    """The distinct ones among them, as numbers and as labels."""

    def make(self, cell: Cell) -> Record:
        """Check the rows, drop the gaps and sort the rest."""
        labels, values, weights, covariates = read_rows(self.timeline, cell)
        is_given = weights != 0
        rows = np.flatnonzero(is_given & ~np.isnan(values))
        check_values(values[rows], len(values))
        is_missing = np.isnan(covariates[rows])
        cautions: tuple[str, ...] = ()
        if is_missing.any():  # As gaps, they would draw the trend out beyond the covariates' span.
            cautions = self._describe_missing(is_missing, labels[rows])
            is_given &= is_complete(covariates)
            rows = rows[is_given[rows]]
        if "weights" in cell and not (np.isfinite(weights[rows]) & (weights[rows] > 0)).all():
            raise RecordError(
                "sample_weight has negative, NaN or infinite entries. Weights are precisions, "
                "1/variance: make them finite and not negative, with 0 to drop a row."
            )
        check_covariates(covariates[rows], self.covariate_names)

        axis = self._calendar or axis_of(labels[rows])
        if "times" in cell or (time := self._times.get(axis)) is None:
            time = self._times[axis] = axis.encode(labels, "X")
        qualifiers = self._read_qualifiers(cell, rows)
        rows = _in_order(rows, time, values, weights, *covariates.T, *qualifiers.values())
        n_times = np.count_nonzero(is_new(time[rows]))
        if n_times < FEWEST_TIMES:
            raise RecordError(
                f"Too few points: y has {len(rows)} sample(s) at {n_times} distinct time(s), and a "
                f"trend needs at least {FEWEST_TIMES} distinct times. Pass a longer record."
            )
        if "times" in cell or "weights" in cell or cautions:
            given = _distinct(time[is_given], labels[is_given])
        else:
            given = self._given.get(axis) or self._given.setdefault(axis, _distinct(time, labels))
        given_time, given_labels = given
        censored, exposure = (qualifiers.get(name) for name in QUALIFIERS)
        if censored is not None:
            cautions += _describe_unstated(np.isnan(values) & (censored == 1) & is_given)
        return Record(
            axis=axis,
            time=time[rows],
            labels=labels[rows],
            spacing=find_spacing(time[rows], axis),
            values=values[rows],
            weights=weights[rows] / weights[rows].mean(),
            covariates=covariates[rows],
            covariate_names=self.covariate_names,
            given_time=given_time,
            given_labels=given_labels,
            censored=censored[rows] == 1 if censored is not None and censored[rows].any() else None,
            exposure=None if exposure is None else exposure[rows],
            name=self.name,
            units=self.units,
            time_title=self._time_title,
            cautions=cautions,
        )

    def _read_qualifiers(self, cell: Cell, rows: Integers) -> dict[str, Floats]:
        """Those that the cell has, checked at the observed `rows`."""
        if not (names := [name for name in QUALIFIERS if name in cell]):
            return {}
        timed = self.timeline.of_cell(cell.get("times"))[1]
        found = {name: cell[name][timed].astype(np.float64) for name in names}
        if "censored" in found:
            _check_censored(found["censored"][rows])
        if "exposure" in found:
            _check_exposure(found["exposure"][rows])
        return found

    def _describe_missing(self, is_missing: Mask, labels: pd.Index) -> tuple[str]:
        """A warning of the observations that lack a covariate; an error if they all do."""
        names = ", ".join(map(repr, compress(self.covariate_names, is_missing.sum(axis=0))))
        lost, axis = labels[is_missing.any(axis=1)], self._calendar or axis_of(labels)
        if len(lost) == len(labels):
            raise RecordError(
                f"Every value of y lacks one of the covariates {names} in X. Give them at y's "
                "times, or leave them out."
            )
        first, last = map(axis.format, np.sort(axis.encode(lost, "X"))[[0, -1]])
        when = f"at {first}" if first == last else f"the first at {first} and the last at {last}"
        return (
            f"{len(lost)} of {len(labels)} values are left out, {when}, since X lacks a covariate "
            f"there ({names}). Fill or extend X to keep them.",
        )

    @cached_property
    def _calendar(self) -> TimeAxis | None:
        """The axis of dates that all cells share. That of numbers depends on a cell's range."""
        labels = self.timeline.labels
        return axis_of(labels) if labels is not None and is_dates(labels) else None

    @cached_property
    def _time_title(self) -> str:
        return self.timeline.title()


def check_values(observed: Floats, n_rows: int) -> None:
    """Refuse observed values that cannot be used."""
    if not len(observed):
        cause = "is all NaN or missing" if n_rows else "is empty (0 samples)"
        raise RecordError(f"y {cause}: there is nothing to fit. Pass a record with values.")
    largest = max(observed.min(), observed.max(), key=abs)
    if np.isinf(largest):
        raise RecordError("y holds infinite values (inf). Replace them with NaN to make them gaps.")
    if abs(largest) > _LARGEST:
        raise RecordError(
            f"y holds {largest:g}, which is too large to square. If it is a missing-value code, "
            "replace it with NaN; otherwise rescale the values."
        )


def check_covariates(covariates: Floats, names: tuple[str, ...]) -> None:
    for name, column in zip(names, covariates.T, strict=True):
        if np.isinf(column).any():
            raise RecordError(
                f"The covariate {name!r} in X has infinite values (inf). Replace them with NaN to "
                "leave those rows out."
            )


def _check_censored(flags: Floats) -> None:
    if not np.isin(flags, (0, 1)).all():
        raise RecordError(
            "censored must be True or False for each value of y, but holds other numbers or NaN. "
            "Put each detection limit in y, in place of its value, and mark it True."
        )
    if flags.all():
        raise RecordError(
            "Every value of y is censored, so nothing shows a trend. If censored marks the "
            "detected values, invert it: it is True where y is only an upper limit."
        )


def _check_exposure(exposure: Floats) -> None:
    if not (np.isfinite(exposure) & (exposure > 0)).all():
        raise RecordError(
            "exposure is zero, negative, NaN or infinite where y has a count. Make it positive, "
            "or make that count NaN."
        )


def _describe_unstated(is_unstated: Mask) -> tuple[str, ...]:
    text = (
        f"{is_unstated.sum()} censored value(s) have no limit in y, and are left out. That keeps "
        "only the higher values, and can make a false trend. Put their detection limits in y."
    )
    return (text,) if is_unstated.any() else ()


def is_complete(covariates: Floats) -> Mask:
    """Which rows have all their covariates."""
    return np.isnan(covariates).sum(axis=-1) == 0


def _distinct(time: Floats, labels: pd.Index) -> tuple[Floats, pd.Index]:
    distinct, first = np.unique(time, return_index=True)
    return distinct, labels[first]


def _in_order(
    rows: Integers, time: Floats, values: Floats, weights: Floats, *more: Floats
) -> Integers:
    """Sort by time, and ties by their contents, so that the order given never matters."""
    if is_new(time[rows]).all():
        return rows
    return rows[np.lexsort([key[rows] for key in (*more, weights, values, time)])]
