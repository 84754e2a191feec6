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
    """The headline's rate is judged over the period that it names, and the last rate at the end.

    The last rate is one that is printed for the last time; failing that, the headline's.
    Widths are of the total change's interval, in standard deviations of the noise.
    """
    time = sample.time
    answer = ts.analyze(pd.Series(sample.values, time), random_state=seed)
    rates = [each for each in answer.found if each.kind.startswith("rate")]
    rate, latest = rates[0], next((r for r in rates if r.period[0].number == time[-1]), rates[0])
    change = next(each for each in answer.found if each.kind == "change")
    truth, years = sample.truth(time), 10 if rate.unit.endswith("decade") else 1
    first, last = truth[[0, -1]]
    if answer.description == "step":  # Its rate is that beside the steps.
        truth = truth - np.cumsum(np.r_[0, np.diff(truth) * (np.diff(truth) > NOISE_SD)])

    def slope_since(start):
        rows = time >= min(start, time[-2])
        return years * np.polyfit(time[rows], truth[rows], 1)[0]

    shapes = "acceleration", "broken line", "step"
    return {f"Says {shape}": answer.description == shape for shape in shapes} | {
        "Headline rate": rate.lower <= slope_since(rate.period[0].number) <= rate.upper,
        "Last rate": latest.lower <= slope_since(time[-1]) <= latest.upper,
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
