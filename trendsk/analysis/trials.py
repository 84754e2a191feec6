"""The models that an analysis fits to its series, and the Python that does the same."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from trendsk.analysis.question import Question
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.data.inputs import read_inputs
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.data.record import Record
from trendsk.data.types import Data
from trendsk.estimators.linear import LinearTrend
from trendsk.results import wording
from trendsk.results.bands import Bands
from trendsk.results.findings import Finding, Kind
from trendsk.results.summary import Summary
from trendsk.workbench import Workbench

_FAMILIES = {"normal": "mean", "lognormal": "geometric mean", "count": "expected count"}


@dataclass(eq=False)
class Trial:
    """One estimator or test, and what came of it."""

    name: str
    title: str
    model: Any
    code: list[str]
    """The Python that fits it, and then any that asks it more."""
    warnings: list[str] = field(default_factory=list)
    obstacle: str | None = None
    """Why the record cannot support it."""
    curves: dict[str, Bands] = field(default_factory=dict)

    @cached_property
    def summary(self) -> Summary:
        """Made only when it is needed, since it resamples."""
        with holding_warnings() as held:
            summary: Summary = self.model.summary()
        self.warnings += held
        return summary

    def found(self, *kinds: Kind) -> list[Finding]:
        """Its findings of these kinds. It has none if it was left out."""
        return [] if self.obstacle else [each for each in self.summary.found if each.kind in kinds]

    def cautions(self) -> list[str]:
        noted = [text.removeprefix("Warning: ") for text in self.summary.warnings]
        return [*self.warnings, *noted]


class Bench:
    """One series, and its trials. They share one fit of its noise."""

    def __init__(
        self,
        question: Question,
        announce: Callable[[str], object],
        arguments: tuple[Data, ...],
        call: str,
        censored: Data | None = None,
    ) -> None:
        """The `arguments` are those of `fit`. `call` is that in Python, with {} for the model."""
        self.question, self.announce, self.call = question, announce, call
        self.arguments, self._censored = arguments, censored
        self._workbench = Workbench(*arguments)
        self.trials: dict[str, Trial] = {}

    @cached_property
    def record(self) -> Record:
        """The series as every model reads it."""
        X, y, weights, *_ = *self.arguments, None, None
        with holding_warnings():  # The models give them.
            return read_inputs(X, y, weights).record()

    def run(self, name: str, title: str, model: Any, *, is_needed: bool = False) -> Trial:
        """Fit the model, once. Unless it `is_needed`, a record that cannot support it is noted."""
        if name in self.trials:
            return self.trials[name]
        self.announce(title)
        configure(model, self.question)
        trial = Trial(name, title, model, [f"{name} = {self.call.format(as_code(model))}"])
        with holding_warnings() as trial.warnings:
            try:
                if self._censored is None:
                    self._workbench.fit(model)
                else:
                    model.fit(*self.arguments, censored=self._censored)
            except RecordError as error:
                if is_needed:
                    raise
                trial.obstacle = str(error)
        return self.trials.setdefault(name, trial)


def straight_lines(question: Question) -> dict[str, LinearTrend]:
    """The line of each thing that is asked about, by its name."""
    return {
        wording.name_quantile(q): LinearTrend(method="quantile", quantile=q)
        for q in question.quantiles
    } or {_FAMILIES[question.family]: LinearTrend(family=question.family)}


def configure(model: Any, question: Question) -> Any:
    """Give a model the options that all share."""
    model.set_params(random_state=question.random_state, n_jobs=-1, progress=False)
    if question.memory != "auto":
        model.set_params(bootstrap=NoiseModelBootstrap(memory=question.memory))
    return model


def as_code(model: Any) -> str:
    """The call that makes this model, less the options that change no result."""
    plain = type(model)(**model.get_params(deep=False) | {"n_jobs": None, "progress": "auto"})
    text = " ".join(repr(plain).split())
    return "ts." + text.replace("NoiseModelBootstrap", "ts.NoiseModelBootstrap")
