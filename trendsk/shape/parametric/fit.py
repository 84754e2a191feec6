"""How a fitted shape is tested against a kernel trend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import RecordError, check_choice
from trendsk.data.types import Periods
from trendsk.inference.adjustment import describe_rows, period_rows
from trendsk.inference.fit import Choices, Setup
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.results.findings import Finding
from trendsk.results.schema import RATE, VALUES, Schema
from trendsk.results.sentences import describe
from trendsk.results.summary import format_value
from trendsk.shape.fit import Pointwise, ShapeFit, Verdict, Wording, judge, stored_verdicts
from trendsk.shape.parametric import null_shapes
from trendsk.shape.parametric.comparison import Comparison
from trendsk.shape.smooth import SmoothOptions

_VARIANTS = ("ave", "sup", "exp")


@dataclass(frozen=True)
class ParametricOptions(SmoothOptions):
    title: ClassVar[str] = "Parametric shape test"

    over: Periods | None
    anchored: bool
    statistic: str
    shape: null_shapes.Shape = 1
    p0: Sequence[float] | None = None

    def __post_init__(self) -> None:
        null_shapes.check_shape(self.shape, self.p0)
        check_choice("anchored", self.anchored, (False, True))
        check_choice("statistic", self.statistic, _VARIANTS)
        super().__post_init__()

    def fit(self, setup: Setup, choices: Choices) -> "ParametricFit":
        record = setup.record
        periods = period_rows(record, self.over)
        n_times = sum(len(np.unique(record.time[rows])) for rows in periods)
        needed = max(null_shapes.count_parameters(self.shape, self.p0) + 1, 3)
        if n_times < needed:
            holder = "The record" if self.over is None else f"over={self.over!r}"
            raise RecordError(
                f"{holder} holds {n_times} observed time(s), and testing this shape needs at "
                f"least {needed}. Test a longer period, or a shape with fewer parameters."
            )
        trend, anchored = self.fit_trend(setup, choices), bool(self.anchored)
        comparison = Comparison(trend, periods, self.shape, self.p0, anchored, self.is_published)
        setup, kernel_choices = trend.setup, trend.choices()
        del trend  # Its arrays are large on a long record, and resampling needs the room.

        resampler = setup.resampler(comparison.residuals)
        if verdicts := stored_verdicts(choices):
            null_variance = choices["null_variance"]
        else:
            verdicts, null_variance = self._judge(comparison, resampler)

        name, limit = "squared distance from the shape", verdicts["sup"].limit
        return ParametricFit(
            setup=setup,
            verdicts=verdicts,
            variant=self.statistic,
            notes=resampling_notes(resampler),
            options=self,
            periods=periods,
            kernel_choices=kernel_choices,
            parameters=comparison.parameters,
            null_variance=null_variance,
            curve=Pointwise(name, comparison.time, comparison.observed, limit, comparison.stretch),
        )

    def _judge(
        self, comparison: Comparison, resampler: Resampler
    ) -> tuple[dict[str, Verdict], float]:
        """The verdicts, and the mean of Q under the null hypothesis."""

        def run(scale: float) -> tuple[dict[str, Verdict], Floats]:
            observed = _summarise(comparison.observed[:, None].copy(), scale)[:, 0]
            resampled = resampler.map(lambda e: _summarise(comparison.resampled(e), scale), 3)
            return judge(_VARIANTS, observed, resampled), resampled[0]

        if self.is_published:  # Equation 4.11 leaves Q in the squared unit of the values.
            verdicts, means = run(1.0)
            return verdicts, float(means.mean())

        def ave(errors: Floats) -> Floats:
            return comparison.resampled(errors).mean(axis=0)

        means = resampler.probe(ave, 1)
        return run(max(means.mean(), comparison.rounding**2))[0], float(means.mean())


class LinearityOptions(ParametricOptions):
    title = "Linearity test"


@dataclass(frozen=True, eq=False, kw_only=True)
class ParametricFit(ShapeFit):
    options: ParametricOptions
    periods: list[slice]
    kernel_choices: Choices
    parameters: pd.Series
    null_variance: float
    curve: Pointwise

    @property
    def bandwidth(self) -> float:
        return float(self.kernel_choices["bandwidth"])

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {
            "bandwidth_": self.bandwidth,
            "params_": self.parameters,
            "null_variance_": self.null_variance,
        }

    def schemas(self) -> dict[str, Schema]:
        # A function of the user's names its own parameters, which could mean anything.
        units = () if callable(self.options.shape) else (VALUES, RATE)
        return {"params_": Schema(row_units=units), "null_variance_": Schema(f"({VALUES})2")}

    def choices(self) -> Choices:
        return {**super().choices(), **self.kernel_choices, "null_variance": self.null_variance}

    def pointwise(self) -> Pointwise:
        return self.curve

    def wording(self) -> Wording:
        record, curve = self.record, self.curve
        described = null_shapes.describe_shape(self.options.shape)
        length = record.axis.format_duration(self.bandwidth * record.span)
        facts = {
            "Tested": describe_rows(record, self.periods),
            "Bandwidth": f"{self.bandwidth:.3g} of the span ({length})",
        }
        if len(self.parameters):
            fitted = (f"{name} {format_value(value)}" for name, value in self.parameters.items())
            facts["Fitted shape"] = ", ".join(fitted)
        if self.options.is_published:
            facts["Procedure"] = "as published, with no correction of the test's size"
        if self.options.anchored:
            facts["Anchor"] = f"the smooth trend at {record.axis.format(curve.time[0])}"
        where = Finding.of("departure", record, date=curve.time[np.argmax(curve.statistic)])
        return Wording(
            self.options.title,
            f"the trend is {described} in the period tested",
            f"the trend is not {described} in the period tested",
            facts,
            notes=describe([where]),
            findings=[where],
        )


def _summarise(squares: Floats, variance: float) -> Floats:
    """The ave, sup and exp statistics of each column, which is overwritten."""
    mean, peak = squares.mean(axis=0), squares.max(axis=0)
    squares -= peak
    squares *= 0.5 / variance
    exp = np.log1p(np.expm1(squares, out=squares).mean(axis=0)) + peak / (2 * variance)
    return np.array([mean, peak, exp])
