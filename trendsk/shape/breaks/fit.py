"""How the break test is run."""

from dataclasses import dataclass

import numpy as np

from trendsk.data.problems import check_count
from trendsk.data.types import Duration, Times
from trendsk.estimators.broken.criterion import Criterion, check_quantile
from trendsk.estimators.broken.evidence import weigh_another_break
from trendsk.estimators.broken.placement import (
    Placement,
    check_placement,
    count_breaks,
    known_dates,
)
from trendsk.estimators.broken.regression import Regression
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.numerics.hinges.exhaustive import ROUNDING
from trendsk.results.findings import Finding
from trendsk.shape.breaks.base import VARIANT, BrokenLineFit
from trendsk.shape.breaks.known import weigh_known_breaks
from trendsk.shape.fit import Pointwise, Wording, judge_evidence, stored_verdicts


@dataclass(frozen=True)
class BreakOptions(SeriesOptions):
    n_breaks: int
    trim: float
    min_segment: Duration | None
    breaks: Times | None = None
    quantile: float | None = None

    def __post_init__(self) -> None:
        check_count("n_breaks", self.n_breaks, 0)
        check_placement(self.trim, self.min_segment)
        check_quantile(self.quantile)
        if self.breaks is not None and (self.n_breaks or not np.asarray(self.breaks).size):
            raise ValueError(
                f"breaks={self.breaks!r} is tested against a straight line, so it needs at least "
                "one date, and n_breaks=0. Leave breaks out to search for the date."
            )

    @property
    def resists_outliers(self) -> bool:
        return self.quantile is not None

    def fit(self, setup: Setup, choices: Choices) -> BrokenLineFit:
        record, null = setup.record, int(self.n_breaks)
        criterion = Criterion(
            setup, Placement.of(self.trim, self.min_segment, record), self.quantile
        )
        if self.breaks is not None:
            dates = known_dates(self.breaks, record, setup.regressors.count)
            return weigh_known_breaks(criterion, dates, choices)
        series, regression = criterion.under_null(null)
        evidence = weigh_another_break(series, regression, null)
        verdicts = judge_evidence(VARIANT, evidence)
        return BreakFit(
            setup=setup,
            verdicts=stored_verdicts(choices) or verdicts,
            variant=VARIANT,
            notes=evidence.notes,
            quantity=criterion.quantity,
            line=criterion.search(null + 1).best.line,
            n_breaks=null,
            placement=criterion.placement,
            regression=regression,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BreakFit(BrokenLineFit):
    n_breaks: int
    """Under the null hypothesis."""
    placement: Placement
    regression: Regression

    def wording(self) -> Wording:
        regression, axis, null = self.regression, self.record.axis, self.n_breaks
        facts = {"Dates searched": " to ".join(map(axis.format, regression.dates[[0, -1]]))}
        for count in range(max(null, 1), null + 2):
            dates = self.dates if count > null else regression.solve(count).line.dates[:, 0]
            facts[f"Best {count_breaks(count)}"] = ", ".join(map(axis.format, dates))
        if null:
            facts["Shortest segment"] = axis.format_duration(
                self.placement.spacing * self.record.span
            )
        broken = f"the {self.quantity} is a broken line with {{}}".format
        return Wording(
            "Break test",
            broken(count_breaks(null)) if null else f"the {self.quantity} is one straight line",
            broken(count_breaks(null + 1)),
            facts,
            [
                "The statistic is the fall in the sum of squared residuals from one more break. A "
                "smooth bend or a jump can make it large too.",
            ],
            self._best_breaks() if self.rejects else [],
        )

    def _best_breaks(self) -> list[Finding]:
        slopes = self.line.slopes[:, 0]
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
