"""BrokenTrend's intervals, BreakTest's size and power, and the count that "auto" finds.

The published procedure stands beside the default: the AWB with theta = 0.1, and breaks held fixed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, bend, beside_power
from tests.benchmarks.harness import SLOPE_SERIES, Row

PAPER = ts.AWB(theta=0.1)
FIRST_SLOPE = -1.5


@dataclass(frozen=True)
class Line:
    """A broken line in the fraction of the span. The noise's standard deviation is 0.5."""

    dates: tuple = ()
    changes: tuple = ()

    def __call__(self, tau):
        bends = zip(self.dates, self.changes, strict=True)
        return FIRST_SLOPE * tau + sum(change * np.maximum(tau - date, 0) for date, change in bends)


def design(bends, *args, **kwargs):
    """`bends` maps each date to its change of slope."""
    name = ", ".join(f"{change:+g} at {date:g}" for date, change in bends.items()) or "straight"
    return Design((name, Line(tuple(bends), tuple(bends.values()))), *args, **kwargs)


def line_of(design):
    return design.trend[1]


def held(table, kind, truths):
    """The share of the intervals for `kind`_0, `kind`_1, … that hold the truth."""
    rows = table.loc[[f"{kind}_{j}" for j in range(len(truths))]]
    return np.mean((rows["lower"] <= truths) & (truths <= rows["upper"])) if len(rows) else np.nan


def intervals(line, sample, seed):
    span = np.ptp(sample.time)
    dates = sample.time[0] + span * np.array(line.dates)
    slopes = np.cumsum([FIRST_SLOPE, *line.changes]) / span
    model = ts.BrokenTrend(n_breaks=len(dates), random_state=seed).fit(sample.time, sample.values)
    table = model.conf_int()
    results = {
        "Slopes": held(table, "slope", slopes),
        "Changes": held(table, "slope_change", np.diff(slopes)),
        "Dates": held(table, "break", dates),
        "Width of the date ÷ span": np.ptp(table.loc["break_0", ["lower", "upper"]]) / span,
        "Width of the change ÷ itself": np.ptp(table.loc["slope_change_0", ["lower", "upper"]])
        / abs(slopes[1] - slopes[0]),
    }
    model.set_params(bootstrap=PAPER).fit(sample.time, sample.values)
    table = model.conf_int(refit_breaks=False)
    return results | {
        "Published slopes": held(table, "slope", slopes),
        "Published dates": held(table, "break", dates),
    }


def rejections(sample, seed):
    test = partial(ts.BreakTest, n_resamples=199, random_state=seed)
    return {
        name: test(bootstrap=scheme).fit(sample.time, sample.values).pvalue_ <= 0.05
        for name, scheme in (("default", None), ("published", PAPER))
    }


def counts(line, sample, seed):
    """With 199 resamples, which is quicker and reaches both of the tests' levels exactly."""
    model = partial(ts.BrokenTrend, n_breaks="auto", n_resamples=199, random_state=seed)
    found, by_paper = (
        model(bootstrap=scheme).fit(sample.time, sample.values).n_breaks_ - len(line.dates)
        for scheme in (None, PAPER)
    )
    return {
        "Right": found == 0,
        "Too few": found < 0,
        "Too many": found > 0,
        "Right with the AWB": by_paper == 0,
    }


# Each change is at least about six of its standard errors, were its date known.
INTERVAL_DESIGNS = [
    design({0.6: 8}, "white", 60),
    design({0.6: 6}, "two scales", 200),
    design({0.6: 10}, "AR 0.5", 666, "Markov", "paper's"),
]
NULL_DESIGNS = [
    design({}, "white", 60),
    design({}, "AR 0.5", 200),
    design({}, "AR 0.8", 400),
    design({}, "two scales", 600),
    design({}, "AR 0.5", 666, "Markov", "paper's"),
]
COUNT_DESIGNS = [design({}, "AR 0.5", 200), design({0.3: 20, 0.7: -20}, "AR 0.5", 200)]

STUDIES = {
    "broken": [
        Row(d, partial(intervals, line_of(d)), n_series=SLOPE_SERIES) for d in INTERVAL_DESIGNS
    ],
    "break-test": [Row(d, beside_power(rejections, *bend(4))) for d in NULL_DESIGNS],
    "break-count": [Row(d, partial(counts, line_of(d))) for d in COUNT_DESIGNS],
}
