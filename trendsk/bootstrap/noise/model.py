"""Fitting the noise: its changing scale, then the chance of each candidate process."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from trendsk.bootstrap.base import Residuals, record_of, removed_from
from trendsk.bootstrap.batches import strata
from trendsk.bootstrap.noise import cautions
from trendsk.bootstrap.noise.candidates import Candidates, Limits, find_candidates, nearly_whole
from trendsk.bootstrap.noise.likelihood import find_spectra, to_chances, weigh_candidates
from trendsk.bootstrap.noise.priors import Memory, Trend, log_priors
from trendsk.bootstrap.noise.reference import Reference
from trendsk.bootstrap.noise.trends import Ladder, fixed_trend, smooth_trends
from trendsk.bootstrap.occasions import Occasions
from trendsk.data.record import Record
from trendsk.data.seasons import samples_the_year
from trendsk.data.sharing import shared
from trendsk.numerics.arrays import Floats, Integers, Mask, floats
from trendsk.numerics.caching import cached
from trendsk.numerics.noise.law import Law
from trendsk.numerics.noise.processes import LANES, POOL_SIZE, Sampling
from trendsk.numerics.noise.scales import Scale, constant_scale, fit_scale
from trendsk.numerics.noise.spectra import project_out

SLOW_SPANS = 3
"""By default the slow part has time scales up to this many times the record's length."""
_FAST_SHARE, _FAST_STEPS = 0.1, 12
"""And the fast part up to this share of the record, or this many steps if that is longer."""
_MOST_SPANS = 100
"""A stated time scale is cut to this, so that it cannot add terms without end."""
_MOST_COSINES, _VALUES_PER_COSINE = 24, 6
_LEAST_FREE_SHARE = 0.05
"""Of a row that the trend all but fits exactly: it would else count as a huge residual."""
_MOST_CYCLE_STEPS = 24
_NORMAL_INNOVATIONS = 30
"""The record's own innovations are pooled with this many normal ones."""
_ODDS_TO_NAME_SLOW = 10
"""A slow part is always allowed for, but is called likely only when the data speak for it."""


@dataclass(frozen=True)
class Assumptions:
    """What the user has said about the noise."""

    memory: Memory
    longest: float | None
    """The longest time scale, in the record's unit of time."""
    reference: Reference | None


