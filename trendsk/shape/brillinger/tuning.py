"""The settings of Brillinger's spectral variance, and the checks on its assumptions."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, special

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_count
from trendsk.data.record import Sampling
from trendsk.data.seasons import samples_the_year
from trendsk.data.sharing import shared
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats, Integers, as_batch
from trendsk.numerics.contrast import LineVariance, LongRunVariance, lowest_frequencies

_MOST_FREQUENCIES = 50
_CELLS_PER_CYCLE = 64
"""Pooling steps this finely moves a variance by about a thousandth, and makes it O(n)."""
_VARIANCE_TERMS = 8
_FEWEST_FOR_T = 50


@dataclass(frozen=True)
class Tuning:
    half_window: int
    n_frequencies: int
    n_fft: int
    window_is_given: bool

    def variance(self, record: Sampling, *, exact: bool) -> LongRunVariance:
        """The estimator on a record. It is `exact` unless nearly all steps are gaps."""
        estimator = _long_run_variance(record, self, self._n_cells(record, exact))
        if self.window_is_given and not estimator.has_whole_windows:
            raise RecordError(
                f"half_window={self.half_window} leaves no residuals, since no observation lies "
                "that many steps from both ends of the record. Lower it."
            )
        return estimator

    def line_variance(self, record: Sampling, *, exact: bool) -> LineVariance:
        """As `variance`, about a straight line.

        The paper's p-value comes out only if the periodogram is divided, here too, by the number
        of residuals that the running mean leaves. So a window that is given still counts.
        """
        steps, total = _whole_steps(record), None
        if self.window_is_given:
            total = self.variance(record, exact=exact).total_weight
        settings = self.n_frequencies, self.n_fft, self._n_cells(record, exact)
        return LineVariance(steps, record.weights, total, *settings)

    def running_mean(self, record: Sampling, values: Floats) -> Floats:
        """At each row; NaN where the window would pass an end of the record."""
        steps, reach = _whole_steps(record), self.half_window
        starts = np.searchsorted(steps, steps - reach)
        stops = np.searchsorted(steps, steps + reach, side="right")
        sums, weights = (np.r_[0, np.cumsum(record.weights * part)] for part in (values, 1))
        means = (sums[stops] - sums[starts]) / (weights[stops] - weights[starts])
        return np.where((steps >= reach) & (steps <= steps[-1] - reach), means, np.nan)

    def periodogram(self, record: Sampling, values: Floats) -> tuple[Floats, Floats]:
        """Frequencies per unit of time, up to four times the highest averaged; and |d|² / 2πT."""
        n_cells = min(self.n_fft, self._n_cells(record, exact=True))
        cells = (_whole_steps(record) * (n_cells / self.n_fft)).astype(np.int64)
        centred = record.weights * (values - np.average(values, weights=record.weights))
        pooled = as_batch(np.bincount(cells, centred, n_cells))
        lowest = lowest_frequencies(pooled, 4 * self.n_frequencies)[:, 0]
        frequencies = np.arange(1, len(lowest) + 1) / (self.n_fft * record.spacing.step)
        return frequencies, np.abs(lowest) ** 2 / (2 * np.pi * len(record))

    def _n_cells(self, record: Sampling, exact: bool) -> int:
        cells = fft.next_fast_len(max(_CELLS_PER_CYCLE * self.n_frequencies, 1024), real=True)
        return int(max(cells, 16 * len(record)) if exact else cells)

    def doubt(self, values: Floats) -> str | None:
        """Why Student's t would mislead on this complete, even record; None if it would not."""
        if len(values) < _FEWEST_FOR_T:
            return "the record is too short for Student's t"
        running_mean = ndimage.uniform_filter1d(values, 2 * self.half_window + 1)
        residuals = (values - running_mean)[self.half_window : -self.half_window]
        # Means of blocks keep the frequencies that matter, and hide what goes on far above them.
        block = max(1, min(self.n_fft // (10 * self.n_frequencies), len(residuals) // 10))
        residuals = _block_means(residuals - residuals.mean(), block)
        if not np.ptp(residuals) > 1e-9 * np.ptp(values):
            return None
        # The estimate takes the spectrum to be flat up to the highest frequency that it averages.
        # For an AR(1) with the residuals' correlation, it should not halve on the way.
        correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
        angle = 2 * np.pi * block * self.n_frequencies / self.n_fft
        if 2 * correlation * (1 - np.cos(angle)) > (1 - correlation) ** 2:
            return "the noise is too persistent for Student's t"
        # The contrast feels the noise at the ends, and the estimate that in the middle.
        if _size_changes(np.diff(_block_means(values, block))):
            return "the noise changes in size"
        return None


@shared
def _long_run_variance(record: Sampling, tuning: Tuning, n_cells: int) -> LongRunVariance:
    settings = tuning.half_window, tuning.n_frequencies, tuning.n_fft, n_cells
    return LongRunVariance(_whole_steps(record), record.weights, *settings)


def check_tuning(
    half_window: Duration | None, n_frequencies: int | None, n_fft: int | None
) -> None:
    """Raise for settings that no record could make right."""
    if half_window is not None and not is_timedelta(half_window):
        check_count("half_window, unless a Timedelta,", half_window, 1)
    for name, value in ("n_frequencies", n_frequencies), ("n_fft", n_fft):
        if value is not None:
            check_count(name, value, 1)


def choose_tuning(
    record: Sampling, half_window: Duration | None, n_frequencies: int | None, n_fft: int | None
) -> Tuning:
    """The settings for one record, with defaults for those that are None."""
    length, n_times = int(_whole_steps(record)[-1]) + 1, len(record.distinct_time)
    if half_window is None:
        steps = max(1, round(length / 10))
    else:
        unit = record.spacing.step if is_timedelta(half_window) else 1
        steps = max(1, round(record.axis.duration(half_window, "half_window") / unit))
    if half_window is not None and 2 * steps + 1 >= length:
        raise RecordError(
            f"half_window={half_window!r} makes a window of {2 * steps + 1} steps, which must be "
            f"shorter than the record's {length}. Lower it, or leave it out."
        )
    n_fft = length if n_fft is None else n_fft
    if n_fft < length:
        raise RecordError(
            f"n_fft={n_fft} is shorter than the record. Raise it to {length} or more."
        )
    if n_frequencies is None:
        count = min(2.5 * n_times ** (1 / 3), _MOST_FREQUENCIES, length / 4)
        if samples_the_year(record) and record.span >= 10:
            count = min(count, 0.9 * record.span)  # What is left of a season is not slow noise.
        n_frequencies = round(count * n_fft / length)
    if n_frequencies > n_fft // 2:
        raise RecordError(
            f"n_frequencies={n_frequencies} is more than the {n_fft // 2} frequencies that this "
            "record has. Lower it."
        )
    return Tuning(int(steps), int(n_frequencies), int(n_fft), half_window is not None)


def _whole_steps(record: Sampling) -> Integers:
    # The nudge sends halves the same way, whatever the rounding in the unit of time.
    return np.floor(record.spacing.steps + 0.500001).astype(np.int64)


def _block_means(values: Floats, block: int) -> Floats:
    return values[: len(values) // block * block].reshape(-1, block).mean(axis=1)


def _size_changes(differences: Floats) -> bool:
    """Whether a few slow cosines explain the size of the differences: an F test at 0.2%."""
    sizes = np.abs(differences - np.median(differences))
    count = min(_VARIANCE_TERMS, len(sizes) // 10)
    powers = fft.dct(sizes, norm="ortho")[1:] ** 2
    if not count or not powers[count:].any():
        return False
    ratio = powers[:count].mean() / powers[count:].mean()
    return bool(special.fdtrc(count, len(powers) - count, ratio) < 0.002)
