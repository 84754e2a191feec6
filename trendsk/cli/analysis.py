"""What the command fits and tests, and the Python that does the same."""

from dataclasses import dataclass, field
from functools import cached_property

import trendsk as ts
from trendsk.base import RecordModel
from trendsk.cli.source import Source
from trendsk.data.inputs import read_inputs
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.data.record import Record
from trendsk.noise.prior import Memory
from trendsk.results.findings import Finding, Kind
from trendsk.workbench import Workbench

EXTREMES = {"exceedance": "Probability", "return_period": "Return period"}


@dataclass(eq=False)
class Step:
    """One estimator or test, and what came of it."""

    name: str
    title: str
    model: RecordModel
    on_means: bool = False
    """Whether a very long record is averaged first."""
    summary: ts.Summary | None = None
    curves: dict[str, ts.Bands] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    obstacle: str | None = None
    """Why the record cannot support this step."""

    def found(self, kind: Kind) -> list[Finding]:
        """The step's findings of one kind. It has none if it was left out."""
        return [each for each in self.summary.found if each.kind == kind] if self.summary else []


@dataclass(frozen=True)
class Threshold:
    value: float
    above: bool

    def describe(self) -> str:
        return f"a value {'above' if self.above else 'below'} {self.value:g}"


class Analysis:
    """The steps of the command. One that the record cannot support is left out, saying why."""

    def __init__(
        self, source: Source, seed: int, memory: Memory, threshold: Threshold | None
    ) -> None:
        self.source, self.threshold = source, threshold
        self._whole = Workbench(source.series)
        self._means = Workbench(source.means.series) if source.means else self._whole
        self.scan = Step("scan", "Periods of rise and fall", ts.MultiscaleTest())
        self.line = Step("line", "Straight line", ts.LinearTrend())
        self.kernel = Step("kernel", "Smooth trend", ts.KernelTrend())
        self.broken = Step("broken", "Broken line", ts.BrokenTrend(n_breaks="auto"))
        self.irw = Step("irw", "Kalman trend", ts.IRWTrend())
        self.essentials = [self.scan, self.line, self.broken]
        self.trends = [self.kernel, self.broken, self.irw]
        never_rises = ts.MonotonicityTest(direction="decreasing")
        self.tests = [
            Step(
                "brillinger", "Is there a trend?", ts.BrillingerTest(alternative="two-sided"), True
            ),
            Step("linearity", "Is it a straight line?", ts.LinearityTest(), True),
            Step("one_break", "Does the line break?", ts.BreakTest()),
            Step("never_falls", "Does any stretch fall?", ts.MonotonicityTest(), True),
            Step("never_rises", "Does any stretch rise?", never_rises, True),
        ]
        self.steps = [self.scan, self.line, *self.trends, *self.tests]
        for step in self.steps:
            step.model.set_params(random_state=seed, n_jobs=-1, progress=False)
            if memory != "auto":
                step.model.set_params(bootstrap=ts.NoiseModelBootstrap(memory=memory))

    @cached_property
    def record(self) -> Record:
        """The series as every model reads it."""
        with holding_warnings():  # The models give them.
            return read_inputs(self.source.series, None, None).record()

    def take(self, step: Step) -> None:
        with holding_warnings() as step.warnings:
            try:
                self._fit(step)
            except RecordError as error:
                if step is self.scan:  # It asks the least of a record.
                    raise
                step.summary, step.curves, step.obstacle = None, {}, str(error)

    def script(self) -> str:
        """Python that gives the same results."""
        lines = ["import matplotlib.pyplot as plt", "import trendsk as ts", ""]
        lines.append(f"series = {self.source.code}")
        if self.source.means:
            lines.append(f"means = {self.source.means.code}")
        for step in completed(self.steps):
            name, model = step.name, " ".join(repr(step.model).split())
            model = model.replace("NoiseModelBootstrap", "ts.NoiseModelBootstrap")
            data = "means" if step.on_means and self.source.means else "series"
            lines += ["", f"{name} = ts.{model}.fit({data})", f"print({name}.summary())"]
            lines.append(f"{name}.plot()")
            if step is self.kernel:
                lines += [f'{name}.bands("slope").plot()', f"print({name}.diagnostics().summary())"]
            if self.threshold and "exceedance" in step.curves:
                arguments = f"{self.threshold.value!r}, above={self.threshold.above}"
                lines += [f"{name}.{curve}({arguments}).plot()" for curve in EXTREMES]
        return "\n".join([*lines, "", "plt.show()"])

    def _fit(self, step: Step) -> None:
        model = (self._means if step.on_means else self._whole).fit(step.model)
        if step in self.trends and (step is self.kernel or self.kernel.summary):
            first = self.kernel.curves.get("trend")
            at = None if first is None else first.time
            step.curves = {name: model.bands(name, at=at) for name in ("trend", "slope")}
        if self.threshold and isinstance(model, ts.IRWTrend):
            value, above = self.threshold.value, self.threshold.above
            step.curves |= {name: getattr(model, name)(value, above=above) for name in EXTREMES}
        step.summary = model.summary()  # Last, so that it finds the curves' resamples made.


def completed(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.summary]
