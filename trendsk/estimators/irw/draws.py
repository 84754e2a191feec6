"""Ensembles from the simulation smoother."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trendsk.bootstrap.base import Sampler
from trendsk.bootstrap.batches import BatchGenerator, Plan, batch_width, check_memory, in_threads
from trendsk.estimators.irw.posterior import Posterior
from trendsk.estimators.irw.system import System, Target
from trendsk.numerics.arrays import Floats
from trendsk.numerics.kalman.filter import Parameters, filter_gains
from trendsk.numerics.kalman.smoother import simulate_noise

_FEWEST_GROUPS = 32


@dataclass(frozen=True, eq=False)
class Draws:
    centre: Floats
    """The mean of the estimates under the drawn parameters."""
    values: Floats
    """Quantity × resample."""
    scales: Floats
    """The noise's standard deviation in each resample."""


class _Group(NamedTuple):
    """The resamples from `start` to `stop`, and what they share."""

    start: int
    stop: int
    parameters: Parameters
    variance: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """A draw is an estimate, less the error that it makes on a simulated record.

    Draws come in small groups that share their parameters, and so the filter's gains. If the
    variances are `uncertain`, the groups are spread evenly over the posterior.
    """

    system: System
    posterior: Posterior
    plan: Plan
    uncertain: bool

    def draw(self, target: Target, sampler: Sampler | None, *, rescale: bool = False) -> Draws:
        """Draw `target`. The simulated noise is the model's own, or else from `sampler`.

        With `rescale`, the scales are those of the residuals about each drawn curve.
        """
        system, plan, n_rows = self.system, self.plan, len(target.design)
        check_memory(n_rows, plan.n_resamples)
        values, scales = np.empty((n_rows, plan.n_resamples)), np.empty(plan.n_resamples)
        at_rows = system.fitted_values() if rescale else None

        def run(batch: list[_Group]) -> Floats:
            noise = self._sample(batch, sampler) if sampler else None
            total = np.zeros(n_rows)
            for group, estimate, errors, levels in self._simulate(batch, noise, target):
                np.subtract(estimate[:, None], errors, out=values[:, group])
                scales[group] = levels
                total += estimate * (len(levels) / plan.n_resamples)
            if at_rows:
                for group, fitted, errors, _ in self._simulate(batch, noise, at_rows):
                    errors += (system.values - fitted)[:, None]
                    scales[group] = np.std(errors / system.observed.sizes[:, None], axis=0, ddof=1)
            return total

        parts = in_threads(run, self._batches(), plan.n_jobs, plan.progress, "Resampling")
        return Draws(sum(parts, np.zeros(n_rows)), values, scales)

    def _batches(self) -> list[list[_Group]]:
        """The groups of a batch share one call of the sampler, which costs less than one each."""
        n_resamples, widest = self.plan.n_resamples, batch_width(len(self.system.nodes.steps))
        width = min(widest, -(-n_resamples // _FEWEST_GROUPS)) if self.uncertain else widest
        starts = range(0, n_resamples, width)
        # A shorter last group must not be the one that always stands for the largest ratios.
        shuffled = np.random.default_rng(self.plan.seed).permutation(starts).tolist()
        chosen = dict(zip(shuffled, self.posterior.spread(len(starts)), strict=True))
        groups = [_Group(at, min(at + width, n_resamples), *chosen[at]) for at in starts]
        count = widest // width
        return [groups[first : first + count] for first in range(0, len(groups), count)]

    def _sample(self, batch: list[_Group], sampler: Sampler) -> Floats:
        first, rows = batch[0].start, self.system.rows
        noise = sampler(BatchGenerator(self.plan, first), batch[-1].stop - first)
        return noise if rows.all() else noise[rows]

    def _simulate(
        self, batch: list[_Group], sampled: Floats | None, target: Target
    ) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """For each group: its resamples, the estimate, its errors, and the noise's scales.

        The simulated records are the same for every `target`.
        """
        system, first = self.system, batch[0].start
        rng = np.random.Generator(np.random.SFC64([self.plan.seed, first, 1]))
        inflations = np.ones(batch[-1].stop - first)
        if self.uncertain:
            inflations = system.degrees_of_freedom / rng.chisquare(
                system.degrees_of_freedom, len(inflations)
            )
        for start, stop, parameters, variance in batch:
            own = slice(start - first, stop - first)
            scales = np.sqrt(variance * inflations[own])
            gains = filter_gains(system.nodes.table, parameters)
            if sampled is None:
                noise = simulate_noise(system.nodes.table, gains, parameters, scales, rng)
            else:
                noise = sampled[:, own]
            wander = np.sqrt(parameters.ratio) * scales
            yield slice(start, stop), *system.smooth(gains, target, noise, wander, rng), scales
