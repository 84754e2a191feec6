"""Fitting the noise: its changing scale, then the chance of each candidate process."""

from functools import cached_property

import numpy as np
from scipy import special

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.noise.candidates import find_candidates
from trendsk.bootstrap.occasions import Occasions
from trendsk.data.seasons import samples_the_year
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.processes import POOL_SIZE, Lags
from trendsk.numerics.scales import cosines, fit_scale
from trendsk.numerics.spectra import band_powers, project_out

_MOST_FREEDOM = 200
"""No band counts for more degrees of freedom. Otherwise, on a long record, a slight misfit at high
frequencies would decide the fit at the low ones, which are all that a trend feels."""
_RESAMPLES_PER_PROCESS = 16


class NoiseModel:
    """The posterior of the noise in one record, and draws from it.

    `longest` is the longest time scale of the noise, in base steps. Up to `most_cosines` slow
    cosines stand for the smooth curve that the fit removed, if it removed one.
    """

    def __init__(self, residuals: Residuals, longest: float, most_cosines: int) -> None:
        record, removed = residuals._record, residuals._removed
        self.occasions = occasions = find_occasions(residuals)
        time = record.time[occasions.first_rows]
        self.step = 1.0 if residuals.regular else float(np.median(np.diff(occasions.steps)))
        """The unit of the processes' lags, in base steps."""
        steps = occasions.steps / self.step

        # The curve goes back in and a basis takes its place, whose effect on the noise is known.
        curve = 0 if removed.smooth is None else removed.smooth - removed.smooth[0]
        values = occasions.means(residuals.values + curve) / occasions.sizes
        terms = _trend_terms(residuals, occasions, most_cosines)
        terms /= occasions.sizes
        values, leverages = project_out(values, terms)
        self.is_silent = not (values.any() and leverages.sum() < len(values) - 0.5)
        if self.is_silent:
            values, leverages = np.resize([1e-150, -1e-150], len(values)), 0 * leverages
            terms = terms[:1]

        period = removed.period or (1.0 if samples_the_year(record) else None)
        self.scale = fit_scale(
            values / np.sqrt((1 - leverages).clip(min=0.05)),
            record.fraction(time),
            time / period % 1 if period else None,
        )
        scale = self.scale.values()
        self.standardised = values / scale
        terms /= scale
        squares, freedom = band_powers(self.standardised, terms)

        self.candidates = find_candidates(steps, residuals.regular, longest / self.step)
        self.lags = Lags.of(steps, residuals.regular)
        tempering = 1 / (1 + freedom / _MOST_FREEDOM)
        self.freedom = max(float(tempering @ freedom), 1.0)
        self.squares = (tempering * squares) @ self.candidates.inverse_powers
        """For each candidate: divided by a chi-squared variate, a draw of the variance."""
        deviances = (tempering * freedom) @ self.candidates.log_powers
        deviances += self.freedom * np.log(self.squares)
        self.chances = special.softmax(self.candidates.log_priors - deviances / 2)

        # Ordered by the power that a trend feels, so that a batch can be spread evenly over it.
        likely = np.flatnonzero(self.chances > 1e-4 / len(self.chances))
        felt = np.log(self.squares[likely]) + self.candidates.log_powers[:4, likely].mean(axis=0)
        self._ordered = likely[np.argsort(felt)]
        self._cumulative = np.cumsum(self.chances[self._ordered])
        self.best = self.candidates.most_likely(self.chances)
        self.innovations = self.candidates.processes(np.array([self.best])).whiten(
            self.lags, floats(self.standardised)
        )

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Errors whose process, scale and variance are all drawn from the posterior."""
        n = len(self.occasions)
        count = -(-size // (_RESAMPLES_PER_PROCESS if n > 512 else _RESAMPLES_PER_PROCESS // 2))
        strata = (np.arange(count) + rng.random()) / count * self._cumulative[-1]
        chosen = self._ordered[np.searchsorted(self._cumulative, strata)]
        of_resample = np.repeat(chosen, np.diff(np.arange(count + 1) * size // count))
        variances = self.squares[of_resample] / rng.chisquare(self.freedom, size)
        levels = np.sqrt(
            np.maximum(variances * (not self.is_silent), self.occasions.least_variance)
        )
        scales = self.scale.draw(rng.standard_normal((count, len(self.scale.mean))))
        scales *= self.occasions.sizes
        bits = rng.bit_generator.random_raw(-(-n * size // 4))
        picks = bits.view(np.uint16)[: n * size].reshape(n, size)
        errors = self.candidates.processes(chosen).simulate(
            self.lags, self._pool, picks, scales, levels
        )
        return self.occasions.to_rows(errors, rng)

    @cached_property
    def _pool(self) -> Floats:
        """Quantiles of the innovations, drawn towards the normal's when there are few."""
        shares = (np.arange(POOL_SIZE) + 0.5) / POOL_SIZE
        n = len(self.innovations)
        own = np.interp(shares, (np.arange(n) + 0.5) / n, np.sort(self.innovations))
        pool = n * own / (own.std() or 1) + 30 * special.ndtri(shares)
        return (pool - pool.mean()) / pool.std()


def find_occasions(residuals: Residuals) -> Occasions:
    """Rows at one time, or at times far closer than is usual in this record, go together."""
    gaps = np.diff(residuals.steps)
    positive = gaps[gaps > 0]
    is_apart = gaps > (0 if residuals.regular else np.quantile(positive, 0.8) / 50)
    return Occasions(residuals, np.r_[True, is_apart if is_apart.sum() > 1 else gaps > 0])


def _trend_terms(residuals: Residuals, occasions: Occasions, most_cosines: int) -> Floats:
    """What the fit removed, as term × occasion."""
    removed, n = residuals._removed, len(occasions)
    fixed = occasions.means(removed.design).T
    powers = 1 if removed.smooth is None else 3 if n - len(fixed) > 9 else 2
    room = (n - len(fixed)) // 6
    count = 0 if removed.smooth is None else round(min(removed.flexibility, most_cosines, room))
    terms = np.empty((powers + len(fixed) + max(count, 0), n))
    fraction = residuals._record.fraction(residuals.time[occasions.first_rows])
    # Cosines are level at both ends; the line and the parabola let the curve slope there.
    terms[:powers] = np.vander(2 * fraction - 1, powers, increasing=True).T
    terms[powers : powers + len(fixed)] = fixed
    cosines(fraction, terms[powers + len(fixed) :])
    return terms
