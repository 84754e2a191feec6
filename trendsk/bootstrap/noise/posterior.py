"""Bayes' rule over pairs of a trend basis and a noise process.

The likelihood is Whittle's, restricted: given the process, the residual power in each band of
frequency is a scaled chi-squared variate. The variance is integrated out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.bootstrap.noise.candidates import Candidates
from trendsk.bootstrap.noise.trends import Ladder
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.numerics.noise.spectra import BandRegression

_MOST_FREEDOM = 200
"""No band counts for more degrees of freedom. Otherwise, on a long record, a slight misfit at high
frequencies would decide the fit at the low ones, which are all that a trend feels."""
_FAINT, _OVERSAMPLED = 1e-2, 1e-4
"""Powers, as shares of that at low frequency."""
_FEWEST_HEARD = 50
"""In degrees of freedom."""
_NEGLIGIBLE = 12.0
"""In log odds against the best pair."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """The pairs that have any chance, in order of the noise power that a trend would feel."""

    candidates: Integers
    chances: Floats
    squares: Floats
    freedom: Floats
    """`squares`, over a chi-squared variate with this freedom, is a draw of the variance."""
    basis: Integers
    """The terms of the likeliest trend basis."""

    def spread(self, count: int, offset: float, kept: float) -> Integers:
        """A systematic sample of the quietest share `kept`: a few draws then represent it well."""
        cumulative = np.cumsum(self.chances)
        return np.searchsorted(
            cumulative, (np.arange(count) + offset) / count * kept * cumulative[-1]
        )


def weigh_candidates(
    candidates: Candidates, regression: BandRegression, ladders: list[Ladder]
) -> Posterior:
    fits = [regression.nested(ladder.rows) for ladder in ladders]
    bases = [ladder.rows[:size] for ladder in ladders for size in ladder.sizes]
    unit = _low_frequency_power(fits[0][1][-1], fits[0][2][-1])
    parts = [
        (ladder.log_priors(coefficients / np.sqrt(unit)), squares[last] / unit, freedom[last])
        for ladder, (coefficients, squares, freedom) in zip(ladders, fits, strict=True)
        for last in [ladder.sizes - 1]
    ]
    log_priors, squares, freedom = (np.concatenate(part) for part in zip(*parts, strict=True))
    is_heard = _heard_bands(fits[0][1][-1] / unit, fits[0][2][-1])
    tempering = is_heard / (1 + freedom[0] / _MOST_FREEDOM)
    freedom = tempering * freedom
    total = freedom.sum(axis=1).clip(min=0.5)

    squares = (tempering * squares + 1e-12) @ candidates.inverse_powers  # Now basis × candidate.
    log_odds = np.log(squares)
    log_odds *= -total[:, None] / 2
    log_odds -= (freedom / 2) @ candidates.log_powers
    log_odds += candidates.log_priors
    log_odds += (log_priors + special.gammaln(total / 2) - total / 2 * np.log(np.pi))[:, None]

    basis, candidate = np.nonzero(log_odds > log_odds.max() - _NEGLIGIBLE)
    felt = np.log(squares[basis, candidate] / total[basis])
    order = np.argsort(felt + candidates.log_powers[:4].mean(axis=0)[candidate])
    basis, candidate = basis[order], candidate[order]
    chances = special.softmax(log_odds[basis, candidate])
    likeliest = bases[np.argmax(np.bincount(basis, chances))]
    return Posterior(candidate, chances, unit * squares[basis, candidate], total[basis], likeliest)


def _heard_bands(squares: Floats, freedom: Floats) -> Mask:
    """All bands; but of noise that is smooth from step to step, only those before it fades.

    A daily river level, or a running mean, fades faster than any candidate. To follow it there,
    the fit would take a near unit root, and overstate the low frequencies a hundredfold.
    """
    if not (squares < _OVERSAMPLED * freedom)[len(squares) // 2 :].any():
        return np.ones(len(squares), dtype=bool)
    is_needed = (squares > _FAINT * freedom) | (np.cumsum(freedom) - freedom < _FEWEST_HEARD)
    return np.arange(len(squares)) <= np.flatnonzero(is_needed)[-1]


def _low_frequency_power(squares: Floats, freedom: Floats) -> float:
    """The noise power just above the most flexible trend: the unit of a trend's coefficients."""
    lowest = slice(1 + np.searchsorted(np.cumsum(freedom), 16))
    return float(max(squares[lowest].sum() / freedom[lowest].sum(), 1e-300))
