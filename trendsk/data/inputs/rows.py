"""From one cell's rows to a `Record`, or to an error that says what is wrong."""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis, axis_of
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError, warn
from trendsk.data.record import Record
from trendsk.data.spacing import find_spacing
from trendsk.numerics.arrays import Floats, Integers

FEWEST_TIMES = 3

_LARGEST = 1e150
_NINES = [10.0**digits - tail for digits in range(2, 8) for tail in (1, 0.1, 0.01, 0.001)]
_MISSING_CODES = sorted([*_NINES, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36])


Cell = Mapping[str, np.ndarray]
"""One cell's arrays: "values", and any "weights", "covariates" and "times"."""


class Rows(NamedTuple):
    """One series in the order given, gaps included."""

    labels: pd.Index
    values: Floats
    weights: Floats
    covariates: Floats


def read_rows(timeline: Timeline, cell: Cell) -> Rows:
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
    return Rows(labels, values, weights, covariates)


@dataclass(frozen=True, eq=False)
class RecordMaker:
    """Makes the record of any one cell."""

    timeline: Timeline
    covariate_names: tuple[str, ...]
    name: str | None
    units: str | None
    _times: dict[TimeAxis, Floats] = field(default_factory=dict, repr=False)
    """The times that all cells share, as numbers. Dates are slow to encode."""

    def make(self, cell: Cell) -> Record:
        """Check the rows, drop the gaps and sort the rest."""
        labels, values, weights, covariates = read_rows(self.timeline, cell)
        given = np.flatnonzero(weights != 0)
        rows = given[~np.isnan(values[given])]
        check_values(values[rows], len(values))
        if not (np.isfinite(weights[rows]) & (weights[rows] > 0)).all():
            raise RecordError(
                "sample_weight has negative, NaN or infinite entries. Weights are precisions, "
                "1/variance: make them finite and not negative, with 0 to drop a row."
            )
        check_covariates(covariates[rows], self.covariate_names)

        axis = axis_of(labels[rows])
        if "times" in cell or (time := self._times.get(axis)) is None:
            time = self._times[axis] = axis.encode(labels, "X")
        rows = _in_order(rows, time, values, weights, covariates)
        n_times = 1 + np.count_nonzero(np.diff(time[rows]))
        if n_times < FEWEST_TIMES:
            raise RecordError(
                f"Too few points: y has {len(rows)} sample(s) at {n_times} distinct time(s), and a "
                f"trend needs at least {FEWEST_TIMES} distinct times. Pass a longer record."
            )
        given_time, first = np.unique(time[given], return_index=True)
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
            given_labels=labels[given[first]],
            name=self.name,
            units=self.units,
            time_title=self.timeline.title(),
        )


def check_values(observed: Floats, n_rows: int) -> None:
    """Refuse observed values that cannot be used, and warn of those that look like codes."""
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
    for code in missing_codes(observed):
        warn(
            f"y holds {code:g} in {np.count_nonzero(observed == code)} row(s), far outside its "
            "other values. That looks like a missing-value code; if it is, replace it with NaN."
        )


def check_covariates(covariates: Floats, names: tuple[str, ...]) -> None:
    for name, column in zip(names, covariates.T, strict=True):
        if not np.isfinite(column).all():
            raise RecordError(
                f"The covariate {name!r} in X has NaN or infinite (inf) values. Only y may have "
                "gaps: fill the covariate, or drop those rows."
            )


def missing_codes(values: Floats) -> list[float]:
    """The values, such as -999.99, that spell a usual code and stand far outside the rest."""
    codes: list[float] = []
    if not (_is_code(values.min()) or _is_code(values.max())):
        return codes
    for extreme in (np.min, np.max, np.min, np.max):
        code = extreme(values)
        if not _is_code(code):
            continue
        rest = values[values != code]
        if len(rest) < 2:
            break
        distance = np.abs(rest - code).min()
        if distance > (1 if code < 0 <= rest.min() else 4) * rest.std():
            codes.append(float(code))
            values = rest
    return codes


def _is_code(value: float) -> bool:
    size = abs(float(value))
    nearest = _MISSING_CODES[bisect.bisect(_MISSING_CODES, size * (1 + 2e-7)) - 1]
    return abs(size / nearest - 1) < 2e-7


def _in_order(
    rows: Integers, time: Floats, values: Floats, weights: Floats, covariates: Floats
) -> Integers:
    """Sort by time, and ties by their contents, so that the order given never matters."""
    if (np.diff(time[rows]) > 0).all():
        return rows
    return rows[np.lexsort((*covariates[rows].T, weights[rows], values[rows], time[rows]))]
