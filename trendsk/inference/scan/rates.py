"""The mean rate of a trend over every period, with intervals that hold for all of them together.

The least-squares slope over a period is a positively weighted mean of the trend's slope there. So
it needs no bandwidth and has no smoothing bias, unlike the slope at an instant.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.record import Record
from trendsk.data.sharing import shared
from trendsk.data.types import Duration, Periods
from trendsk.inference.adjustment import Adjustment, period_rows
from trendsk.inference.fit import Setup
from trendsk.inference.scan.periods import CandidatePeriods, candidate_periods, choose_shortest
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached
from trendsk.numerics.limits import critical_value
from trendsk.numerics.scan.slopes import Lines
from trendsk.numerics.scan.thinning import thin
from trendsk.results.wording import Estimate

LEVEL = 0.95
MOST_PERIODS = 8
_PRICE_IN_NOISE, _PRICE_IN_SIGNAL = 12.0, 0.01
"""One more period must explain this many noise variances, and this share of all that lines can."""


class Rate(NamedTuple):
    """The slope, per unit of time, from the first time observed in a period to the last."""

    period: tuple[float, float]
    slope: Estimate


@dataclass(frozen=True, eq=False)
class Scan:
    """The slope over each candidate period, and what noise alone would make of it."""

    record: Record
    adjust: Adjustment
    resampler: Resampler
    candidates: CandidatePeriods
    slopes: Floats
    errors: Floats
    """Standard errors."""
    largest: Floats
    """The largest `excess` in each resample."""

    @classmethod
    def run(cls, adjust: Adjustment, resampler: Resampler, candidates: CandidatePeriods) -> Self:
        record, lines = adjust.setup.record, candidates.lines
        slopes = lines.fit(lines.bins.running_sums(adjust.values[:, None]))[1][:, 0] / record.span
        resampled = _resample_sums(lines, adjust, resampler)
        errors, largest = lines.calibrate(resampled, candidates.allowance)
        rounding = adjust.rounding / (candidates.last - candidates.first)
        slopes[np.abs(slopes) < rounding] = 0
        errors = np.maximum(errors / record.span, rounding)
        return cls(record, adjust, resampler, candidates, slopes, errors, largest)

    @property
    def excess(self) -> Floats:
        """Each standardised slope, less the allowance for its length. The statistic is the most."""
        return np.abs(self.slopes) / self.errors - self.candidates.allowance

    @property
    def limit(self) -> float:
        """The excess above which a period is significant."""
        is_enough = (len(self.largest) + 1) * (1 - LEVEL) > 1 - 1e-9
        return critical_value(self.largest, LEVEL) if is_enough else np.inf

    @property
    def signs(self) -> Integers:
        """1 for a significant rise, −1 for a significant fall, else 0."""
        return np.where(self.excess > self.limit, np.sign(self.slopes), 0).astype(np.int64)

    @cached
    def periods(self) -> list[Rate]:
        """The few significant periods that describe the record, in order of time."""
        candidates, signs = self.candidates, self.signs
        if not signs.any():
            return []
        places = candidates.as_matrix(np.arange(len(signs)), -1)
        significant = candidates.as_matrix(np.abs(signs) * self.slopes, 0)
        chosen = [places[period] for period in thin(significant, self._gains(significant))]
        clearest = sorted(chosen, key=self.excess.__getitem__, reverse=True)[:MOST_PERIODS]
        return [self.rate_of(place) for place in chosen if place in clearest]

    def longest(self) -> Rate:
        return self.rate_of(int(np.argmin(self.candidates.allowance)))

    def picked_by_eye(self, rows: slice) -> Rate:
        """The rate over these rows, with an interval that holds together with all the others."""
        candidates = self.candidates.including(self.record, rows)
        scan = self.run(self.adjust, self.resampler, candidates)
        return scan.rate_of(candidates.place(rows))

    def slope_over(self, rows: slice) -> float:
        return float(_slope_weights(self.record, rows) @ self.adjust.values)

    def chosen_beforehand(self, rows: slice, less: slice | None = None) -> Estimate:
        """The rate over these rows, or its excess over that of others, with its own interval."""
        record = self.record
        weights = _slope_weights(record, rows)
        if less is not None:
            weights -= _slope_weights(record, less)
        slope = float(weights @ self.adjust.values)
        draws = self.resampler.map_linear(lambda errors: weights[None] @ self.adjust(errors), 1)[0]
        margin = float(critical_value(np.abs(draws), LEVEL))
        margin = max(margin, self.adjust.rounding / record.span)
        return Estimate(slope, slope - margin, slope + margin)

    def rate_of(self, place: int) -> Rate:
        candidates, slope = self.candidates, float(self.slopes[place])
        margin = float((self.limit + candidates.allowance[place]) * self.errors[place])
        period = float(candidates.first[place]), float(candidates.last[place])
        return Rate(period, Estimate(slope, slope - margin, slope + margin))

    def _gains(self, significant: Floats) -> Floats:
        """For any two edges, what a line between them explains, less the price of one more."""
        record, bins = self.record, self.candidates.lines.bins
        start, stop = np.triu_indices(len(bins.edges), 1)
        # A piece that will not be reported may be no steeper than the gentlest that could be.
        gentlest = record.span * np.abs(significant[significant != 0]).min()
        steepest = np.where(significant[start, stop], np.inf, gentlest)
        values = self.adjust.values - np.average(self.adjust.values, weights=record.weights)
        sums = bins.running_sums(values[:, None])
        explained = np.full(significant.shape, -np.inf)
        explained[start, stop] = Lines(bins, start, stop).explained(sums, steepest)
        price = max(_PRICE_IN_NOISE * self._noise_variance(), _PRICE_IN_SIGNAL * explained.max())
        for rows in self.candidates.stretches:  # No piece may reach out of the time tested.
            for edge in np.searchsorted(bins.edges, [rows.start, rows.stop]):
                explained[:edge, edge + 1 :] = -np.inf
        return explained - price

    def _noise_variance(self) -> float:
        """Between that of the bins' residuals and that which the shorter periods' errors imply.

        The first would split a line at every slow wiggle, and the second hide a plain bend.
        """
        lines, residuals = self.candidates.lines, self.adjust.resampler().residuals.values
        totals = np.diff(lines.bins.running_sums(residuals[:, None])[0, :, 0])
        seen = np.mean(totals**2 / np.diff(lines.bins.moments[0, :, 0]))
        implied = np.quantile((self.errors * self.record.span) ** 2 * lines.squares, 0.1)
        return float(np.sqrt(seen * implied))


def scan(setup: Setup, over: Periods | None = None, shortest: Duration | None = None) -> Scan:
    record = setup.record
    stretches = period_rows(record, over)
    length = choose_shortest(record, stretches, shortest, setup.regressors.season.period)
    return _scan(setup, stretches, length)


@shared
def _scan(setup: Setup, stretches: list[slice], shortest: float) -> Scan:
    adjust, candidates = Adjustment(setup), candidate_periods(setup.record, stretches, shortest)
    return Scan.run(adjust, setup.resampler(_about_line(adjust)), candidates)


def _about_line(adjust: Adjustment) -> Residuals:
    """A scheme that resamples residuals cannot put back slow noise that a curve took out."""
    record = adjust.setup.record
    x = record.fraction(record.time)
    line = np.polyval(np.polyfit(x, adjust.values, 1, w=np.sqrt(record.weights)), x)
    return adjust.setup.residuals(adjust.values - line)


def _resample_sums(lines: Lines, adjust: Adjustment, resampler: Resampler) -> Floats:
    """The running sums of each resample, whose season and covariates are estimated anew."""
    n_rows = 2 * len(lines.bins.edges)
    sums = resampler.map_linear(
        lambda errors: lines.bins.running_sums(adjust(errors)).reshape(n_rows, -1), n_rows
    )
    return sums.reshape(2, n_rows // 2, -1)


def _slope_weights(record: Record, rows: slice) -> Floats:
    """The weights that take the values to their slope over these rows."""
    time, precision = record.time[rows], record.weights[rows]
    offsets = time - np.average(time, weights=precision)
    weights = np.zeros(len(record))
    weights[rows] = precision * offsets / (precision @ offsets**2)
    return weights
