"""Ensembles from the simulation smoother."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from trendsk.bootstrap.base import Sampler
from trendsk.bootstrap.batches import BatchGenerator, Plan, batch_width, check_memory, in_threads
from trendsk.estimators.irw.posterior import Posterior
from trendsk.estimators.irw.system import System, Target
from trendsk.numerics.arrays import Floats
from trendsk.numerics.kalman.filter import Parameters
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
        width = batch_width(len(system.nodes.steps))
        if self.uncertain:
            width = min(width, -(-plan.n_resamples // _FEWEST_GROUPS))
        starts = range(0, plan.n_resamples, width)
        # A shorter last group must not be the one that always stands for the largest ratios.
        shuffled = np.random.default_rng(plan.seed).permutation(starts).tolist()
        chosen = dict(zip(shuffled, self.posterior.spread(len(starts)), strict=True))
        values, scales = np.empty((n_rows, plan.n_resamples)), np.empty(plan.n_resamples)
        at_rows = system.fitted_values() if rescale else None

        def run(batch: range) -> Floats:
            """Groups that share one call of the sampler, which costs less than one each."""
            first, stop = batch[0], min(batch[-1] + width, plan.n_resamples)
            rng = BatchGenerator(plan, first)
            noise = sampler(rng, stop - first)[system.rows] if sampler else None
            total = np.zeros(n_rows)
            for start in batch:
                group = slice(start, min(start + width, stop))
                size = group.stop - start
                own = None if noise is None else noise[:, start - first : group.stop - first]
                simulate = partial(self._group, own, *chosen[start], start, size)
                estimate, errors, scales[group] = simulate(target)
                np.subtract(estimate[:, None], errors, out=values[:, group])
                if at_rows:
                    fitted, errors, _ = simulate(at_rows)
                    errors += (system.values - fitted)[:, None]
                    scales[group] = np.std(errors / system.observed.sizes[:, None], axis=0, ddof=1)
                total += estimate * (size / plan.n_resamples)
            return total

        count = max(batch_width(len(system.nodes.steps)) // width, 1)
        batches = [starts[first : first + count] for first in range(0, len(starts), count)]
        parts = in_threads(run, batches, plan.n_jobs, plan.progress, "Resampling")
        return Draws(sum(parts, np.zeros(n_rows)), values, scales)

    def _group(
        self,
        given_noise: Floats | None,
        parameters: Parameters,
        variance: float,
        start: int,
        size: int,
        target: Target,
    ) -> tuple[Floats, Floats, Floats]:
        system = self.system
        rng = np.random.Generator(np.random.SFC64([self.plan.seed, start, 1]))
        scales = np.full(size, np.sqrt(variance))
        if self.uncertain:
            scales *= np.sqrt(system.freedom / rng.chisquare(system.freedom, size))

        def noise(gains: Floats) -> Floats:
            if given_noise is not None:
                return given_noise
            return simulate_noise(system.nodes.table, gains, parameters, scales, rng)

        return *system.smooth(parameters, target, rng, scales, noise), scales
