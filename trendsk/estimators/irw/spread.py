"""The spread of single observations: how it follows the season, and whether the data agree."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from trendsk.data.problems import warn
from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats, Mask

_SIGNIFICANT = 0.01
"""The level at which the variance is found to follow the season."""
_SCORING_STEPS = 12
_SURPRISING = 1e-3
_NOTABLE_RATIO = 1.5
"""On a long record any flaw is significant, so a count must also be this far off."""


@dataclass(frozen=True, eq=False)
class SeasonalSpread:
    """log(variance / mean variance) = `offset` + seasonal terms @ `coefficients`."""

    offset: float
    coefficients: Floats
    root: Floats
    """A square root of the coefficients' covariance."""

    @classmethod
    def fit(cls, residuals: Floats, terms: Floats) -> Self:
        """Gamma regression of the squares with a log link. Constant, unless that is rejected."""
        n, count = terms.shape
        constant = cls(0.0, np.zeros(count), np.zeros((count, count)))
        if not count or n < 4 * (count + 1) or not residuals.any():
            return constant
        design, squares = np.column_stack([np.ones(n), terms]), residuals**2 / np.mean(residuals**2)
        solver, fitted = np.linalg.pinv(design), np.zeros(count + 1)
        for _ in range(_SCORING_STEPS):
            excess = squares * np.exp(-design @ fitted) - 1
            fitted += (solver @ excess).clip(-1, 1)
        # Neighbouring squares are correlated, so they count as fewer.
        correlation = np.clip(excess[1:] @ excess[:-1] / (excess @ excess or 1), 0, 0.99)
        dispersion = max(np.var(excess), 2) * (1 + correlation) / (1 - correlation)
        covariance = dispersion * (solver @ solver.T)[1:, 1:]
        wald = fitted[1:] @ np.linalg.solve(covariance, fitted[1:])
        if special.chdtrc(count, wald) > _SIGNIFICANT:
            return constant
        return cls(fitted[0], fitted[1:], np.linalg.cholesky(covariance))

    @property
    def varies(self) -> bool:
        return bool(self.coefficients.any())

    def at(self, terms: Floats) -> Floats:
        """The standard deviation, relative to that of the whole year."""
        return np.exp((self.offset + terms @ self.coefficients) / 2)

    def draw(self, terms: Floats, seed: int, size: int) -> Floats:
        """Time × resample: `at`, with the uncertainty of the coefficients."""
        normals = np.random.default_rng([seed, 1]).standard_normal((len(self.root), size))
        return self.at(terms)[:, None] * np.exp(terms @ (self.root @ normals) / 2)


def compare_with_record(
    record: Record, period: float | None, event: str, happened: Mask, probabilities: Floats
) -> None:
    """Warn if the rows where an `event` happened contradict the model's `probabilities` of it."""
    for where, rows, level in _parts(record, period):
        if rows.any() and _is_surprising(happened[rows], probabilities[rows], level):
            warn(
                f"The record contradicts this answer: {happened[rows].sum()} of its {rows.sum()} "
                f"observations{where} lie {event}, and the model's normal noise would give "
                f"{probabilities[rows].sum():.3g}. Trust the count. Try boxcox, or fit yearly "
                "extremes."
            )
            return


def _parts(record: Record, period: float | None) -> Iterator[tuple[str, Mask, float]]:
    """The whole record, then each twelfth of the cycle; each with the level that it is held to."""
    yield "", np.ones(len(record), dtype=bool), _SURPRISING
    if period is None:
        return
    if record.axis.is_years and period == 1:
        parts, names = record.axis.months(record.time), calendar.month_name[1:]
    else:
        parts = (record.time / period % 1 * 12).astype(np.int64)
        names = [f"twelfth {part + 1} of the cycle" for part in range(12)]
    for part, name in enumerate(names):
        yield f" in {name}", parts == part, _SURPRISING / len(names)


def _is_surprising(happened: Mask, probabilities: Floats, level: float) -> bool:
    """A Poisson test of the rarer outcome. Events come in spells, and so count as fewer."""
    if probabilities.mean() > 0.5:
        happened, probabilities = ~happened, 1 - probabilities
    count, expected = float(happened.sum()), float(probabilities.sum())
    if expected / _NOTABLE_RATIO <= count <= expected * _NOTABLE_RATIO:
        return False
    edges = np.flatnonzero(np.diff(np.r_[False, happened, False]))
    spells = edges[1::2] - edges[::2]
    clumping = float(spells @ spells) / count if count else 2
    count, expected = count / clumping, expected / clumping
    if count > expected:
        return bool(special.gammainc(count, expected) < level)
    return bool(special.gammaincc(count + 1, expected) < level)
