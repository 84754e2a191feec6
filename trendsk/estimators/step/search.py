"""Placing steps, testing for one more, and counting them."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from trendsk.bootstrap.base import assumptions_of
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import RecordError, check_choice
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.data.terms import polynomial
from trendsk.estimators.broken.evidence import ALPHA, LOOK_AHEAD_ALPHA, Evidence, check_look_ahead
from trendsk.estimators.step.regression import StepRegression
from trendsk.inference.fit import Setup
from trendsk.inference.report import resampling_notes
from trendsk.noise.prior import Memory
from trendsk.noise.steps import StepEvidence
from trendsk.numerics.arrays import Floats
from trendsk.numerics.steps import may_start

Degree: TypeAlias = Literal["auto", 0, 1, 2]
Rows: TypeAlias = tuple[int, ...]
"""For each step in order of time, the first row at the new level."""

SHORTEST_LEVEL = 3
"""In distinct times. Anything shorter is an outlier."""
MOST_STEPS = 10
TRENDS = {
    "auto": "a trend that may bend",
    0: "a constant level",
    1: "a straight line",
    2: "a parabola",
}
_SWEEPS = 3


def check_degree(degree: object) -> None:
    check_choice("degree", degree, tuple(TRENDS))


def count_steps(count: int) -> str:
    return {0: "no step", 1: "1 step"}.get(count, f"{count} steps")


@dataclass(frozen=True, eq=False)
class StepSearch:
    """The search for steps in one record, beside a trend of this `degree`."""

    setup: Setup
    degree: Degree
    _latest: dict[Rows, StepEvidence] = field(default_factory=dict)

    def evidence(self, held: Rows) -> StepEvidence:
        """For one more step beside those that are `held`."""
        setup, assumed = self.setup, assumptions_of(self.setup.scheme)
        memory: Memory = assumed.memory if assumed else "auto"
        # All the cells of a grid test for a first step, but few hold the same ones afterwards.
        find = _evidence if held else _shared_evidence
        if held not in self._latest:
            self._latest.clear()
            self._latest[held] = find(setup.record, setup.regressors, self.degree, held, memory)
        return self._latest[held]

    def regression(self, rows: Rows) -> StepRegression:
        """With the least that the trend has: a line, if it may bend."""
        return StepRegression(self.setup, 1 if self.degree == "auto" else self.degree, rows)

    def has_room(self, held: Rows) -> bool:
        return len(self.evidence(held).rows) > 0

    def add(self, held: Rows) -> Rows:
        """These steps and the best further one. Then each is moved in turn, beside the others."""
        logs = self._date_logs(held)
        if not np.isfinite(logs).any():
            raise RecordError(
                f"There is no room for {count_steps(len(held) + 1)}: each level needs "
                f"{SHORTEST_LEVEL} distinct times, and the noise some more, beside the season and "
                "the covariates. Lower n_steps, or pass a longer record."
            )
        rows = [*held, int(logs.argmax())]
        for _ in range(_SWEEPS if held else 0):
            before = sorted(rows)
            for j in range(len(rows)):
                logs = self._date_logs(tuple(sorted(rows[:j] + rows[j + 1 :])))
                if np.isfinite(logs).any():
                    rows[j] = int(logs.argmax())
            if sorted(rows) == before:
                break
        return tuple(sorted(rows))

    def place(self, count: int) -> Rows:
        rows: Rows = ()
        for _ in range(count):
            rows = self.add(rows)
        return rows

    def date_probabilities(self, rows: Rows) -> Floats:
        """Step × row: the posterior of each date, between its neighbours."""
        n = len(self.setup.record)
        logs, edges = np.full((len(rows), n), -np.inf), (0, *rows, n)
        for j, row in enumerate(rows):
            between = slice(edges[j], edges[j + 2])
            logs[j, between] = self._date_logs(rows[:j] + rows[j + 1 :])[between]
            if not np.isfinite(logs[j]).any():
                logs[j, row] = 0
        return special.softmax(logs, axis=1)

    def weigh_another(self, held: Rows) -> Evidence:
        """The log Bayes factor for one more step, in the record and in resamples without it."""
        setup, evidence, null = self.setup, self.evidence(held), self.regression(held)
        # Resamples bend as the record does. A cubic would copy much of a real step into them.
        smooth = StepRegression(setup, 2, held) if self.degree == "auto" else null
        residuals = setup.residuals(smooth.residuals, about=null.steps if held else None)
        # A step that is not yet fitted leaves alarming residuals, so cautions go to the notes.
        resampler = Resampler(setup.scheme, residuals, setup.plan, warns=False)
        bend = evidence.contrasts((null.residuals - smooth.residuals)[None])

        def statistics(errors: Floats) -> Floats:
            return evidence.statistics(evidence.contrasts(errors.T) + bend)

        observed = evidence.statistics(evidence.contrasts(null.residuals[None]))[0]
        return Evidence(
            float(observed),
            resampler.map(statistics, 1)[0],
            resampling_notes(resampler),
            resampler.sampler.cautions,
        )

    def count(self) -> tuple[Rows, dict[int, Evidence]]:
        """The steps that tests call for, and those tests, by the count of their null hypothesis.

        One step can hide another. So after a test that does not reject, one more is run, at a
        stricter level.
        """
        check_look_ahead(self.setup.plan.n_resamples, "steps")
        found: Rows = ()
        held: Rows = ()
        tests: dict[int, Evidence] = {}
        while len(held) < MOST_STEPS and self.has_room(held):
            tests[len(held)] = test = self.weigh_another(held)
            is_ahead = held != found
            rejects = test.pvalue <= (LOOK_AHEAD_ALPHA if is_ahead else ALPHA)
            if (is_ahead and not rejects) or not self.regression(held).residuals.any():
                break
            held = self.add(held)
            found = held if rejects else found
        return found, tests

    def _date_logs(self, held: Rows) -> Floats:
        evidence = self.evidence(held)
        if not len(evidence.rows):
            return np.full(len(self.setup.record), -np.inf)
        return evidence.date_logs(self.regression(held).residuals)


def _evidence(
    sampling: Sampling, regressors: Regressors, degree: Degree, held: Rows, memory: Memory
) -> StepEvidence:
    time, least = sampling.time, 1 if degree == "auto" else degree
    is_allowed = np.concatenate([may_start(part, SHORTEST_LEVEL) for part in np.split(time, held)])
    steps = np.arange(len(time))[:, None] >= np.array(held)
    terms = np.hstack(
        [polynomial(sampling.fraction(time), least).matrix, regressors.observed, steps]
    )
    return StepEvidence(
        sampling, terms.T, least, is_allowed, may_bend=degree == "auto", memory=memory
    )


_shared_evidence = shared(_evidence)
