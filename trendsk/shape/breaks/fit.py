"""How the break test is run."""

from dataclasses import dataclass

import numpy as np

from trendsk.data.problems import check_count, warn
from trendsk.data.types import Duration
from trendsk.estimators.broken.evidence import weigh_another_break
from trendsk.estimators.broken.placement import Placement, check_placement, count_breaks
from trendsk.estimators.broken.regression import Regression, searching
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.numerics.arrays import Floats
from trendsk.numerics.hinges.exhaustive import ROUNDING
from trendsk.results.findings import Finding
from trendsk.results.schema import TIME, Schema
from trendsk.shape.fit import Pointwise, ShapeFit, Wording, judge, stored_verdicts

_VARIANT = "SSR gain"


@dataclass(frozen=True)
class BreakOptions(SeriesOptions):
    n_breaks: int
    trim: float
    min_segment: Duration | None

    def __post_init__(self) -> None:
        check_count("n_breaks", self.n_breaks, 0)
        check_placement(self.trim, self.min_segment)

    def fit(self, setup: Setup, choices: Choices) -> "BreakFit":
        placement = Placement.of(self.trim, self.min_segment, setup.record)
        regression = searching(setup, placement)
        evidence = weigh_another_break(setup, regression, int(self.n_breaks))
        for caution in evidence.cautions:
            warn(caution)
        verdicts = judge([_VARIANT], np.array([evidence.statistic]), evidence.resampled[None])
        return BreakFit(
            setup=setup,
            verdicts=stored_verdicts(choices) or verdicts,
            variant=_VARIANT,
            notes=evidence.notes,
            n_breaks=int(self.n_breaks),
            placement=placement,
            regression=regression,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BreakFit(ShapeFit):
    n_breaks: int
    """Under the null hypothesis."""
    placement: Placement
    regression: Regression

    @property
    def dates(self) -> Floats:
        """The best under the alternative."""
        return self.regression.solve(self.n_breaks + 1).line.dates[:, 0]

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {
            "breaks_": self.record.axis.numbers(self.dates.copy()),
            "break_dates_": self.record.label(self.dates),
        }

    def schemas(self) -> dict[str, Schema]:
        return {"breaks_": Schema(TIME, dim="breakpoint"), "break_dates_": Schema(dim="breakpoint")}

    def headline(self) -> dict[str, object]:
        return super().headline() | {"breaks": ", ".join(map(self.record.axis.format, self.dates))}

    def wording(self) -> Wording:
        regression, axis, null = self.regression, self.record.axis, self.n_breaks
        facts = {"Dates searched": " to ".join(map(axis.format, regression.dates[[0, -1]]))}
        for count in range(max(null, 1), null + 2):
            dates = regression.solve(count).line.dates[:, 0]
            facts[f"Best {count_breaks(count)}"] = ", ".join(map(axis.format, dates))
        if null:
            facts["Shortest segment"] = axis.format_duration(
                self.placement.spacing * self.record.span
            )
        broken = "the trend is a broken line with {}".format
        return Wording(
            "Break test",
            broken(count_breaks(null)) if null else "the trend is one straight line",
            broken(count_breaks(null + 1)),
            facts,
            [
                "The statistic is the fall in the sum of squared residuals from one more break. A "
                "smooth bend or a jump can make it large too.",
            ],
            self._best_breaks() if self.rejects else [],
        )

    def _best_breaks(self) -> list[Finding]:
        slopes = self.regression.solve(self.n_breaks + 1).line.slopes[:, 0]
        return [
            Finding.of_bend("best break", self.record, slopes[j : j + 2], date=date)
            for j, date in enumerate(self.dates)
        ]

    def pointwise(self) -> Pointwise:
        """The statistic as the added break moves, with the alternative's other breaks held."""
        regression, knots = self.regression, self.regression.hinges.knots
        null, wider = regression.solve(self.n_breaks), regression.solve(self.n_breaks + 1)
        apart = np.abs(knots.x[wider.places, None] - knots.x[null.places]).min(axis=1, initial=1)
        held = np.delete(wider.places, np.argmax(apart))
        gains = knots.gains(regression.scores(), held) - (
            regression.solve(0).squares - null.squares
        )
        distance = np.abs(knots.x[:, None] - knots.x[held]).min(axis=1, initial=1)
        shown = np.flatnonzero((distance >= self.placement.spacing - ROUNDING) & ~np.isnan(gains))
        return Pointwise(
            "fall in the sum of squares",
            regression.dates[shown],
            gains[shown].clip(min=0),
            self.verdict.limit,
            np.searchsorted(held, shown),
        )
