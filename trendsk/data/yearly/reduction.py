"""From series to a value for each year and season, with warnings of what that hides."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from trendsk.data import cures
from trendsk.data.axes import DateAxis
from trendsk.data.cautions import check_codes
from trendsk.data.circles import check_wrapping
from trendsk.data.problems import warn
from trendsk.data.yearly.calendar import MONTH, Calendar
from trendsk.data.yearly.coverage import Coverage, Rows
from trendsk.data.yearly.lattice import coverages
from trendsk.data.yearly.seasons import month_offsets
from trendsk.data.yearly.statistics import Sample, Statistic
from trendsk.numerics.arrays import Floats, Integers, Mask

_LONGEST_MONTH = 1.02 * MONTH
_BATCH = 4_000_000
"""Values at a time, which bounds the memory beside the data's own."""


class _Season(NamedTuple):
    """One season of one year."""

    year: int
    place: int
    months: Integers
    rows: Integers
    """In order of time."""


@dataclass
class _Tally:
    """What the warnings count, over all series."""

    dropped: int = 0
    partial: int = 0
    skipping: int = 0
    """Seasons that are complete at their step, though they have empty rows."""
    steps: tuple[float, float] | None = None
    """The shortest and longest step of a series whose step changes."""


@dataclass(frozen=True, eq=False)
class Reduction:
    """What `by_season` does to any series at these times."""

    rows: Rows
    years: pd.Index
    seasons: pd.Index
    groups: list[_Season]
    statistic: Statistic
    min_share: float

    @classmethod
    def of(
        cls,
        calendar: Calendar,
        seasons: dict[str, list[int]],
        statistic: Statistic,
        min_share: float,
    ) -> Self:
        if not np.ptp(calendar.clock):
            raise ValueError("data has only one time, and so no seasons. Pass a longer record.")
        rows, groups = Rows(calendar), []
        step, fewest = rows.steps.length.min(), min(map(len, seasons.values()))
        if step > fewest * _LONGEST_MONTH:
            raise ValueError(
                f"The data have one value every {_describe(step)}, which is longer than a season "
                f"of {fewest} month(s). Choose longer seasons."
            )
        starts = np.searchsorted(rows.months[rows.order], np.arange(1, calendar.n_months))
        by_month = np.split(rows.order, starts)
        for place, offsets in enumerate(map(month_offsets, seasons.values())):
            for count in range(1, calendar.n_months // 12):
                months = np.sort(12 * count + offsets)
                inside = np.concatenate([by_month[month] for month in months])
                if len(inside):
                    groups.append(_Season(calendar.first_year + count, place, months, inside))
        years = [group.year for group in groups] or calendar.first_year + rows.months // 12
        return cls(
            rows,
            pd.Index(np.arange(min(years), max(years) + 1), name="year"),
            pd.Index(list(seasons), name="season"),
            groups,
            statistic,
            min_share,
        )

    def apply(self, values: np.ndarray, units: object) -> Floats:
        """From ... × time to ... × year × season."""
        series, tally = values.reshape(-1, values.shape[-1]), _Tally()
        result = np.full((len(series), len(self.years), len(self.seasons)), np.nan)
        observed = np.flatnonzero(~np.isnan(series).all(axis=-1))
        size = max(_BATCH // series.shape[-1], 1)
        for start in range(0, len(observed), size):
            batch = observed[start : start + size]
            result[batch] = self._reduce(series[batch], tally)
        self._check_values(series, observed, units)
        self._report(tally)
        return result.reshape(*values.shape[:-1], *result.shape[1:])

    def _reduce(self, series: np.ndarray, tally: _Tally) -> Floats:
        result = np.full((len(series), len(self.years), len(self.seasons)), np.nan)
        is_present = ~np.isnan(series)
        coverage, pattern = self._coverage(is_present)
        has_values = coverage.n_times > 0
        first = has_values.argmax(axis=-1)
        last = has_values.shape[-1] - 1 - has_values[:, ::-1].argmax(axis=-1)
        is_used = np.zeros(coverage.weights.shape, bool)
        for year, place, months, rows in self.groups:
            n_times, share = coverage.n_times[:, months].sum(axis=-1), _share(coverage, months)
            is_kept = (n_times > 0) & (share >= self.min_share - 1e-12)
            is_inner = (first < months[0]) & (months[-1] < last)
            tally.dropped += np.sum(((n_times > 0) & ~is_kept & is_inner)[pattern])
            tally.partial += np.sum((is_kept & (share < 1))[pattern])
            n_rows = len(np.unique(self.rows.calendar.clock[rows]))
            tally.skipping += np.sum(((share == 1) & (n_times < n_rows))[pattern])
            is_used[:, rows] |= is_kept[:, None]

            cells = np.flatnonzero(is_kept[pattern])
            if len(cells):
                sample = Sample(
                    series[np.ix_(cells, rows)],
                    coverage.weights[np.ix_(pattern[cells], rows)],
                    self.rows.calendar.day_of_year(rows, year),
                    (n_times / np.where(share > 0, share, 1))[pattern[cells]],
                )
                result[cells, year - self.years[0], place] = self.statistic.of(sample)
        tally.steps = tally.steps or _changing_steps(coverage.weights * is_used)
        return result

    def _coverage(self, is_present: Mask) -> tuple[Coverage, Integers]:
        """That of each distinct pattern of gaps, stacked; and each series' pattern."""
        keys = np.array([row.tobytes() for row in np.packbits(is_present, axis=-1)], object)
        _, examples, pattern = np.unique(keys, return_index=True, return_inverse=True)
        return coverages(self.rows, is_present[examples]), pattern

    def _check_values(self, series: np.ndarray, observed: Integers, units: object) -> None:
        """Give the warnings of `fit` that a season's value would hide, each for one series."""
        of_codes, of_wrapping = [], []
        for cell in observed:
            values = series[cell, self.rows.order].astype(np.float64)
            values = values[np.isfinite(values)]
            if len(values):
                if codes := check_codes(values, "data"):
                    of_codes.append(" ".join(codes))
                of_wrapping += check_wrapping(values, "data", units)
        for messages in filter(None, (of_codes, of_wrapping)):
            others = f" The same goes for {len(messages) - 1} more series."
            warn(messages[0] + others * (len(messages) > 1))

    def _report(self, tally: _Tally) -> None:
        how = self.statistic.how
        if tally.dropped:
            warn(
                f"{tally.dropped} season(s) that hold data are gaps, because their values cover "
                f"less than {100 * self.min_share:.4g}% of them. {cures.THIN_SEASONS}"
            )
        if how == "sum" and tally.partial:
            warn(
                f"{tally.partial} of the sums lack some of their season's values, and are too "
                f"small. {cures.PARTIAL_SUMS}"
            )
        if how == "sum" and (repeats := self.rows.n_repeats):
            warn(
                f"{repeats} row(s) repeat the time of another, and the sums add them all. If they "
                "are copies, drop them first."
            )
        if how in ("sum", "count") and tally.skipping:
            warn(
                f"{tally.skipping} of the {how}s pass over empty rows that are so regular, or so "
                "many, that no value seems to have been due. If one was, they are too small: take "
                "means. If not, drop those rows."
            )
        if how != "mean" and tally.steps:
            warn(
                f"The sampling step varies from {' to '.join(map(_describe, tally.steps))}. That "
                "alone can change any statistic but the mean, and make a false trend. Resample "
                "the data to the longer step first."
            )


def _share(coverage: Coverage, months: Integers) -> Floats:
    """How much of these months each series covers. A value that stands for longer covers none."""
    covered, missing = (part[:, months].sum(axis=-1) for part in coverage[:2])
    fits = coverage.step[:, months].max(axis=-1) <= len(months) * _LONGEST_MONTH
    return np.divide(covered, covered + missing, np.zeros(len(fits)), where=fits & (covered > 0))


def _changing_steps(steps: Floats) -> tuple[float, float] | None:
    """The range of the first series whose steps, where not zero, differ by half or more."""
    shortest, longest = steps.min(axis=-1, where=steps > 0, initial=np.inf), steps.max(axis=-1)
    changing = np.flatnonzero(longest >= 1.5 * shortest)
    return (shortest[changing[0]], longest[changing[0]]) if len(changing) else None


def _describe(seconds: float) -> str:
    return DateAxis().format_duration(seconds / (12 * MONTH))
