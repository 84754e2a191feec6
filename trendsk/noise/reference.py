"""Noise learnt from series that have no trend: a control run, or an ensemble's members."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.axes import axis_of
from trendsk.data.dates import is_dates, is_time_name
from trendsk.data.inputs import read_numbers
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.data.spacing import find_spacing
from trendsk.data.types import Data
from trendsk.noise.bins import MOST_BINS, Bins
from trendsk.noise.contrasts import Contrasts, orthonormal_terms
from trendsk.noise.likelihood import Likelihood
from trendsk.noise.processes import Candidates
from trendsk.numerics.arrays import Floats

ReferenceLike: TypeAlias = Data | Sequence[Data]
Scores: TypeAlias = Callable[[Floats], Floats] | None

_FEWEST_TIMES, _FEWEST_BINS = 10, 6
_SAME_STEP = 1.25
"""Steps within this factor of each other count as equal."""
_HARMONICS = 6
_PIECE = 3 * MOST_BINS
"""A run of more bins than this is taken in pieces."""
_MOST_DOF = 200
"""No factor e of frequency counts for more degrees of freedom. Otherwise a slight misfit at high
frequencies would decide the fit at the low ones, which are all that a trend feels."""


@dataclass(frozen=True, eq=False)
class Run:
    """One series, or the departures of those members of an ensemble that have the same gaps."""

    values: Floats
    """Series × time."""
    steps: Floats
    step: float | None
    """In the unit of its time. Without times, it is taken to be the record's."""
    n_members: int
    """In the whole ensemble; 1 for a single series."""

    def bins(self, width: float, rows: slice = slice(None)) -> Bins:
        steps, step = self.steps[rows], self.step or width
        size = 1.0 if width / step < _SAME_STEP else width / step
        is_new = np.diff(steps, prepend=-1) > 0
        return Bins.regular(steps[is_new], step, size, np.ones(len(steps)), is_new)

    def at_step(self, step: float) -> Self:
        """Its means over the record's `step`, if that is longer than its own."""
        bins = self.bins(step)
        steps = np.floor((self.steps[bins.first_rows] + 0.5) * (self.step or step) / bins.width)
        values, own = bins.means(self.values) / bins.sizes, max(self.step or step, bins.width)
        return replace(self, values=values, steps=steps, step=own)

    def pieces(
        self, width: float, period: float | None, scores: Scores
    ) -> Iterator[tuple[Floats, Bins, Contrasts]]:
        """For each piece: its contrasts as series × contrast, and how they were formed.

        Each series loses its level and any cycle of this `period`, and a single one its drift.
        """
        edges = self.bins(width).first_rows
        starts = [part[0] for part in np.array_split(edges, -(-len(edges) // _PIECE))]
        for rows in map(slice, starts, [*starts[1:], None]):
            bins, steps = self.bins(width, rows), self.steps[rows]
            lowest = 2 if self.n_members == 1 else 1
            smooth = np.vander(steps - steps[0], lowest).T
            terms = orthonormal_terms(
                np.vstack([smooth, self._season(steps, period)]), bins.weights
            )
            rest = self.values[:, rows] - self.values[:, rows] @ terms.T @ terms
            if scores:
                rest = scores(rest)
                rest -= rest @ terms.T @ terms
            contrasts = Contrasts.of(bins, steps, terms, lowest)
            yield contrasts(bins.means(rest) / bins.sizes), bins, contrasts

    def _season(self, steps: Floats, period: float | None) -> Floats:
        cycle = period / self.step if period and self.step else 0
        if abs(cycle - round(cycle)) < 0.005 * cycle < 0.25:  # Only an uneven calendar blurs it.
            cycle = round(cycle)
        count = min(_HARMONICS, int(cycle / 2), len(steps) // 8)
        angles = 2 * np.pi * np.arange(1, count + 1)[:, None] * steps / (cycle or 1)
        return 1 + np.vstack([np.cos(angles), np.sin(angles)])  # A wave of zeros then drops out.


@dataclass(frozen=True, eq=False)
class Reference:
    runs: list[Run]
    cautions: tuple[str, ...] = ()

    def usable(self, sampling: Sampling, bins: Bins, scores: Scores) -> Self:
        """The runs that can show the noise of this record's bins, at no finer than its step."""
        step, runs, cautions = bins.step, [], []
        for run in self.runs:
            ratio, averaged = (run.step or step) / step, run.at_step(step)
            # The ranks of means are not the means of ranks.
            if ratio > _SAME_STEP * (1 if scores else bins.width / step):
                outcome = "so it cannot show the record's noise, and is not used"
            elif len(averaged.bins(bins.width)) < _FEWEST_BINS:
                cautions.append(
                    f"The reference spans less than {_FEWEST_BINS} of the periods of "
                    f"{sampling.axis.format_duration(bins.width)} that the noise is averaged over, "
                    "so it is not used. Give a longer one, with times in the record's unit."
                )
                continue
            else:
                outcome = "so it was averaged over the record's step" if ratio < 1 else ""
                runs.append(averaged)
            if outcome and not 1 / _SAME_STEP <= ratio <= _SAME_STEP:
                cautions.append(
                    f"The reference's step is {ratio:.3g} times the record's, {outcome}. Give "
                    "both the same step, and times in the same unit."
                )
        return replace(self, runs=runs, cautions=tuple(dict.fromkeys(cautions)))

    def likelihood(
        self, bins: Bins, candidates: Candidates, period: float | None, scores: Scores, count: int
    ) -> Likelihood:
        """Of all the runs together, repeated for `count` series. A reference has no bends."""
        parts = []
        for run in self.runs:
            # Departures from the members' mean are tied by their sum, so each counts for less.
            own_dof = len(run.values) * (1 - 1 / run.n_members or 1)
            for z, own, contrasts in run.pieces(bins.width, period, scores):
                powers = candidates.variances(contrasts.band_vectors(), own.steps)
                frequencies = contrasts.frequencies[contrasts.starts] / len(own)
                squares = contrasts.band_sums(np.mean(z**2, axis=0)) / contrasts.dof
                parts.append((squares, own_dof * contrasts.dof, frequencies, powers))
        squares, dof, frequencies, powers = map(np.concatenate, zip(*parts, strict=True))
        size = 1 if scores else max(np.mean(run.values**2) for run in self.runs)
        if not squares.mean() > 1e-26 * size:
            raise RecordError(
                "reference has no noise: it is constant, a straight line, or copies of one series. "
                "Pass a control run, or different members of an ensemble."
            )
        dof = dof * np.minimum(_MOST_DOF / (dof.sum() * frequencies), 1)
        variances = (dof * squares) @ (1 / powers) / dof.sum()
        logs = -(dof.sum() * np.log(variances) + dof @ np.log(powers)) / 2
        shape = count, len(candidates)
        return Likelihood(
            np.broadcast_to(logs, shape), np.broadcast_to(variances, shape), dof.sum()
        )

    def describe(self) -> str:
        count = sum(len(run.values) for run in self.runs)
        values = sum(run.values.size for run in self.runs)
        return f"a reference of {values:,} values" + (f" in {count} series" if count > 1 else "")


def read_reference(reference: ReferenceLike) -> Reference:
    """A series, a table or array with a column for each member, or a list of those."""
    is_list = isinstance(reference, list | tuple) and any(np.ndim(part) for part in reference[:1])
    parts = reference if is_list else [reference]
    return Reference([run for part in parts for run in _read_runs(part)])  # type: ignore[union-attr]


def _read_runs(data: object) -> list[Run]:
    """Columns that mostly share their times are an ensemble. Others are separate runs."""
    labels, table = _read_table(data)
    if np.isinf(table).any():
        raise RecordError("reference holds infinite values. Replace them with NaN.")
    is_known = ~np.isnan(table)
    _check_length(labels, is_known.sum(axis=1) > 0)
    table, is_known = table[:, is_known.any(axis=0)], is_known[:, is_known.any(axis=0)]
    is_shared = is_known & (is_known.sum(axis=1, keepdims=True) > 1)
    n_members = 1
    if 2 * is_shared.sum() > is_known.sum():
        table, is_known, n_members = _departures(table), is_shared, table.shape[1]

    runs = []
    patterns, which = np.unique(is_known.T, axis=0, return_inverse=True)
    for place, pattern in enumerate(patterns):
        _check_length(labels, pattern)
        rows = np.flatnonzero(pattern)
        steps, step = (rows - rows[0]).astype(np.float64), None
        if labels is not None:
            axis = axis_of(labels)
            time = axis.encode(labels[rows], "reference")
            spacing = find_spacing(np.sort(time), axis)
            rows, steps, step = rows[np.argsort(time, kind="stable")], spacing.steps, spacing.step
        runs.append(Run(table[rows][:, which.ravel() == place].T, steps, step, n_members))
    return runs


def _departures(table: Floats) -> Floats:
    """Each member less its own level and less the members' mean, with the variance of one."""
    is_known = ~np.isnan(table)
    counts = is_known.sum(axis=1, keepdims=True).clip(min=2)
    # Least squares for the levels, once the mean at each time is taken out of both sides.
    shares = is_known / is_known.sum(axis=1, keepdims=True).clip(min=1)
    filled = np.nan_to_num(table - np.nanmedian(table))

    def less_mean(values: Floats) -> Floats:
        return is_known * (values - np.vecdot(shares, values)[:, None])

    normal = np.diag(is_known.sum(axis=0)) - is_known.T @ shares
    levels = np.linalg.lstsq(normal, less_mean(filled).sum(axis=0), rcond=1e-10)[0]
    departures = less_mean(filled - levels) * np.sqrt(counts / (counts - 1))
    return departures * (np.abs(departures).max() > 1e-12 * np.nanmax(np.abs(table)))


def _check_length(labels: pd.Index | None, is_known: np.ndarray) -> None:
    if (count := is_known.sum() if labels is None else labels[is_known].nunique()) < _FEWEST_TIMES:
        raise RecordError(
            f"reference has a series with values at {count} times, and needs at least "
            f"{_FEWEST_TIMES}. Time runs down the rows of a table, with a column a member."
        )


def _read_table(data: object) -> tuple[pd.Index | None, Floats]:
    """The times, unless they only count the rows, and the values as time × member."""
    labels = None
    if isinstance(data, xr.Dataset) or np.ndim(data) not in (1, 2):  # type: ignore[arg-type]
        raise ValueError(
            "reference must be a series, a table with a column for each member, or a list of "
            f"series; this {type(data).__name__} is none of them. Select one variable and place."
        )
    if isinstance(data, pd.DataFrame):
        times = [name for name in data if is_time_name(name) or is_dates(data[name])]
        data = data.set_index(times[0]).drop(columns=times[1:]) if times else data
    if isinstance(data, xr.DataArray):
        timeline = Timeline.of(data)
        labels = timeline.labels if timeline.name in data.coords else None
        data = data.transpose(timeline.dim, ...)
    elif isinstance(data, pd.Series | pd.DataFrame) and (
        not isinstance(data.index, pd.RangeIndex) or data.index.name
    ):
        labels = Timeline.of(data.index.to_series()).labels
    array: np.ndarray = np.ma.asarray(data)
    table = read_numbers(array.ravel(), "reference").reshape(len(array), -1 if len(array) else 0)
    if table.shape[1] > 1 and len(table) > 2:
        changes = np.diff(table, axis=0)
        is_even = (changes[0] > 0) & (np.ptp(changes, axis=0) <= 1e-6 * changes[0])
        if is_even.any() and not is_even.all():
            raise RecordError(
                f"Column {np.argmax(is_even)} of reference rises in even steps, like time and "
                "unlike a member. Name it 'year' or 'time', make it the index, or drop it."
            )
    return labels, table
