"""Fitting the noise: its changing scale, then the chance of each candidate process."""

from functools import cached_property

import numpy as np
from scipy import special

from trendsk.bootstrap.base import Residuals, record_of, removed_from
from trendsk.bootstrap.noise.candidates import find_candidates
from trendsk.bootstrap.noise.posterior import weigh_candidates
from trendsk.bootstrap.noise.trends import Ladder, trend_terms
from trendsk.bootstrap.occasions import Occasions
from trendsk.data.seasons import samples_the_year
from trendsk.numerics.arrays import Floats
from trendsk.numerics.noise.processes import POOL_SIZE, Lags
from trendsk.numerics.noise.scales import fit_scale
from trendsk.numerics.noise.spectra import BandRegression, project_out

_RESAMPLES_PER_PROCESS = 16
_KEPT_BESIDE_SMOOTH = 0.9
"""Beside a smooth trend, draws leave out the noisiest tenth of the posterior, in which the whole
trend is noise. That tail would set the 95th percentile by itself, and bands would cover 99%."""


class NoiseModel:
    """The posterior of the noise in one record, and draws from it.

    `longest` is the longest time scale of the noise, in base steps. If the fit removed a smooth
    curve, nothing finer than `most_cosines` half-waves over the record is taken for that trend.
    """

    def __init__(self, residuals: Residuals, longest: float, most_cosines: int) -> None:
        record = record_of(residuals)
        self.occasions = occasions = find_occasions(residuals)
        self.step = 1.0 if residuals.regular else float(np.median(np.diff(occasions.steps)))
        """The unit of the processes' lags, in base steps."""
        steps, time = occasions.steps / self.step, record.time[occasions.first_rows]

        values, terms, ladders = _regression(residuals, occasions, most_cosines)
        rest, leverages = project_out(values, terms[: ladders[0].sizes[-1]])
        self.is_silent = bool(not rest.any() or leverages.sum() > len(rest) - 0.5)
        if self.is_silent:  # Any series will do to go on with, since its size is set to 0.
            values = rest = np.resize([1.0, -1.0], len(rest))
            terms, ladders = terms[:1], [Ladder(np.array([0]), np.array([1]), 1)]

        period = removed_from(residuals).period or (1.0 if samples_the_year(record) else None)
        self.scale = fit_scale(
            rest / np.sqrt((1 - leverages).clip(min=0.05)),
            record.fraction(time),
            time / period % 1 if period else None,
        )
        scale = self.scale.values()
        terms /= scale
        regression = BandRegression(values / scale, terms)
        self.candidates = find_candidates(steps, residuals.regular, longest / self.step)
        self.posterior = weigh_candidates(self.candidates, regression, ladders)
        self.best = self.candidates.most_likely(self.posterior.candidates, self.posterior.chances)
        """The place of the likeliest model in the posterior."""
        self._kept = 1.0 if removed_from(residuals).smooth is None else _KEPT_BESIDE_SMOOTH
        self.lags = Lags.of(steps, residuals.regular)
        process = self.candidates.processes(self.posterior.candidates[[self.best]])
        self.innovations = process.whiten(self.lags, regression.residuals(self.posterior.basis))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Errors whose process, scale and variance are all drawn from the posterior."""
        n, posterior = len(self.occasions), self.posterior
        count = -(-size // (_RESAMPLES_PER_PROCESS if n > 512 else _RESAMPLES_PER_PROCESS // 2))
        chosen = posterior.spread(count, rng.random(), self._kept)
        of_resample = np.repeat(chosen, np.diff(np.arange(count + 1) * size // count))
        variances = posterior.squares[of_resample] / rng.chisquare(posterior.freedom[of_resample])
        levels = np.sqrt((variances * (not self.is_silent)).clip(self.occasions.least_variance))
        scales = self.scale.draw(rng.standard_normal((count, len(self.scale.mean))))
        scales *= self.occasions.sizes
        bits = rng.bit_generator.random_raw(-(-n * size // 4))
        picks = bits.view(np.uint16)[: n * size].reshape(n, size)
        processes = self.candidates.processes(posterior.candidates[chosen])
        errors = processes.simulate(self.lags, self._pool, picks, scales, levels)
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


def _regression(
    residuals: Residuals, occasions: Occasions, most_cosines: int
) -> tuple[Floats, Floats, list[Ladder]]:
    """The occasions' values and the terms that stand for the fit, all scaled to equal variance.

    A smooth curve that the fit removed goes back in, since a smoother's effect on the noise is
    not known exactly, and a regression's is.
    """
    removed, sizes = removed_from(residuals), occasions.sizes
    fixed, values = occasions.means(removed.design).T, occasions.means(residuals.values)
    fraction = record_of(residuals).fraction(residuals.time[occasions.first_rows])
    n_cosines = None
    if removed.smooth is not None:
        room = max(len(values) - len(fixed) - 4, 0) // 6
        n_cosines = round(min(removed.flexibility, most_cosines, room))
        values = values + occasions.means(removed.smooth - removed.smooth[0])
    terms, ladders = trend_terms(fraction, fixed, values, sizes**-2, n_cosines)
    terms /= sizes
    return project_out(values / sizes, terms[: ladders[0].n_free])[0], terms, ladders
