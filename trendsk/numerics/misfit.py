"""Finding what no continuous trend can follow: gross outliers, and jumps in level.

Both are judged about polynomials beside the regressors, so the verdict is the same whichever
trend was fitted. This screens every series of every fit, so it is quick and names only plain jumps.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from trendsk.numerics.algebra import least_squares, orthonormal_rows, pseudo_inverse
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.numerics.caching import cached
from trendsk.numerics.steps import Steps, may_start, onward_sums

_DEGREES = (1, 3, 5, 8, 12)
_ROWS_PER_DEGREE = 7
_MOST_OUTLIERS, _MOST_PASSES = 20, 8
_LEAST_OUTLIER = 6.0
"""In standard deviations of the other rows."""
_FALSE_OUTLIERS = 5e-4
"""The chance of finding one in a record of normal noise."""
_NEIGHBOURS = 6
_LEAST_JUMP = 2.5
"""In standard deviations of the noise."""
_LEAST_JUMP_T, _SUSPECT_T = 5.0, 4.0
_AGREEMENT = 0.6
"""The share of a jump's size that other ways to measure it must find."""
_ROWS_NEAR_JUMP, _LEAST_NEAR_T = 12, 3.0
_FEWEST_BESIDE_JUMP, _LEAST_SHARE_BESIDE_JUMP = 3, 0.04
"""A level must last: a cold spell at the start of a long record is no jump."""
_FEWEST_FREEDOM = 8
_MOST_JUMPS, _FEWEST_FOR_SEVERAL = 4, 24
_SHARPEST, _SHARP = 3.8, 3.0
"""Several jumps are sought where one change in the local mean has so many deviations, starting from
all that have the lesser number."""
_GROUP = 64
"""So many series are searched at once, which bounds the memory."""
_NORMAL_QUARTILE = special.ndtri(0.75)


class Jump(NamedTuple):
    row: int
    """The first at the new level."""
    size: float


class Misfit(NamedTuple):
    outliers: Integers
    """Their rows, the worst first."""
    expected: Floats
    """What the other rows suggest there."""
    jumps: tuple[Jump, ...]
    """In order of time."""

    @property
    def is_found(self) -> bool:
        """Either spoils the residuals so that they can pass for a random walk."""
        return len(self.outliers) > 0 or len(self.jumps) > 0


NO_MISFIT = Misfit(np.empty(0, dtype=np.int64), np.empty(0), ())


