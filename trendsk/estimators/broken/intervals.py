"""Intervals for the parameters of a broken line."""

import numpy as np

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.record import Record
from trendsk.estimators.broken.lines import BrokenLines
from trendsk.estimators.broken.regression import Regression, Solution
from trendsk.numerics.arrays import Floats
from trendsk.numerics.hinges.regression import Hinges, best_knots
from trendsk.numerics.limits import critical_value
from trendsk.results.schema import TIME, VALUES

_NULL_DISTANCES = 3.0 ** -np.arange(6)
"""From the estimate, in spans: where critical values are simulated. They vary slowly between."""


def parameter_names(regression: Regression, n_breaks: int) -> list[str]:
    counts = {"slope": n_breaks + 1, "slope_change": n_breaks, "break": n_breaks}
    names = ["intercept", *(f"{kind}_{j}" for kind, count in counts.items() for j in range(count))]
    for name in regression.record.covariate_names:
        while name in names:  # A covariate must not hide a parameter of the trend.
            name = f"covariate_{name}"
        names.append(name)
    return names


def parameter_units(n_breaks: int, rate: str) -> tuple[str, ...]:
    """In the order of `parameter_names`, up to the covariates, whose units are unknown."""
    return VALUES, *[rate] * (2 * n_breaks + 1), *[TIME] * n_breaks


def parameters(regression: Regression, lines: BrokenLines) -> Floats:
    """Parameter × line, in the order of `parameter_names`."""
    effects = regression.regressors.effects(lines.coefficients, regression.record)
    return np.vstack([lines.intercept, lines.slopes, lines.changes, lines.dates, effects])


def levels(record: Record, lines: BrokenLines) -> Floats:
    """What percentages are of: each line in the middle of each segment, then at each break."""
    first, last = np.tile(record.time[[0, -1], None, None], len(lines.intercept))
    corners = np.concatenate([first, lines.dates, last])
    return lines.at(np.concatenate([(corners[:-1] + corners[1:]) / 2, lines.dates]))


def percentiles(estimates: Floats, draws: Floats, level: float) -> Floats:
    """Rows of estimate, lower and upper limit, from a column of estimates and their draws."""
    tail = max(int((draws.shape[1] + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    lower, upper = np.sort(draws, axis=1)[:, [tail, -1 - tail]].T
    estimate = estimates[:, 0]
    return np.column_stack([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])


def allow_for_search(table: Floats, draws: Floats) -> Floats:
    """Widen percentile intervals to hold the bias-corrected ones too.

    The search picks the date with the clearest change of slope, and so overstates it. The draws
    have that bias twice: once from the estimate, and once from their own search.
    """
    estimate, lower, upper = table.T
    shift = 2 * (estimate - np.median(draws, axis=1))
    return np.column_stack([estimate, lower + shift.clip(max=0), upper + shift.clip(min=0)])


def widen_dates(regression: Regression, limits: Floats) -> Floats:
    """Move limits (break × 2) halfway out to the next observed time.

    Estimates fall on observed times and true dates need not, so each stands for the dates nearest
    to it. Without this, a sharp break would get an interval of no width.
    """
    time = regression.record.distinct_time
    return (limits + time[np.searchsorted(time, limits) + np.array([-1, 1])]) / 2


def exact_dates(regression: Regression, best: Solution) -> Floats:
    """The limits for a record without noise: a break that changes nothing could be anywhere."""
    return np.where(best.line.is_idle, regression.dates[[0, -1]], best.line.dates)


def invert_dates(
    regression: Regression, best: Solution, resampler: Resampler, level: float
) -> Floats:
    """For each break, the first and last date that a test of "the break is here" accepts."""
    tests = [_DateTest(regression, best, number) for number in range(len(best.places))]
    ends = np.cumsum([len(test.nulls) for test in tests])
    rows = resampler.map(
        lambda errors: np.concatenate([test.resample(errors) for test in tests]), int(ends[-1])
    )
    parts = np.split(rows, ends[:-1])
    return np.array([test.accept(part, level) for test, part in zip(tests, parts, strict=True)])


class _DateTest:
    """Tests of one break's date: by how much does putting it there raise the sum of squares?

    The other breaks join the fixed terms, each with the step that lets its date give way.
    """

    def __init__(self, regression: Regression, best: Solution, number: int) -> None:
        record, hinges, dates = regression.record, regression.hinges, regression.dates
        breaks = best.line.dates[:, 0]
        if len(breaks) > 1:
            before, after = np.r_[-np.inf, breaks, np.inf][[number, number + 2]]
            dates = dates[(before < dates) & (dates < after)]
            others = regression.bends(np.delete(breaks, number))
            terms = (regression.regressors.design | others).matrix
            hinges = Hinges(hinges.x, record.weights, terms, record.fraction(dates))
            dates = dates[hinges.kept]
        self._hinges, self._dates, self._estimate = hinges, dates, breaks[number]
        self._limits = regression.dates[[0, -1]]
        distances = record.span * np.r_[-_NULL_DISTANCES, 0, _NULL_DISTANCES]
        nulls = np.searchsorted(dates, self._estimate + distances).clip(max=len(dates) - 1)
        self.nulls = np.unique(nulls[nulls >= 0])

        knots, scores = hinges.knots, hinges.scores_of(regression.solve(0).residuals)
        gains, changes = scores**2 / knots.sizes, scores / knots.sizes
        self._statistics = gains.max(initial=0) - gains
        everywhere = np.arange(len(dates))
        self._signals = [changes[j] * knots.gram(np.array([j]), everywhere) for j in self.nulls]

    def resample(self, errors: Floats) -> Floats:
        """Null date × resample: the statistic, for errors about the best line that breaks there."""
        sizes = self._hinges.knots.sizes
        scores = self._hinges.scores(errors, self._hinges.project(errors))
        statistics = np.empty((len(self.nulls), errors.shape[1]))
        for row, (null, signal) in enumerate(zip(self.nulls, self._signals, strict=True)):
            at_null = (scores[null] + signal[null]) ** 2 / sizes[null]
            statistics[row] = best_knots(scores, signal, sizes)[1] - at_null
        return statistics

    def accept(self, resampled: Floats, level: float) -> Floats:
        if not len(self.nulls):  # Its neighbours leave this break nothing to explain.
            return self._limits
        critical = [critical_value(row, level) for row in resampled]
        limits = np.interp(self._dates, self._dates[self.nulls], critical)
        accepted = np.r_[self._estimate, self._dates[self._statistics <= limits]]
        return np.array([accepted.min(), accepted.max()])
