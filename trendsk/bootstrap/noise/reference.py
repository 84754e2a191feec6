"""Noise learnt from series that have no trend: a control run, or an ensemble's members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.bootstrap.noise.candidates import Limits, nearly_whole
from trendsk.bootstrap.noise.likelihood import Likelihood, find_spectra, whittle
from trendsk.data.axes import axis_of
from trendsk.data.inputs import read_numbers
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError
from trendsk.data.spacing import find_spacing
from trendsk.data.types import Data
from trendsk.numerics.arrays import Floats
from trendsk.numerics.noise.scales import harmonics
from trendsk.numerics.noise.spectra import nested_fits, project_out

ReferenceLike: TypeAlias = Data | Sequence[Data]
Scores: TypeAlias = Callable[[Floats], Floats] | None

_FEWEST_TIMES = 10
_SAME_STEP = 1.25
"""Steps within this factor of each other count as equal."""
_FULL_ENOUGH = 0.8
"""A mean over one of the record's steps needs this share of the usual number of values."""
_HARMONICS = 6


@dataclass(frozen=True, eq=False)
class Run:
    """One series, or the members of one ensemble."""

    values: Floats
    """Member × time."""
    steps: Floats
    step: float | None
    """In the unit of its time. Without times, it is taken to be the record's."""

    def averaged(self, step: float) -> Self:
        """Means over steps of this length, which is no shorter than its own."""
        own = self.step or step
        factor = 1 if step / own < _SAME_STEP else nearly_whole(step / own)
        bins = np.floor((self.steps + 0.5) / factor)
        steps, first, counts = np.unique(bins, return_index=True, return_counts=True)
        means = np.add.reduceat(self.values, first, axis=1) / counts
        is_full = counts >= _FULL_ENOUGH * np.median(counts)
        return type(self)(means[:, is_full], steps[is_full] - steps[is_full][0], own * factor)

    def band_sums(
        self, limits: Limits, period: float | None, scores: Scores
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The noise's sums of squares and their freedom, and the candidates' powers, by band.

        A single series loses its linear drift, and members their mean at each time. Each loses its
        own level, and any seasonal cycle of this `period`. `scores` is as in `Removed`.
        """
        n_members, n = self.values.shape
        cycle = nearly_whole(period / self.step) if period and self.step else 0
        terms = harmonics(self.steps / (cycle or 1) % 1, min(_HARMONICS, int(cycle / 2), n // 8))
        if n_members == 1:
            values, terms = self.values, np.vstack([terms, self.steps / self.steps[-1]])
        else:
            values = self.values - self.values.mean(axis=0)
        spectra = find_spectra(self.steps, True, limits)
        rest, sizes = project_out(values, terms)[0], np.array([len(terms)])
        if scores:
            rest = project_out(scores(rest), terms)[0]
        _, squares, freedom = nested_fits(rest, terms, sizes, spectra.edges)
        independent = max(n_members - 1, 1)
        sums = squares.sum(axis=0)[0], independent * freedom[0]
        return *sums, spectra.log_powers, spectra.inverse_powers


@dataclass(frozen=True, eq=False)
class Reference:
    runs: list[Run]
    cautions: tuple[str, ...] = ()

    def at_step(self, step: float) -> Self:
        """The runs that can show the noise of a record with this step, brought to that step."""
        runs, cautions = [], []
        for run in self.runs:
            ratio = (run.step or step) / step
            averaged = run.averaged(step)
            if ratio > _SAME_STEP:
                outcome = "so it cannot show the record's noise, and is not used"
            elif len(averaged.steps) < _FEWEST_TIMES:
                outcome = f"and it spans fewer than {_FEWEST_TIMES} of those, so it is not used"
            else:
                outcome = "so it was averaged over the record's step"
                runs.append(averaged)
            if not 1 / _SAME_STEP <= ratio <= _SAME_STEP:
                cautions.append(
                    f"The reference's step is {ratio:.3g} times the record's, {outcome}. Give "
                    "both the same step, and times in the same unit."
                )
        return replace(self, runs=runs, cautions=tuple(dict.fromkeys(cautions)))

    def likelihood(self, limits: Limits, period: float | None, scores: Scores) -> Likelihood:
        """Of all the runs together, as one series."""
        parts = zip(*(run.band_sums(limits, period, scores) for run in self.runs), strict=True)
        squares, freedom, log_powers, inverse_powers = (np.concatenate(part) for part in parts)
        variance = squares.sum() / freedom.sum()
        size = 1 if scores else max(np.mean(run.values**2) for run in self.runs)
        if not variance > 1e-26 * size:
            raise RecordError(
                "reference has no noise: it is constant, a straight line, or copies of one series. "
                "Pass a control run, or different members of an ensemble."
            )
        sums = squares[None, None] / variance, freedom[None, None]
        logs, variances, total = whittle(*sums, log_powers, inverse_powers)
        return Likelihood(logs[0], variances[0], total[0], np.sqrt([variance]))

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
    """Columns with the same gaps are an ensemble. Others are separate runs."""
    labels, table = _read_table(data)
    is_known = ~np.isnan(table)
    if np.isinf(table).any():
        raise RecordError("reference holds infinite values. Replace them with NaN.")
    columns = np.flatnonzero(is_known.any(axis=0))
    is_ensemble = (is_known[:, columns] == is_known[:, columns[:1]]).all()
    runs = []
    for group in [columns] if is_ensemble else columns[:, None]:
        rows = np.flatnonzero(is_known[:, group].any(axis=1))
        if (count := len(rows) if labels is None else labels[rows].nunique()) < _FEWEST_TIMES:
            raise RecordError(
                f"reference has a series with values at {count} times, and needs at least "
                f"{_FEWEST_TIMES}. Time runs down the rows of a table, with a column a member."
            )
        steps, step = (rows - rows[0]).astype(np.float64), None
        if labels is not None:
            axis = axis_of(labels)
            time = axis.encode(labels[rows], "reference")
            spacing = find_spacing(np.sort(time), axis)
            rows, steps, step = rows[np.argsort(time, kind="stable")], spacing.steps, spacing.step
        runs.append(Run(table[rows[:, None], group].T, steps, step))
    return runs


def _read_table(data: object) -> tuple[pd.Index | None, Floats]:
    """The times, unless they only count the rows, and the values as time × member."""
    labels = None
    if isinstance(data, xr.Dataset) or np.ndim(data) not in (1, 2):  # type: ignore[arg-type]
        raise ValueError(
            "reference must be a series, a table with a column for each member, or a list of "
            f"series; this {type(data).__name__} is none of them. Select one variable and place."
        )
    if isinstance(data, xr.DataArray):
        timeline = Timeline.of(data)
        labels = timeline.labels if timeline.name in data.coords else None
        data = data.transpose(timeline.dim, ...)
    elif isinstance(data, pd.Series | pd.DataFrame) and (
        not isinstance(data.index, pd.RangeIndex) or data.index.name
    ):
        labels = Timeline.of(data.index.to_series()).labels
    array: np.ndarray = np.ma.asarray(data)
    return labels, read_numbers(array.ravel(), "reference").reshape(
        len(array), -1 if len(array) else 0
    )