class MisfitSearch:
    """Set up once for one sampling, at sorted `x` from 0 to 1; then applied to any values."""

    def __init__(self, x: Floats, weights: Floats, regressors: Floats) -> None:
        n_times = 1 + np.count_nonzero(x[1:] > x[:-1])
        self._rows_per_time = len(x) / n_times
        most = max(1, (n_times - regressors.shape[1]) // _ROWS_PER_DEGREE)
        degrees = [degree for degree in _DEGREES if degree <= most]
        self._x, self._roots, self._regressors = x, np.sqrt(weights), regressors
        self._basis = _basis(x, self._roots, regressors, degrees[-1])
        """Term × row, orthonormal. Its first `sizes` terms span the polynomials of each degree."""
        self._sizes = np.array([1 + degree + regressors.shape[1] for degree in degrees])
        self._is_possible = len(x) - self._sizes[0] >= 4
        if not self._is_possible:
            return
        self._nesting = np.arange(len(self._basis)) < self._sizes[:, None]
        """Degree × term."""

        # Outliers are judged about a cubic: a looser curve would follow one at an end.
        self._stiff = min(1, len(degrees) - 1)
        cubic = self._basis[: self._sizes[self._stiff]]
        freedom = len(x) - self._sizes[self._stiff] - 1
        self._spreads = np.sqrt(np.maximum(1 - (cubic**2).sum(axis=0), 1e-9))
        """The standard deviation of each row's residual, given noise of 1."""
        by_chance = -special.stdtrit(freedom, _FALSE_OUTLIERS / 2 / len(x))
        # At an end, a value z deviations out moves the slope by z √(3/n) standard errors.
        self._limit = max(_LEAST_OUTLIER, float(by_chance), math.sqrt(len(x) / 5))

        self._fewest = max(_FEWEST_BESIDE_JUMP, _LEAST_SHARE_BESIDE_JUMP * n_times)
        self._may_jump = may_start(x, math.ceil(self._fewest))
        self._stiff_steps = Steps(cubic, self._roots)
        self._stiff_variances = self._stiff_steps.variances(
            np.ones(len(cubic), bool), self._may_jump
        )

    @cached
    def _steps(self) -> Steps:
        return Steps(self._basis, self._roots)

    @cached
    def _variances(self) -> Floats:
        """Degree × row. Most series are cleared without it."""
        return self._steps.variances(self._nesting, self._may_jump)

    def __call__(self, table: Floats) -> list[Misfit]:
        """For each row of `table`, which is series × time. Most are cleared all at once."""
        misfits = [NO_MISFIT] * len(table)
        if not self._is_possible:
            return misfits
        table = np.array(table, np.float64)  # A copy, whose outliers are mended.
        rests, rounding = self._rests(table)
        for k in np.flatnonzero(self._has_extreme(rests, rounding)).tolist():
            rows, table[k] = self._mend(table[k])
            misfits[k] = Misfit(rows, table[k, rows], ())
            rests[k], rounding[k] = self._rests(table[k])
        # One jump hides another, so those of a series are judged beside each other.
        starts = dict(_sharp_changes(rests / self._roots))
        for k, jump in self._plain_steps(table, rests, rounding):
            misfits[k] = misfits[k]._replace(jumps=(jump,))
            starts[k] = [jump.row]
        for k, start in starts.items():
            if several := self._several_jumps(table[k], start):
                misfits[k] = misfits[k]._replace(jumps=several)
        return misfits

    def one_jump(self, values: Floats) -> Jump | None:
        """The best step in values that are free of outliers, if it is plain."""
        table = values[None]
        steps = self._plain_steps(table, *self._rests(table)) if self._is_possible else []
        return steps[0][1] if steps else None

    def _rests(self, values: Floats, degree: int | None = None) -> tuple[Floats, Floats]:
        """The weighted residuals, by default about the cubic, and their rounding error."""
        basis = self._basis[: self._sizes[self._stiff if degree is None else degree]]
        weighted = (values - values[..., :1]) * self._roots
        rounding = 1e-9 * np.abs(weighted).max(axis=-1) + 1e-13 * np.abs(values[..., 0])
        weighted -= weighted @ basis.T @ basis
        return weighted, rounding

    def _has_extreme(self, rests: Floats, rounding: Floats) -> Mask:
        sizes = np.abs(rests) / self._spreads
        deviations = _deviations(sizes)
        # One that is gross spoils the median of a short record, but then it holds most squares.
        limits = np.minimum(0.6 * self._limit * deviations, np.sqrt(np.vecdot(rests, rests) / 2))
        return sizes.max(axis=1) > np.maximum(limits, rounding)

    def _mend(self, values: Floats) -> tuple[Integers, Floats]:
        """The outliers' rows, and the values with what the other rows suggest in their place.

        A gross one hides lesser ones, so the search is repeated on the mended values.
        """
        # Counts that are mostly 0 are no more precise than their unit, so a 1 is no outlier.
        levels, counts = np.unique(values, return_counts=True)
        unit = min(np.diff(levels[counts > 1]), default=0) if counts.max() > len(values) / 2 else 0
        found, mended = [], values.copy()
        for _ in range(_MOST_PASSES):
            rests, rounding = self._rests(mended)
            rows, errors = self._outliers(rests, max(float(rounding), unit / 2))
            if not len(rows):
                break
            mended[rows] -= errors / self._roots[rows]
            found += rows.tolist()
        return np.array(list(dict.fromkeys(found)), dtype=np.int64), mended

    def _outliers(self, rest: Floats, least_deviation: float) -> tuple[Integers, Floats]:
        """Their rows, and their errors as predicted from all other rows.

        The worst rows are left out together, so that they cannot hide each other. Those that the
        rest then predict well enough go back in, until none does.
        """
        sizes = np.abs(rest) / self._spreads
        basis = self._basis[: self._sizes[self._stiff]]
        rows = np.argsort(-sizes, kind="stable")[: np.clip(len(rest) // 10, 1, _MOST_OUTLIERS)]
        while len(rows):
            # Deleted residuals are (I − H)⁻¹ r on those rows, which is their covariance too.
            inverse = pseudo_inverse(np.eye(len(rows)) - basis[:, rows].T @ basis[:, rows], 1e-9)
            errors = inverse @ rest[rows]
            refitted = rest + basis[:, rows] @ errors @ basis
            others = np.delete(refitted, rows)
            variance = others @ others / (len(others) - len(basis))
            deviation = np.maximum(np.sqrt(variance), least_deviation)
            is_far = np.abs(errors) > self._limit * deviation * np.sqrt(np.diag(inverse).clip(1))
            is_far[is_far] = [_stands_alone(refitted, row) for row in rows[is_far]]
            if is_far.all():
                return rows, errors
            rows = rows[is_far]
        return NO_MISFIT.outliers, NO_MISFIT.expected

    def _several_jumps(self, values: Floats, rows: list[int]) -> tuple[Jump, ...]:
        """The jumps at or beside `rows`, if two or more are each plain beside the others."""

        @functools.cache
        def beside(others: frozenset[int]) -> Jump | None:
            steps = [np.arange(len(values)) >= row for row in others]
            regressors = np.column_stack([self._regressors, *steps])
            return MisfitSearch(self._x, self._roots**2, regressors).one_jump(values)

        chosen = frozenset(rows)
        for _ in range(_MOST_JUMPS - len(rows)):
            if (further := beside(chosen)) is None:
                break
            chosen |= {further.row}
        for _ in range(_MOST_PASSES):
            if len(chosen) < 2:
                break
            jumps = sorted(filter(None, (beside(chosen - {row}) for row in chosen)))
            if [jump.row for jump in jumps] == sorted(chosen):
                do_last = np.diff(sorted(chosen)).min() >= self._fewest * self._rows_per_time
                return tuple(jumps) if do_last else ()
            chosen = frozenset(jump.row for jump in jumps)
        return ()

    def _plain_steps(
        self, table: Floats, rests: Floats, rounding: Floats
    ) -> list[tuple[int, Jump]]:
        """Each series' best step, if it is large and plain."""
        suspects, steps = self._suspects(rests), []
        for first in range(0, len(suspects), _GROUP):
            part = suspects[first : first + _GROUP]
            degrees, rows, sizes = self._large_steps(table[part], rests[part], rounding[part])
            for k in np.flatnonzero(sizes).tolist():
                jump = Jump(int(rows[k]), float(sizes[k]))
                if self._is_plain(table[part[k]], int(degrees[k]), jump):
                    steps.append((int(part[k]), jump))
        return steps

    def _suspects(self, rests: Floats) -> Integers:
        """The series that have a step beside the cubic which is nearly large and significant."""
        scores = self._stiff_steps.scores(rests)
        sizes = scores * self._stiff_variances
        gains, looser = (sizes * scores).max(axis=1), rests @ self._basis.T
        noise = (np.vecdot(rests, rests) - np.vecdot(looser, looser) - gains) / rests.shape[1]
        is_large = np.abs(sizes).max(axis=1) ** 2 > (_AGREEMENT * _LEAST_JUMP) ** 2 * noise
        return np.flatnonzero(is_large & (gains > _SUSPECT_T**2 * noise))

    def _large_steps(
        self, table: Floats, rests: Floats, rounding: Floats
    ) -> tuple[Integers, Integers, Floats]:
        """The degree by Schwarz's rule, and its best step's row and size: 0 unless large."""
        (count, n), series = table.shape, np.arange(len(table))
        # Each degree's residuals are the cubic's, with some terms put back or taken out.
        signs = 1.0 * self._nesting[self._stiff] - self._nesting
        terms = ((table - table[:, :1]) * self._roots) @ self._basis.T
        stiff_scores = self._steps.scores(rests)
        scores = (signs * terms[:, None]).reshape(count * len(signs), -1) @ self._steps.coordinates
        scores = scores.reshape(count, -1, n)  # Series × degree × row.
        scores += stiff_scores[:, None]
        gains = np.square(scores)
        gains *= self._variances
        rows = gains.argmax(axis=2)
        left = np.vecdot(rests, rests)[:, None] + terms**2 @ signs.T
        floor = np.maximum(n * rounding**2 + 1e-13 * left[:, self._stiff], 1e-300)
        left -= gains[series[:, None], np.arange(len(signs)), rows]
        left = np.maximum(left, floor[:, None])

        degrees = np.argmin(n * np.log(left) + self._sizes * math.log(n), axis=1)
        rows, freedom = rows[series, degrees], n - self._sizes[degrees] - 1
        sizes = scores[series, degrees, rows] * self._variances[degrees, rows]
        is_large = sizes**2 * freedom > _LEAST_JUMP**2 * left[series, degrees]
        # Beside a loose polynomial a step can draw a passing episode too, but not beside a cubic.
        stiff_sizes = stiff_scores[series, rows] * self._variances[self._stiff, rows]
        is_large &= (freedom >= _FEWEST_FREEDOM) & (stiff_sizes * sizes >= _AGREEMENT * sizes**2)
        return degrees, rows, sizes * is_large

    def _is_plain(self, values: Floats, degree: int, jump: Jump) -> bool:
        """Whether a step is significant, and abrupt."""
        n, (row, size) = len(values), jump
        rest, error = self._rests(values, degree)
        rounding = float(error)
        freedom = n - self._sizes[degree] - 1
        step = self._roots * (np.arange(n) >= row)
        terms = np.vstack([self._basis[: self._sizes[degree]], step])
        limit = -special.stdtrit(freedom, special.ndtr(-_LEAST_JUMP_T))
        limit *= np.sqrt(self._rows_per_time)  # Rows at one time may be near copies.
        if abs(_last_term(terms, rest, rounding)[1]) < limit:
            return False
        # A step also takes up a bend that the polynomial misses. But that is not abrupt.
        reach = max(_ROWS_NEAR_JUMP, n // 50)
        near = slice(max(row - reach, 0), row + reach)
        terms = np.vstack([self._roots, self._roots * self._x, step])[:, near]
        nearby, ratio = _last_term(terms, self._rests(values, 0)[0][near], rounding)
        return nearby / size > _AGREEMENT and abs(ratio) > _LEAST_NEAR_T


def _basis(x: Floats, roots: Floats, regressors: Floats, degree: int) -> Floats:
    """Term × row, orthonormal: a line, the regressors, and then the higher polynomials."""
    powers = _chebyshev(2 * x - 1, degree)
    terms = np.concatenate([powers[:2], regressors.T, powers[2:]])
    terms *= roots
    return orthonormal_rows(terms)


def _chebyshev(x: Floats, degree: int) -> Floats:
    """Degree × row: Chebyshev's polynomials on −1 to 1. Each round doubles the degree."""
    powers, known = np.ones((degree + 1, len(x))), 1
    powers[1] = x
    while known < degree:
        new = powers[known + 1 : 2 * known + 1]
        np.multiply(2 * powers[known], powers[1 : len(new) + 1], out=new)
        new -= powers[known - 1 :: -1][: len(new)]
        known *= 2
    return powers


def _sharp_changes(rests: Floats) -> Iterator[tuple[int, list[int]]]:
    """The series whose local mean changes sharply, each with the rows at which it does."""
    if rests.shape[1] < _FEWEST_FOR_SEVERAL:
        return
    width = max(2, int(_LEAST_SHARE_BESIDE_JUMP * rests.shape[1]))
    onward = onward_sums(rests)
    sums = onward[:, :-width] - onward[:, width:]
    contrasts = np.abs(sums[:, width:] - sums[:, :-width])
    deviations = _deviations(contrasts)
    for k in np.flatnonzero(contrasts.max(axis=1) > _SHARPEST * deviations):
        rows: list[int] = []
        while len(rows) < _MOST_JUMPS and contrasts[k].max() > _SHARP * deviations[k]:
            peak = int(contrasts[k].argmax())
            rows.append(peak + width)
            contrasts[k, max(peak - width, 0) : peak + width + 1] = 0
        yield int(k), rows


def _deviations(sizes: Floats) -> Floats:
    """Each row's standard deviation, from the median of its absolute values."""
    middle = sizes.shape[1] // 2
    return np.partition(sizes, middle)[:, middle] / _NORMAL_QUARTILE


def _stands_alone(rest: Floats, row: int) -> bool:
    """Whether a row stands out from its neighbours, as the tip of a steep bend does not."""
    start = max(min(row - _NEIGHBOURS // 2, len(rest) - _NEIGHBOURS - 1), 0)
    around = np.delete(rest[start : start + _NEIGHBOURS + 1], row - start)
    distance = abs(rest[row] - np.median(around))
    return bool(distance > max(abs(rest[row]) / 2, 5 * np.median(np.abs(np.diff(around)))))


def _last_term(terms: Floats, values: Floats, rounding: float) -> tuple[float, float]:
    """Its coefficient and t ratio under AR(1) noise, by Cochrane and Orcutt's transformation."""
    rest = values - least_squares(terms.T, values) @ terms
    correlation = rest[1:] @ rest[:-1] / max(float(rest @ rest), rounding**2)
    # A regression's residuals understate it, by about this much.
    correlation = np.clip(correlation + len(terms) * (1 + correlation) / len(rest), 0, 1)
    columns = np.vstack([terms, values])
    triangle = np.linalg.qr((columns[:, 1:] - correlation * columns[:, :-1]).T).R
    deviation = abs(triangle[-1, -1]) / np.sqrt(len(rest) - 1 - len(terms))
    return triangle[-2, -1] / triangle[-2, -2], triangle[-2, -1] / max(deviation, rounding)
