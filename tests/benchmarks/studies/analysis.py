"""Which description `analyze` chooses, and whether its headline holds after that choice."""

import numpy as np
import pandas as pd

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row
from tests.benchmarks.studies.steps import Stairs


def straight(tau):
    return 3 * NOISE_SD * tau


def hinge(tau):
    return 12 * NOISE_SD * np.maximum(tau - 0.6, 0)


def headline(sample, seed):
    """Widths are of the total change's interval, in standard deviations of the noise."""
    time = sample.time
    answer = ts.analyze(pd.Series(sample.values, time), random_state=seed)
    rate = next(each for each in answer.found if each.kind.startswith("rate"))
    change = next(each for each in answer.found if each.kind == "change")
    first, before, last = sample.truth(time)[[0, -2, -1]]
    now = (last - before) / (time[-1] - time[-2]) * (10 if rate.unit.endswith("decade") else 1)
    shapes = "acceleration", "broken line", "step"
    return {f"Says {shape}": answer.description == shape for shape in shapes} | {
        "Present rate": rate.lower <= now <= rate.upper,
        "Total change": change.lower <= last - first <= change.upper,
        "Width of total change": (change.upper - change.lower) / NOISE_SD,
    }


TRENDS = [
    ("line", straight),
    ("parabola", Stairs(bend=6)),
    ("hinge", hinge),
    ("step", Stairs((0.3,), (3,))),
]
STUDIES = {"analyze": [Row(Design(trend, "AR 0.5", 100), headline) for trend in TRENDS]}
