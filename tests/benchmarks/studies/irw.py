"""IRWTrend's bands: the default, beside the paper's version on the same records."""

from dataclasses import dataclass, replace

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row


@dataclass(frozen=True)
class Walk:
    """The model itself: a new integrated random walk for each record, with this variance ratio."""

    ratio: float
    noise: str
    n: int
    sampling: str = "complete"

    def labels(self):
        return Design(
            (f"IRW, ratio {self.ratio:g}", None), self.noise, self.n, self.sampling
        ).labels()

    def sample(self, rng):
        flat = Design("flat", self.noise, self.n, self.sampling).sample(rng)
        steps = np.arange(-1, self.n + 1)
        kicks = NOISE_SD * np.sqrt(self.ratio) * rng.standard_normal(len(steps))
        walk = np.cumsum(np.cumsum(kicks))

        def truth(time):
            return np.interp(np.asarray(time, dtype=float), steps, walk)

        return replace(flat, values=flat.values + truth(flat.time), truth=truth)


DESIGNS = [
    Walk(1e-4, "white", 60),
    Design("sine", "AR 0.5", 120),
    Design("transition", "AR 0.8", 200),
    Design("bump", "white", 200),
]


def trial(sample, seed):
    model = ts.IRWTrend(random_state=seed).fit(sample.time, sample.values)
    paper = ts.IRWTrend(noise="white", parameter_uncertainty=False, random_state=seed)
    paper.fit(sample.time, sample.values)
    trend, envelope = model.ensemble().bands(), paper.ensemble().bands(method="envelope")
    slope, time, step = model.bands("slope"), trend.time.to_numpy(), model._fit.record.spacing.step
    truth = sample.truth(time)
    # On a lattice the model's slope is the rise over the last step.
    rises = (truth - sample.truth(time - step)) / step
    return {
        "Band": trend.contains(truth),
        "Pointwise": np.mean((trend.pointwise_lower <= truth) & (truth <= trend.pointwise_upper)),
        "Slope band": slope.contains(
            rises if model._fit.record.spacing.regular else sample.slope(time)
        ),
        "Paper's band": envelope.contains(truth),
        "Width ÷ paper's": np.median(
            (trend.upper - trend.lower) / (envelope.upper - envelope.lower)
        ),
    }


STUDIES = {"irw": [Row(design, trial) for design in DESIGNS]}
