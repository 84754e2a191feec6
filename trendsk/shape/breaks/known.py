"""The test of a change of slope at dates that were chosen beforehand."""

from dataclasses import dataclass

import numpy as np

from trendsk.estimators.broken.criterion import Criterion
from trendsk.inference.fit import Choices
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.numerics.limits import critical_value
from trendsk.results.findings import Finding
from trendsk.results.wording import Time, listed
from trendsk.shape.breaks.base import VARIANT, BrokenLineFit
from trendsk.shape.fit import ALPHA, Pointwise, Wording, judge, stored_verdicts


def weigh_known_breaks(criterion: Criterion, dates: Floats, choices: Choices) -> "KnownBreakFit":
    """Nothing is searched for, so a resample's statistic is a quadratic form in its errors."""
    setup, regression, best = fitted = criterion.at(dates)
    hinges, places, resampler = regression.hinges, best.places, setup.resampler(fitted.residuals)
    scores = resampler.map(lambda errors: hinges.scores(errors, hinges.project(errors)), len(dates))
    changes = np.linalg.solve(hinges.knots.gram(places[:, None], places), scores)
    gain = max(regression.solve(0).squares - best.squares, 0.0)
    verdicts = judge([VARIANT], np.array([gain]), np.sum(scores * changes, axis=0)[None])
    reaches = np.array([critical_value(sizes, 1 - ALPHA) for sizes in np.abs(changes)])
    return KnownBreakFit(
        setup=criterion.setup,
        verdicts=stored_verdicts(choices) or verdicts,
        variant=VARIANT,
        notes=resampling_notes(resampler),
        quantity=criterion.quantity,
        line=best.line,
        reaches=reaches / setup.record.span,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class KnownBreakFit(BrokenLineFit):
    reaches: Floats
    """Half the width of the 95% interval for each change of slope."""

    def wording(self) -> Wording:
        record, line = self.record, self.line
        when = listed([Time.of(record, date).name for date in self.dates])
        findings = [
            Finding.of_bend(
                "break",
                record,
                line.slopes[j : j + 2, 0],
                line.changes[j, 0] + reach * np.array([-1, 1]),
                date=date,
                quantity=self.quantity,
            )
            for j, (date, reach) in enumerate(zip(self.dates, self.reaches, strict=True))
        ]
        any_of = "in" if len(self.dates) == 1 else "at one or more of"
        return Wording(
            "Break test",
            f"the {self.quantity} is one straight line",
            f"the {self.quantity} changes its rate {any_of} {when}",
            {"Dates, given beforehand": ", ".join(map(record.axis.format, self.dates))},
            [
                "The statistic is the fall in the sum of squared residuals from the breaks. The "
                "p-value holds only if their dates were not chosen by looking at these data. A "
                "smooth bend, or a break at another date, can give a small one too.",
            ],
            findings,
        )

    def pointwise(self) -> Pointwise:
        statistics = np.full(len(self.dates), self.verdict.statistic)
        return Pointwise("fall in the sum of squares", self.dates, statistics, self.verdict.limit)
