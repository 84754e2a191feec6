"""Least-squares broken lines for one record, and for its resamples."""

import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trendsk.bootstrap.resampler import Resampler
from trendsk.data import terms
from trendsk.data.problems import RecordError
from trendsk.data.record import Record, Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.estimators.broken.lines import BrokenLines
from trendsk.estimators.broken.placement import Placement, count_breaks
from trendsk.inference.fit import Setup
from trendsk.numerics.arrays import Floats, Integers, as_batch
from trendsk.numerics.hinges.regression import DEPENDENT, Hinges
from trendsk.numerics.hinges.search import Search, thin

MOST_DATES = 1500
"""Among more candidates than this, resamples look for several breaks in a subset."""
_EXACT = 1e-12
"""Residuals this small, beside the values' spread, are rounding error."""


@dataclass(frozen=True, eq=False)
class Solution:
    """One broken line, with what it leaves."""

    places: Integers
    """Of its breaks, among the candidates."""
    line: BrokenLines
    residuals: Floats
    squares: float
    """The weighted sum of squared residuals: exactly 0 if the fit is exact."""


class Regression:
    """One record's regression on hinges, which may be put at any of the sorted `dates`.

    With a `placement`, breaks are searched for among them. Without, they are the breaks.
    """

    def __init__(
        self, record: Record, regressors: Regressors, dates: Floats, placement: Placement | None
    ) -> None:
        self.record, self.regressors, self.placement = record, regressors, placement
        self.hinges = _hinges(record, regressors, dates)
        self.dates = dates[self.hinges.kept]
        self._level = float(np.median(record.values))  # Fitted about it, no digits are lost.
        self._values = record.values - self._level
        self._rounding = max(
            _EXACT * self._size(self._values), np.finfo(float).eps * abs(self._level) / 2
        )
        self._solutions = {0: self._solve_places(np.empty(0, dtype=np.int64))}
        if placement is None and len(dates):
            self._check_known(len(dates))

    def shortage(self, n_breaks: int) -> str | None:
        """Why that many breaks cannot be searched for, if they cannot."""
        assert self.placement is not None
        return self.placement.shortage(
            self.record, self.regressors.count, self.hinges.knots.x, n_breaks
        )

    def search(self, n_breaks: int) -> Search:
        assert self.placement is not None
        return _search(self.record, self.hinges, self.placement.spacing, n_breaks)

    def solve(self, n_breaks: int) -> Solution:
        """The best line with that many breaks."""
        if n_breaks not in self._solutions:
            places = self._find(n_breaks) if self.placement else np.arange(n_breaks)
            self._solutions[n_breaks] = self._solve_places(places)
        return self._solutions[n_breaks]

    def solve_at(self, dates: list[float]) -> Solution:
        """The line with breaks at these of the candidates, which from now on is the best."""
        places = np.abs(self.dates[:, None] - dates).argmin(axis=0) if dates else []
        self._solutions[len(dates)] = self._solve_places(np.array(places, dtype=np.int64))
        return self._solutions[len(dates)]

    def scores(self) -> Floats:
        """Those of the record itself."""
        return self.hinges.scores_of(self._solutions[0].residuals)

    def signal(self, solution: Solution) -> Floats:
        """The scores of the fitted line, to which a resample adds those of its errors."""
        return self.hinges.scores_of(self._solutions[0].residuals - solution.residuals)

    def bends(self, dates: Floats) -> terms.Design:
        """A hinge for each break and, if its date was estimated, a step.

        Moving a hinge a little adds a step, so the step stands for the estimated date.
        """
        x, at = self.hinges.x, self.record.fraction(dates)
        return terms.hinges(x, at) | terms.steps(x, at) if self.placement else terms.hinges(x, at)

    def for_resamples(self, solution: Solution, most: int) -> tuple[Self, Solution]:
        """The regression in which resamples about `solution` look for up to `most` breaks.

        On a long record that has fewer dates, if the breaks are several. The solution comes back
        with its places among those.
        """
        if self.placement is None or most < 2 or len(self.dates) <= MOST_DATES:
            return self, solution
        places = thin(self.hinges.knots, self.placement.spacing, solution.places, most)
        fewer = copy.copy(self)
        fewer.hinges, fewer.dates = self.hinges.take(places), self.dates[places]
        fewer.record = replace(self.record, cache=None)  # Its searches are not its siblings'.
        return fewer, replace(solution, places=np.searchsorted(places, solution.places))

    def resample(self, solution: Solution, resampler: Resampler) -> tuple[BrokenLines, BrokenLines]:
        """The lines of the resamples: with their breaks refitted, and with them held."""
        hinges, line, n_breaks = self.hinges, solution.line, len(solution.places)
        search = self.search(n_breaks) if self.placement and n_breaks else None
        signal = self.signal(solution) if search else np.empty(0)
        straight = self._solutions[0].line.stack()

        def lines(errors: Floats) -> Floats:
            coordinates = hinges.project(errors)
            scores = hinges.scores(errors, coordinates) if n_breaks else errors[:0]
            places = np.repeat(solution.places[:, None], errors.shape[1], axis=1)
            held = self._lines(coordinates, places, scores[solution.places]).stack()
            held[n_breaks:] += line.stack()[n_breaks:]
            if search is None:
                return held
            places = search.refit(scores, signal, solution.places)[0]
            chosen = np.take_along_axis(scores, places, axis=0) + signal[places]
            refitted = self._lines(coordinates, places, chosen).stack()
            refitted[2 * n_breaks :] += straight
            return np.concatenate([refitted, held])

        size = len(line.stack())
        rows = resampler.map(lines, 2 * size if search else size)
        return (
            BrokenLines.unstack(line.start, rows[:size], n_breaks),
            BrokenLines.unstack(line.start, rows[-size:], n_breaks),
        )

    def _find(self, n_breaks: int) -> Integers:
        if reason := self.shortage(n_breaks):
            raise RecordError(reason)
        places = self.search(n_breaks).best(self.scores())
        if places is None:
            raise RecordError(
                f"A trend with {count_breaks(n_breaks)} cannot be told apart from the season and "
                "the covariates, wherever they lie. Lower n_breaks, or drop a covariate."
            )
        return places

    def _check_known(self, n_breaks: int) -> None:
        knots, places = self.hinges.knots, np.arange(len(self.dates))
        gram = knots.gram(places[:, None], places) / np.sqrt(np.outer(knots.squares, knots.squares))
        if len(places) < n_breaks or np.linalg.eigvalsh(gram)[0] < DEPENDENT / 100:
            raise RecordError(
                "breaks leaves a segment whose slope cannot be estimated: it holds too few points, "
                "or a covariate bends at the same date. Drop a break, or that covariate."
            )

    def _lines(self, coordinates: Floats, places: Integers, scores: Floats) -> BrokenLines:
        """Least squares for series with these coordinates, and these scores at their places."""
        changes = self.hinges.knots.changes(scores, places) if len(places) else scores
        fixed = self.hinges.coefficients(coordinates, places, changes)
        (intercept,), (slope,), coefficients = np.split(fixed, [1, 2])
        start, dates, span = self.record.time[0], self.dates[places], self.record.span
        return BrokenLines(start, dates, changes / span, intercept, slope / span, coefficients)

    def _solve_places(self, places: Integers) -> Solution:
        record, hinges, n_breaks = self.record, self.hinges, len(places)
        if n_breaks:
            rows = np.r_[np.zeros((2 * n_breaks, 1)), self._solutions[0].line.stack()]
            residuals = self._solutions[0].residuals
        else:
            rows, residuals = np.zeros((2 + self.regressors.count, 1)), self._values
            rows[0] = self._level
        # A second pass recovers the digits that the hinges' normal equations lose.
        for _ in range(2 if n_breaks else 1):
            batch = as_batch(residuals)
            coordinates = hinges.project(batch)
            scores = hinges.scores(batch, coordinates)[places] if n_breaks else batch[:0]
            step = self._lines(coordinates, places[:, None], scores)
            fitted = step.at(record.time[:, None]) + self.regressors.observed @ step.coefficients
            residuals = residuals - fitted[:, 0]
            rows += step.stack()
        rows[:n_breaks] = step.dates
        if self._size(residuals) <= self._rounding:
            residuals = np.zeros(len(record))
        line = BrokenLines.unstack(step.start, rows, n_breaks)
        return Solution(places, line, residuals, float(record.weights @ residuals**2))

    def _size(self, values: Floats) -> float:
        return float(np.sqrt(self.record.weights @ values**2 / len(values)))


@shared
def searching(setup: Setup, placement: Placement) -> Regression:
    """The regression that looks for breaks wherever `placement` allows them."""
    return Regression(setup.record, setup.regressors, placement.candidates(setup.record), placement)


@shared
def _hinges(sampling: Sampling, regressors: Regressors, dates: Floats) -> Hinges:
    x = sampling.fraction(sampling.time)
    return Hinges(x, sampling.weights, regressors.observed, sampling.fraction(dates))


@shared
def _search(sampling: Sampling, hinges: Hinges, spacing: float, n_breaks: int) -> Search:
    return Search(hinges.knots, spacing, n_breaks)
