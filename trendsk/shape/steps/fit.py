"""How the step test is run."""

from dataclasses import dataclass

import numpy as np

from trendsk.data.problems import check_count
from trendsk.estimators.step.search import (
    TRENDS,
    Degree,
    Rows,
    StepSearch,
    check_degree,
    count_steps,
)
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.numerics.arrays import Floats
from trendsk.numerics.misfit import Misfit
from trendsk.results.findings import Finding
from trendsk.results.schema import TIME, Schema
from trendsk.shape.fit import Pointwise, ShapeFit, Wording, judge_evidence, stored_verdicts

_VARIANT = "log Bayes factor"


@dataclass(frozen=True)
class StepTestOptions(SeriesOptions):
    degree: Degree
    n_steps: int

    def __post_init__(self) -> None:
        check_degree(self.degree)
        check_count("n_steps", self.n_steps, 0)

    def fit(self, setup: Setup, choices: Choices) -> "StepTestFit":
        search = StepSearch(setup, self.degree)
        held = search.place(int(self.n_steps))
        best = search.add(held)
        evidence = search.weigh_another(held)
        verdicts = judge_evidence(_VARIANT, evidence)
        return StepTestFit(
            setup=setup,
            verdicts=stored_verdicts(choices) or verdicts,
            variant=_VARIANT,
            notes=evidence.notes,
            degree=self.degree,
            held=held,
            best=best,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class StepTestFit(ShapeFit):
    degree: Degree
    held: Rows
    best: Rows
    """The steps of the null hypothesis, and those of the alternative."""

    @property
    def misfit(self) -> Misfit:
        return self.setup.misfit._replace(jumps=())

    @property
    def dates(self) -> Floats:
        return self.record.time[list(self.best)]

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {
            "steps_": self.record.axis.numbers(self.dates),
            "step_dates_": self.record.label(self.dates),
        }

    def schemas(self) -> dict[str, Schema]:
        return {"steps_": Schema(TIME, dim="step"), "step_dates_": Schema(dim="step")}

    def headline(self) -> dict[str, object]:
        return super().headline() | {"steps": self._name(self.best)}

    def wording(self) -> Wording:
        claim = "the level has {}".format
        facts = {"Beside": TRENDS[self.degree]}
        for rows in filter(None, (self.held, self.best)):
            facts[f"Best {count_steps(len(rows))}"] = self._name(rows)
        fitted = StepSearch(self.setup, self.degree).regression(self.best)
        sizes = fitted.coefficients[fitted.design.terms["step"]]
        found = [
            Finding.of("step", self.record, size, quantity="level", date=date)
            for date, size in zip(self.dates, sizes, strict=True)
        ]
        return Wording(
            "Step test",
            claim(count_steps(len(self.held))),
            claim(f"more than {count_steps(len(self.held))}" if self.held else "a step"),
            facts,
            ["StepTrend gives each step's date and size with intervals."],
            found if self.rejects else [],
        )

    def pointwise(self) -> Pointwise:
        """The statistic as the added step moves, with those of the null hypothesis held."""
        search = StepSearch(self.setup, self.degree)
        evidence = search.evidence(self.held)
        return Pointwise(
            _VARIANT,
            self.record.time[evidence.rows],
            evidence.profile(search.regression(self.held).residuals),
            self.verdict.limit,
            np.searchsorted(self.held, evidence.rows),
        )

    def _name(self, rows: Rows) -> str:
        return ", ".join(map(self.record.axis.format, self.record.time[list(rows)]))