class NoiseModel:
    """The posterior of the noise in each of some series that share their times.

    `law` and `cautions` answer for each series. Draws, and what goes with them, are of the first.
    """

    def __init__(self, residuals: Residuals, assumptions: Assumptions) -> None:
        record, removed = record_of(residuals), removed_from(residuals)
        self.assumptions = assumptions
        self.occasions = occasions = _find_occasions(residuals)
        unit = 1.0 if residuals.regular else float(np.median(np.diff(occasions.steps)))
        self.step = unit * record.spacing.step
        """The unit of the processes' lags, in the record's unit of time."""
        steps = occasions.steps / unit
        period = removed.period or (1.0 if samples_the_year(record) else None)
        self.limits = self._limits(float(steps[-1]), residuals.regular, period)
        spectra = find_spectra(steps, residuals.regular, self.limits)
        self._sampling, self._outline = spectra.sampling, spectra.outline

        values, ladders = _regression(residuals, occasions, assumptions.longest)
        sizes = np.atleast_2d(occasions.sizes)
        rest, leverages = project_out(values, ladders[0].terms, sizes)
        if leverages[0].sum() > len(steps) - 0.5:
            rest, ladders = 0 * rest, [fixed_trend(ladders[0].terms[:0])]
        self.is_silent: Mask = np.count_nonzero(rest, axis=1) == 0
        """For each series: whether the fit leaves no noise."""
        if self.is_silent.any():  # Any values will do for those, since their size is set to 0.
            values[self.is_silent] = rest[self.is_silent] = np.resize([1.0, -1.0], len(steps))
        self._roughness = cautions.roughness(values)

        rest /= np.sqrt((1 - leverages).clip(min=_LEAST_FREE_SHARE))
        self.scale = fit_scale(rest, _constant_scale(record, occasions.first_rows, period))
        del rest, leverages  # Memory peaks next.
        scales = self.scale.values() * sizes
        self.reference = (assumptions.reference or Reference([])).at_step(self.step)
        is_fixed = removed.smooth is None or self.reference.runs
        self._trend: Trend = "fixed" if is_fixed else "smooth"
        priors = log_priors(self.limits, assumptions.memory, self._trend)
        own, basis = weigh_candidates(values, scales, ladders, spectra, priors)
        self._rest = project_out(values[0], basis, scales[0])[0]
        self._own = replace(own, units=own.units * ~self.is_silent)
        self.likelihood = self._own
        """The record's own, or else the reference's."""
        if self.reference.runs:
            learnt = self.reference.likelihood(self.limits, period, removed.scores)
            self.likelihood = learnt.repeated(1 / self.scale.values().mean(axis=1))

    def __getstate__(self) -> dict[str, object]:
        """What is cached is most of its size, and is quicker to work out again than to send."""
        return {name: part for name, part in vars(self).items() if not hasattr(type(self), name)}

    @property
    def candidates(self) -> Candidates:
        """Looked up, not held: they are large, and each cell of a grid may have its own."""
        return find_candidates(self.limits)

    @cached
    def chances(self) -> Floats:
        """The posterior, as series × candidate."""
        return self._chances(self.assumptions.memory)

    @cached
    def best(self) -> int:
        """The likeliest candidate of the likeliest kind, since kinds differ in count."""
        fast, slow = self.candidates.fast_kinds, self.candidates.slow_kinds
        kinds = fast + (fast.max() + 1) * slow
        chances = self.chances[0] * np.where(slow, 1, _ODDS_TO_NAME_SLOW)
        return int(np.argmax(chances * (kinds == np.argmax(np.bincount(kinds, chances)))))

    @cached
    def innovations(self) -> Floats:
        """The residuals of the likeliest trend, whitened by the likeliest process."""
        process = self.candidates.processes[np.array([self.best])]
        return process.whiten(self._sampling, self._rest)

    def law(self, functional: Floats, memory: Memory | None = None) -> Law:
        """The law of `functional @ noise`, perhaps under another assumption about memory."""
        chances = self.chances if memory is None else self._chances(memory)
        return Law.pooled(self.scales(functional), chances, self.likelihood.freedom)

    def scales(self, functional: Floats) -> Floats:
        """Given a candidate, `functional @ noise` is t times these, as series × candidate."""
        occasions, processes = self.occasions, self.candidates.processes
        vectors = occasions.sums(functional) * occasions.sizes * self.scale.root_mean_square()
        variances = processes.variances(self._sampling, vectors)
        variances *= self._variances
        if (scatter := occasions.scatter_variance(functional)).any():
            variances += scatter[..., None]
        return np.sqrt(variances, out=variances)

    def slope_law(self, span: float) -> Law:
        """The law of the least-squares slope of a record this long, as dense as this one."""
        limits = self.limits
        spacing = limits.span / (len(self.occasions) - 1)
        steps = spacing * np.arange(max(round(span / self.step / spacing), 1) + 1)
        steps = np.floor(steps + 0.5) if limits.regular else steps
        centred = (steps - steps.mean()) * self.step
        sampling = Sampling.of(floats(steps), limits.regular, limits.cycle)
        variances = self.candidates.processes.variances(
            sampling, centred[None] / (centred @ centred)
        )
        scales = self.occasions.sizes * self.scale.root_mean_square()
        variances = variances * self._variances * np.mean(scales**2, axis=1, keepdims=True)
        return Law.pooled(np.sqrt(variances), self.chances, self.likelihood.freedom)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Errors whose process, scale and variance are all drawn from the posterior."""
        count, (order, cumulative) = -(-size // LANES), self._ranking
        chosen = order[np.searchsorted(cumulative, strata(rng, count, LANES))]
        freedom = self.likelihood.freedom[0]
        variances = np.repeat(self._variances[0, chosen], LANES)[:size]
        levels = np.sqrt(variances * freedom / rng.chisquare(freedom, size))
        scales = self.scale.draw(rng, count)
        scales *= self.occasions.sizes
        bits = rng.bit_generator.random_raw(scales.size * LANES // 4)
        picks = bits.view(np.uint16).reshape(*scales.shape, LANES)
        processes = self.candidates.processes[chosen]
        errors = processes.simulate(self._sampling, self._pool, picks, scales, levels)
        return self.occasions.to_rows(errors, rng)

    def deviation(self) -> float:
        """The standard deviation about the record's mean, under the likeliest candidate."""
        scales = np.mean((self.scale.values()[0] * self.occasions.sizes) ** 2)
        variance = self._variances[0, self.best] * self._outline.mean[self.best] * scales
        return float(np.sqrt(variance))

    def cautions(self, has_jump: Mask | bool = False) -> list[tuple[str, ...]]:
        """For each series, the warnings that its user should hear. A jump is no random walk."""
        if self.reference.runs:
            own, learnt = self._own, self.likelihood
            log_ratios = np.vecdot(self.chances, np.log(own.variances / learnt.variances))
            ratios = np.exp(log_ratios) * (own.units / learnt.units) ** 2
            freedom = 1 / (1 / own.freedom + 1 / learnt.freedom)
            found = map(cautions.about_variance, ratios, freedom)
        else:
            lowest = np.exp(self.chances @ (self._outline.log_lowest - np.log(self._outline.mean)))
            roughness = np.where(has_jump, np.inf, self._roughness)
            about_noise = partial(cautions.about_noise, len(self.occasions))
            found = map(about_noise, self.likelihood.freedom, lowest, roughness)
        pairs = zip(self.is_silent, found, strict=True)
        return [self.reference.cautions + (() if silent else own) for silent, own in pairs]

    def _limits(self, span: float, regular: bool, period: float | None) -> Limits:
        fast, slow = max(_FAST_SHARE * span, _FAST_STEPS), SLOW_SPANS * span
        if self.assumptions.longest is not None:
            stated = self.assumptions.longest / self.step
            fast, slow = min(stated, span), min(stated, _MOST_SPANS * span)
        cycle = nearly_whole((period or 0) / self.step)
        has_echo = (
            regular and cycle % 1 == 0 and 1 < cycle <= min(_MOST_CYCLE_STEPS, span / 4, fast)
        )
        return Limits(span, regular, fast, slow, int(cycle) if has_echo else 0)

    def _chances(self, memory: Memory) -> Floats:
        return to_chances(self.likelihood.logs + log_priors(self.limits, memory, self._trend))

    @cached
    def _variances(self) -> Floats:
        """σ² as series × candidate, no less than the scatter within occasions implies."""
        variances = self.likelihood.variances * self.likelihood.units[:, None] ** 2
        return np.maximum(variances, self.occasions.least_variance[..., None], out=variances)

    @cached
    def _ranking(self) -> tuple[Integers, Floats]:
        """The candidates in order of their power at the lowest frequencies; cumulative chances."""
        likely = np.flatnonzero(self.chances[0] > 1e-8)
        low = self._outline.log_low[likely]
        order = likely[np.argsort(low + np.log(self.likelihood.variances[0, likely]))]
        cumulative = np.cumsum(self.chances[0, order])
        return order, cumulative / cumulative[-1]

    @cached
    def _pool(self) -> Floats:
        """Quantiles of the innovations, drawn towards the normal's when there are few."""
        n = len(self.innovations)
        own = np.interp(_POOL_SHARES, (np.arange(n) + 0.5) / n, np.sort(self.innovations))
        pool = n * own / (own.std() or 1) + _NORMAL_INNOVATIONS * _NORMAL_POOL
        return (pool - pool.mean()) / pool.std()


