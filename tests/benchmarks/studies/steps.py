"""StepTest's size and power, and StepTrend's count and intervals."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import Control, Member

RESAMPLES = 199
"""It is quicker, and reaches both of the tests' levels exactly."""


@dataclass(frozen=True)
class Stairs:
    """Steps at fractions of the span, in standard deviations of the noise, beside a parabola."""

    dates: tuple = ()
    sizes: tuple = ()
    bend: float = 0

    def __call__(self, tau):
        steps = sum(size * (tau >= date) for date, size in zip(self.dates, self.sizes, strict=True))
        return NOISE_SD * (steps + self.bend * tau**2)


def design(steps, *args, bend=0):
    """`steps` maps each date to its size."""
    name = ", ".join(f"{size:+g} sd at {date:g}" for date, size in steps.items()) or "no step"
    stairs = Stairs(tuple(steps), tuple(steps.values()), bend)
    return Design((name + ", bent" * bool(bend), stairs), *args)


def rejections(sample, seed):
    """Power is against a step of three standard deviations of the noise, in the middle."""
    time, noise = sample.time, sample.values - sample.truth(sample.time)
    stepped = sample.values + 3 * noise.std() * (time > np.median(time))
    test = ts.StepTest(n_resamples=RESAMPLES, random_state=seed)
    return {
        name: test.fit(time, values).pvalue_ <= 0.05
        for name, values in (("False steps", sample.values), ("Power", stepped))
    }


def intervals(stairs, sample, seed):
    """Intervals are judged where the count is right."""
    time, span = sample.time, np.ptp(sample.time)
    model = ts.StepTrend(n_resamples=RESAMPLES, random_state=seed).fit(time, sample.values)
    excess = model.n_steps_ - len(stairs.dates)
    results = {"Right count": excess == 0, "Too many": excess > 0}
    dates = time[np.searchsorted((time - time[0]) / span, stairs.dates)]
    kinds = {
        "Dates": ("step", dates, span / 100),
        "Sizes": ("size", NOISE_SD * np.array(stairs.sizes), NOISE_SD),
        "Slope": ("slope", [NOISE_SD * stairs.bend / span], NOISE_SD / span),
    }
    table = model.conf_int()
    for name, (kind, truths, unit) in kinds.items():
        held = width = np.nan
        if not excess and len(truths):
            _, lower, upper = table[table.index.str.startswith(kind)].to_numpy().T
            held, width = (
                np.mean((lower <= truths) & (truths <= upper)),
                np.mean(upper - lower) / unit,
            )
        results |= {name: held, f"Width of {name.lower()}": width}
    return results


TESTED = [
    design({}, "white", 100),
    design({}, "AR 0.5", 100),
    design({}, "AR 0.8", 100),
    design({}, "AR 0.5", 100, bend=6),
    Control("tas", 100),
    Member("mpi_colorado_tas", 1924, 2023),
    Member("mpi_tas", 1924, 2023),
]
FITTED = [
    design({0.5: 2}, "white", 100),
    design({0.3: 3}, "AR 0.5", 100),
    design({0.3: 3}, "AR 0.5", 100, bend=6),
]

STUDIES = {
    "step-test": [Row(d, rejections) for d in TESTED],
    "steps": [Row(d, partial(intervals, d.trend[1])) for d in FITTED],
}
