"""What the command fits and tests, and the Python that does the same."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import trendsk as ts
from trendsk.cli.source import Source
from trendsk.data.problems import RecordError, holding_warnings


@dataclass(eq=False)
class Step:
    """One estimator or test, and what came of it. Without a summary, `remarks` say why."""

    name: str
    title: str
    model: Any
    summary: ts.Summary | None = None
    curves: dict[str, ts.Bands] = field(default_factory=dict)
    diagnostics: ts.Diagnostics | None = None
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Threshold:
    value: float
    above: bool


class Analysis:
    """Three trends and the tests. A step that the record cannot support is left out, saying why."""

    def __init__(self, source: Source, seed: int, threshold: Threshold | None) -> None:
        self.source, self.threshold = source, threshold
        self.trends = [
            Step("kernel", "Smooth trend", ts.KernelTrend()),
            Step("broken", "Broken line", ts.BrokenTrend(n_breaks="auto")),
            Step("irw", "Kalman trend", ts.IRWTrend()),
        ]
        self.tests = [
            Step("brillinger", "Is there a trend?", ts.BrillingerTest(alternative="two-sided")),
            Step("linearity", "Is it a straight line?", ts.LinearityTest()),
            Step("one_break", "Does the line break?", ts.BreakTest()),
            Step("never_falls", "Does any stretch fall?", ts.MonotonicityTest()),
            Step(
                "never_rises", "Does any stretch rise?", ts.MonotonicityTest(direction="decreasing")
            ),
        ]
        for step in self.trends + self.tests:
            step.model.set_params(random_state=seed, n_jobs=-1)

    def run(self) -> Iterator[Step]:
        """Take the steps, and yield each when it is done."""
        for step in self.trends + self.tests:
            with holding_warnings() as warnings:
                try:
                    self._take(step)
                except RecordError as error:
                    if step is self.trends[0]:  # It asks the least of a record.
                        raise
                    step.summary, step.curves, step.diagnostics = None, {}, None
                    step.remarks.append(f"Left out: {error}")
            said = " ".join(step.summary.notes if step.summary else [])
            step.remarks += [f"Warning: {w}" for w in dict.fromkeys(warnings) if w not in said]
            yield step

    def script(self) -> str:
        """Python that gives the same results."""
        lines = ["import matplotlib.pyplot as plt", "import trendsk as ts", ""]
        lines.append(f"series = {self.source.code}")
        for step in completed(self.trends + self.tests):
            name = step.name
            lines += ["", f"{name} = ts.{' '.join(repr(step.model).split())}.fit(series)"]
            lines += [f"print({name}.summary())", f"{name}.plot()"]
            if step.diagnostics:
                lines += [f'{name}.bands("slope").plot()', f"print({name}.diagnostics().summary())"]
            if self.threshold and "exceedance" in step.curves:
                arguments = f"{self.threshold.value!r}, above={self.threshold.above}"
                lines += [f"{name}.{curve}({arguments}).plot()" for curve in EXTREMES]
        return "\n".join([*lines, "", "plt.show()"])

    def _take(self, step: Step) -> None:
        model = step.model.fit(self.source.series)
        step.summary = model.summary()
        if step in self.tests:
            return
        first = self.trends[0].curves.get("trend")
        at = None if first is None else first.time
        step.curves = {quantity: model.bands(quantity, at=at) for quantity in ("trend", "slope")}
        step.diagnostics = model.diagnostics()
        if self.threshold and isinstance(model, ts.IRWTrend):
            value, above = self.threshold.value, self.threshold.above
            step.curves |= {name: getattr(model, name)(value, above=above) for name in EXTREMES}


EXTREMES = {"exceedance": "Chance", "return_period": "Return period"}


def completed(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.summary]


def as_text(time: Any) -> str:
    """A date to the day, or a number."""
    return f"{time:.7g}" if pd.api.types.is_number(time) else str(time)[:10]