_POOL_SHARES = (np.arange(POOL_SIZE) + 0.5) / POOL_SIZE
_NORMAL_POOL = special.ndtri(_POOL_SHARES)


@shared
def _constant_scale(record: Record, rows: Integers, period: float | None) -> Scale:
    return constant_scale(len(rows), record.time[rows] / period % 1 if period else None)


def _find_occasions(residuals: Residuals) -> Occasions:
    """Rows at one time, or at times far closer than is usual in this record, go together."""
    gaps = np.diff(residuals.steps)
    positive = gaps[gaps > 0]
    is_apart = gaps > (0 if residuals.regular else np.quantile(positive, 0.8) / 50)
    return Occasions(residuals, np.append(True, is_apart if is_apart.sum() > 1 else gaps > 0))


def _regression(
    residuals: Residuals, occasions: Occasions, longest: float | None
) -> tuple[Floats, list[Ladder]]:
    """The occasions' values, as series × time, and the bases that stand for the fit.

    A smooth curve that the fit removed goes back in, since a smoother's effect on the noise is
    not known exactly, and a regression's is. Nothing finer than `longest` is then taken for trend.
    """
    record, removed = record_of(residuals), removed_from(residuals)
    fixed, values = occasions.means(removed.design).T, occasions.means(residuals.values)
    if removed.smooth is None:
        return np.array(values.T, order="C", ndmin=2), [fixed_trend(fixed)]
    most = _MOST_COSINES if longest is None else int(min(record.span / longest, 2 * _MOST_COSINES))
    room = max(len(values) - len(fixed) - 4, 0) // _VALUES_PER_COSINE
    values = values + occasions.means(removed.smooth - removed.smooth[0])
    fraction = record.fraction(record.time[occasions.first_rows])
    n_cosines = round(min(removed.flexibility, most, room))
    ladders = smooth_trends(fraction, fixed, values, occasions.sizes**-2, n_cosines)
    # A line far steeper than the noise is large would cost the later sums their digits.
    return project_out(values, ladders[0].terms[: ladders[0].n_free])[0][None], ladders
