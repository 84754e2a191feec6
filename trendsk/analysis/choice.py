"""Which description the evidence supports: a line, an acceleration, a broken line or a step.

Each of the others is tested against the line, and all are scored by BIC. The line stands unless a
test rejects it even with Bonferroni's factor, or rejects it at 5% for a clearly better fit. Of the
significant descriptions that fit about as well as the best, a broken line is preferred: its present
rate rests on recent values alone, whereas a parabola's leans on the distant past. A step, the
boldest claim, comes last; but any that has a warning of its own yields to those that have none.
At a known date, the line stands unless the rate or the level clearly changed there.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from trendsk.analysis.preparing import as_time
from trendsk.analysis.trials import Bench, Trial
from trendsk.data.record import Record
from trendsk.estimators.broken import BrokenTrend
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.quadratic import QuadraticTrend
from trendsk.estimators.step import StepTrend
from trendsk.numerics.arrays import Floats
from trendsk.results.wording import ALPHA

Shape: TypeAlias = Literal["line", "acceleration", "broken line", "step"]

_STRICT = ALPHA / 3
"""Three descriptions are tried against the line, so each gets a third of the 5% (Bonferroni)."""
_CLOSE = 6
"""A smaller difference of BIC is not strong evidence."""
_MOST_MEANS = 150


@dataclass(frozen=True, eq=False)
class Description:
    shape: Shape
    trial: Trial
    record: Record
    n_parameters: int
    """Of the trend. A date that was estimated counts as one."""
    pvalue: float = math.nan
    """Of its test against the description without it."""

    @property
    def has_clear_change(self) -> bool:
        """Whether the interval of any of its steps, or changes of rate, leaves out zero."""
        return any(each.size.sign for each in self.trial.found("break", "step"))

    @cached_property
    def bic(self) -> float:
        residuals = self.trial.model.components()["residual"].to_numpy()
        return bic(self.record, residuals, self.n_parameters)


@dataclass(frozen=True, eq=False)
class Choice:
    best: Description
    line: Description
    rivals: list[Description]
    """Those that fit about as well; or, at a known date, the kinds of change not chosen."""
    unsupported: list[Description]


def choose(bench: Bench) -> Choice:
    trial = bench.run("line", "Straight line", LinearTrend(), is_needed=True)
    line = Description("line", trial, bench.record, 2)
    if bench.question.breaks:
        tried = sorted(_at_known_dates(bench), key=lambda each: each.bic)
        best = next((each for each in tried if each.has_clear_change), line)
        return Choice(best, line, [each for each in tried if each is not best], [])
    tried = [each for find in (_broken_line, _acceleration, _step) if (each := find(bench))]
    significant = [each for each in tried if each.pvalue <= ALPHA]
    least = min((each.bic for each in significant), default=line.bic)
    close = [each for each in significant if each.bic < least + _CLOSE]
    close.sort(key=lambda each: not set(each.trial.cautions()) <= set(trial.cautions()))
    is_rejected = line.bic > least + _CLOSE or any(each.pvalue <= _STRICT for each in tried)
    best, *rivals = close if is_rejected else [line, *close]
    unsupported = [each for each in tried if each not in significant]
    return Choice(best, line, rivals, unsupported)


def bic(record: Record, residuals: Floats, n_parameters: int) -> float:
    """Schwarz's criterion for the residuals' means over equal periods, taken as AR(1) noise.

    Means, because days would count as far more evidence on a trend's shape than they are.
    """
    steps = record.spacing.steps
    periods = np.unique(steps // math.ceil((steps[-1] + 1) / _MOST_MEANS), return_inverse=True)[1]
    means = np.bincount(periods, record.weights * residuals) / np.bincount(periods, record.weights)
    means, n = means / float(np.abs(record.values).max() or 1), len(means)
    rho = np.clip(means[1:] @ means[:-1] / max(float(means @ means), 1e-24), 0, 0.99)
    innovations = np.append(means[0] * math.sqrt(1 - rho**2), means[1:] - rho * means[:-1])
    variance = max(np.mean(innovations**2), 1e-24)  # Exact fits differ only in their parameters.
    return n * math.log(variance) - math.log(1 - rho**2) + n_parameters * math.log(n)


def _acceleration(bench: Bench) -> Description | None:
    trial = bench.run("parabola", "Acceleration", QuadraticTrend())
    if trial.obstacle:
        return None
    return Description("acceleration", trial, bench.record, 3, trial.model.pvalue_)


def _broken_line(bench: Bench) -> Description | None:
    """The best line with no more breaks than the sequential tests find."""
    found = bench.run("broken", "Broken line", BrokenTrend(n_breaks="auto"))
    if found.obstacle:
        return None
    most = min(found.model.n_breaks_, 1) if _has_outliers(found) else found.model.n_breaks_
    if (pvalue := _evidence(found, most)) is None:
        return None
    trials = {
        count: bench.run(f"broken_{count}", "Broken line", BrokenTrend(n_breaks=count))
        for count in range(1, most + 1)
        if count < found.model.n_breaks_
    } | ({most: found} if most == found.model.n_breaks_ else {})
    options = [
        Description("broken line", trial, bench.record, 2 + 2 * count, pvalue)
        for count, trial in trials.items()
    ]
    return min(options, key=lambda each: each.bic)


def _step(bench: Bench) -> Description | None:
    trial = bench.run("step", "Trend with steps", StepTrend())
    if trial.obstacle or (trial.model.n_steps_ > 1 and _has_outliers(trial)):
        return None
    if (pvalue := _evidence(trial, trial.model.n_steps_)) is None:
        return None
    n_parameters = 1 + trial.model.degree_ + 2 * trial.model.n_steps_
    return Description("step", trial, bench.record, n_parameters, pvalue)


def _has_outliers(trial: Trial) -> bool:
    """Then only one break or step is allowed, since two could close in on an outlier."""
    return len(trial.model._fit.setup.misfit.outliers) > 0  # noqa: SLF001


def _evidence(trial: Trial, count: int) -> float | None:
    """The p-value for any breaks or steps at all; None if the record is too short to test.

    A zigzag gains little from its first break, so the tests that led to the `count` all have a
    say, at the price of Bonferroni's factor for all but the first.
    """
    tests = trial.model._fit.counting_tests  # noqa: SLF001
    pvalues = [(null + 1) * test.pvalue for null, test in tests.items() if null < max(count, 1)]
    return min(pvalues, default=None)


def _at_known_dates(bench: Bench) -> list[Description]:
    record = bench.record
    dates = [as_time(date, record.labels) for date in bench.question.breaks]
    bent = bench.run("known_bend", "Broken line", BrokenTrend(breaks=dates), is_needed=True)
    step = StepTrend(steps=dates, degree=1)
    stepped = bench.run("known_step", "Trend with steps", step, is_needed=True)
    return [
        Description("broken line", bent, record, 2 + len(dates)),
        Description("step", stepped, record, 2 + len(dates)),
    ]
