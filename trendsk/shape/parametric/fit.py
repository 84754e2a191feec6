"""How a fitted shape is tested against a kernel trend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from trendsk.bootstrap.resampler import resolve_bootstrap
from trendsk.data.problems import RecordError, check_choice
from trendsk.data.regressors import choose_regressors
from trendsk.data.types import Periods
from trendsk.estimators.kernel import KernelTrend
from trendsk.estimators.kernel.fit import KernelOptions
from trendsk.inference.adjustment import describe_rows, period_rows
from trendsk.inference.fit import Choices, Options, Setup, read_options
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.results.summary import format_value
from trendsk.shape.fit import Pointwise, ShapeFit, Wording, judge, stored_verdicts
from trendsk.shape.matching import matched, probe
from trendsk.shape.parametric import null_shapes
from trendsk.shape.parametric.comparison import Comparison

_VARIANTS = ("ave", "sup", "exp")


@dataclass(frozen=True)
class ParametricOptions(Options):
    title: ClassVar[str] = "Parametric shape test"

    over: Periods | None
    anchored: bool
    trend: KernelTrend | None
    statistic: str
    shape: null_shapes.Shape = 1
    p0: Sequence[float] | None = None

    def __post_init__(self) -> None:
        null_shapes.check_shape(self.shape, self.p0)
        check_choice("anchored", self.anchored, (False, True))
        check_choice("statistic", self.statistic, _VARIANTS)
        if self.trend is not None and not isinstance(self.trend, KernelTrend):
            raise ValueError(f"trend must be a KernelTrend, or None; got {self.trend!r}.")
        self._kernel_options()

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
        setup = self._with_trend_defaults(setup)
        trend = self._kernel_options().fit(setup, choices)
        comparison = Comparison(trend, periods, self.shape, self.p0, bool(self.anchored))
        kernel_choices = trend.choices()
        del trend  # It holds a noise model of its own, which is large on a long record.

        resampler = matched(setup.resampler(comparison.residuals))

        def ave(errors: Floats) -> Floats:
            return comparison.resampled(errors).mean(axis=0)

        if verdicts := stored_verdicts(choices):
            null_variance = choices["null_variance"]
        else:
            null_variance = float(probe(resampler.sampler, ave, len(record), setup.plan).mean())
            variance = max(null_variance, comparison.rounding**2)
            observed = _summarise(comparison.observed[:, None].copy(), variance)[:, 0]
            resampled = resampler.map(lambda e: _summarise(comparison.resampled(e), variance), 3)
            verdicts = judge(_VARIANTS, observed, resampled)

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

    def _kernel_options(self) -> KernelOptions:
        return read_options(KernelOptions, (self.trend or KernelTrend()).get_params(deep=False))

    def _with_trend_defaults(self, setup: Setup) -> Setup:
        """The trend's season and scheme apply where the test's own are left at their defaults."""
        if self.trend is None:
            return setup
        if setup.specification.parameters["season"] == "auto" and self.trend.season != "auto":
            setup = replace(setup, regressors=choose_regressors(setup.record, self.trend.season))
        if not setup.scheme_is_given:
            setup = replace(setup, scheme=resolve_bootstrap(self.trend.bootstrap))
        return setup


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
        if self.options.anchored:
            facts["Anchor"] = f"the smooth trend at {record.axis.format(curve.time[0])}"
        farthest = record.axis.format(curve.time[np.argmax(curve.statistic)])
        return Wording(
            self.options.title,
            f"the trend is {described} in the period tested",
            f"the trend is not {described} in the period tested",
            facts,
            [f"The smooth trend is farthest from the shape at {farthest}."],
        )


def _summarise(squares: Floats, variance: float) -> Floats:
    """The ave, sup and exp statistics of each column, which is overwritten."""
    mean, peak = squares.mean(axis=0), squares.max(axis=0)
    squares -= peak
    squares *= 0.5 / variance
    return np.array(
        [mean, peak, np.log(np.exp(squares, out=squares).mean(axis=0)) + peak / (2 * variance)]
    )
