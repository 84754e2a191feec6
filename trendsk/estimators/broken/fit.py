"""How a broken line is fitted, and how it varies over resamples."""

from dataclasses import dataclass, replace

import numpy as np

from trendsk.bootstrap.batches import check_memory
from trendsk.data.problems import RecordError, check_choice, check_count, check_number, warn
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.data.types import BandMethod, Duration, Times
from trendsk.estimators.broken import intervals
from trendsk.estimators.broken.criterion import Criterion, check_quantile
from trendsk.estimators.broken.evidence import (
    Evidence,
    residuals_of,
)
from trendsk.estimators.broken.lines import BrokenLines
from trendsk.estimators.broken.placement import Placement, check_placement, known_dates
from trendsk.estimators.broken.regression import Regression, Solution, searching
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.rate_unit import RateUnit
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.schema import RATE, TIME, Schema

_MOST_PADDED = 1000
"""Breaks that a lazy grid makes room for, however short its records."""


@dataclass(frozen=True)
class BrokenOptions(SeriesOptions):
    n_breaks: int | str
    breaks: Times | None
    trim: float
    min_segment: Duration | None
    max_breaks: int
    quantile: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.n_breaks, str) and self.n_breaks == "auto"):
            check_count("n_breaks, unless 'auto',", self.n_breaks, 0)
        if self.breaks is not None and self.n_breaks not in (1, self._n_known):
            raise ValueError(
                f"n_breaks={self.n_breaks!r} contradicts breaks={self.breaks!r}. Give either the "
                "number of breaks or their dates."
            )
        check_placement(self.trim, self.min_segment)
        check_count("max_breaks", self.max_breaks, 1)
        check_quantile(self.quantile)

    @property
    def resists_outliers(self) -> bool:
        return self.quantile is not None

    @property
    def most(self) -> int | None:
        """The most breaks that tests may find; None if their number is given."""
        return self.max_breaks if self.n_breaks == "auto" else None

    def largest_forms(self, n_times: int, *, is_lazy: bool) -> list[dict[str, object]]:
        if self.most is None:
            return []
        if is_lazy and self.most > max(n_times, _MOST_PADDED):
            raise ValueError(
                f"max_breaks={self.most} is more than {n_times} times can hold, and a lazy grid "
                "makes room for max_breaks in every cell. Give the most that you expect, such as 5."
            )
        return [{"n_breaks": count} for count in range(min(self.most, n_times), 0, -1)]

    @property
    def _n_known(self) -> int:
        return 0 if self.breaks is None else np.asarray(self.breaks).size

    def fit(self, setup: Setup, choices: Choices) -> "BrokenFit":
        record, regressors = setup.record, setup.regressors
        criterion = Criterion(
            setup, Placement.of(self.trim, self.min_segment, record), self.quantile
        )
        tests: dict[int, Evidence] = {}
        if self.breaks is not None or self.n_breaks == 0:
            dates = np.empty(0)
            if self._n_known:
                dates = known_dates(self.breaks, record, regressors.count)
            fitted = criterion.at(dates)
        elif "breaks" in choices:
            fitted = criterion.found_at(choices["breaks"])
        else:
            count, tests = self._count_breaks(criterion)
            fitted = criterion.search(count)
        _, regression, best = fitted
        if regression.placement and best.line.is_idle.any():
            warn(
                "The slope does not change at a break, so its date is arbitrary: the record is "
                "constant, or fitted as well with fewer breaks. Lower n_breaks."
            )
        return BrokenFit(
            setup=setup,
            coefficients=best.line.coefficients[:, 0],
            resampler=setup.resampler(fitted.residuals),
            resolution=record.span / 2000,
            options=self,
            criterion=criterion,
            regression=regression,
            best=best,
            counting_tests=tests,
        )

    def _count_breaks(self, criterion: Criterion) -> tuple[int, dict[int, Evidence]]:
        regression = searching(criterion.setup, criterion.placement)
        if self.n_breaks in (1, "auto") and (reason := regression.shortage(1)):
            warn(f"{reason} A straight line is fitted instead.")
            return 0, {}
        if self.most is None:
            return int(self.n_breaks), {}
        return criterion.choose_count(self.most)


@dataclass(frozen=True, eq=False, kw_only=True)
class BrokenFit(TrendFit):
    options: BrokenOptions
    criterion: Criterion
    regression: Regression
    best: Solution
    counting_tests: dict[int, Evidence]
    """Those that were run to choose the number of breaks, by that of their null hypothesis."""
    refits_breaks: bool = True
    """False gives the published intervals: resamples keep the estimated dates."""

    def refitting(self, refit_breaks: bool) -> "BrokenFit":
        """This fit, with the breaks of its resamples refitted or held."""
        check_choice("refit_breaks", refit_breaks, (True, False))
        if refit_breaks == self.refits_breaks:
            return self
        other = replace(self, refits_breaks=refit_breaks)
        vars(other)["draws"] = self.draws
        return other

    @property
    def lines(self) -> BrokenLines:
        """One for each resample."""
        return self.draws[0 if self.refits_breaks else 1]

    @property
    def dates(self) -> Floats:
        return self.best.line.dates[:, 0]

    @property
    def n_breaks(self) -> int:
        return len(self.dates)

    @cached
    def draws(self) -> tuple[BrokenLines, BrokenLines]:
        """The resamples' lines, with the breaks refitted and with them held."""
        regression, best = self.regression.for_resamples(self.best, self.n_breaks)
        return regression.resample(best, self.resampler)

    @cached
    def tests(self) -> dict[int, Evidence]:
        """Those that chose the count; or else the last break's, or a straight line's."""
        regression, null = self.regression, max(self.n_breaks - 1, 0)
        if self.counting_tests or (self.n_breaks and regression.placement is None):
            return self.counting_tests
        if regression.placement is None:
            regression = searching(self.setup, self.criterion.placement)
        if regression.shortage(null + 1):
            return {}
        if self.options.most:  # The fit was rebuilt from its choices, without running them.
            return self.criterion.choose_count(self.options.most)[1]
        return {null: self.criterion.weigh_another_break(null)}

    def attributes(self) -> dict[str, object]:
        return {
            "n_breaks_": self.n_breaks,
            "breaks_": self.record.axis.numbers(self.dates.copy()),
            "break_dates_": self.record.label(self.dates),
            "slopes_": self.best.line.slopes[:, 0],
        }

    def schemas(self) -> dict[str, Schema]:
        return {
            "breaks_": Schema(TIME, dim="breakpoint"),
            "break_dates_": Schema(dim="breakpoint"),
            "slopes_": Schema(RATE, dim="segment"),
        }

    def choices(self) -> Choices:
        return {"breaks": self.dates.tolist()}

    def headline(self) -> dict[str, object]:
        return super().headline() | {"breaks": ", ".join(map(self.record.axis.format, self.dates))}

    def estimate(self, time: Floats) -> Floats:
        return self.best.line.at(time[:, None])[:, 0]

    def resample(self, time: Floats, derivative: int) -> Curves:
        check_memory(len(time), self.setup.plan.n_resamples)
        estimate = self.best.line.at(time[:, None], derivative)[:, 0]
        return Curves(estimate, estimate, self.lines.at(time[:, None], derivative))

    def resample_coefficients(self) -> Floats:
        return self.lines.coefficients

    def diagnostics(self) -> Diagnostics:
        """Of the residuals themselves, even where the intervals rest on their signs."""
        if self.options.quantile is None:
            return super().diagnostics()
        record, regression = self.record, self.regression
        fitted = regression.record.values - self.best.residuals
        residuals = (
            record.values - fitted - np.average(record.values - fitted, weights=record.weights)
        )
        about = residuals_of(self.setup, regression, replace(self.best, residuals=residuals))
        return TrendFit.diagnostics(replace(self, resampler=self.setup.resampler(about)))

    def band_method(self, quantity: str) -> BandMethod:
        # Near an uncertain date the slope is one of two values, which is far from normal. That
        # would inflate a studentized band everywhere, and does nothing to ranks.
        if quantity == "slope" and self.n_breaks and self.regression.placement:
            return "rank"
        return super().band_method(quantity)

    def conf_int(
        self,
        level: float = 0.95,
        *,
        refit_breaks: bool = True,
        method: str = "percentile",
        per: str | None = None,
        percent: bool = False,
    ) -> PlainTable:
        level = check_number("level", level, 0, 1)
        check_choice("method", method, ("percentile", "inversion"))
        if (self.setup.plan.n_resamples + 1) * (1 - level) < 2 - 1e-9:
            warn(
                f"n_resamples={self.setup.plan.n_resamples} is too few for intervals to reach "
                f"level={level:g}, so they are too narrow. Raise n_resamples."
            )
        regression, count = self.regression, self.n_breaks
        fit = self.refitting(refit_breaks)
        estimates, resampled = (
            intervals.parameters(regression, x) for x in (self.best.line, fit.lines)
        )
        unit, rates = RateUnit.of(self.record, per, percent), slice(1, 2 * count + 2)
        for parameters, lines in (estimates, self.best.line), (resampled, fit.lines):
            parameters[rates] *= unit.years
            if percent:
                levels = intervals.levels(self.record, lines)
                if levels.min() <= 0:
                    raise RecordError(
                        "percent=True needs a quantity that is measured from a true zero, but this "
                        "trend is not surely positive throughout. Leave percent out."
                    )
                parameters[rates] *= 100 / levels
        table = intervals.percentiles(estimates, resampled, level)
        if self.options.quantile is not None and regression.placement and refit_breaks:
            changes = slice(count + 2, 2 * count + 2)
            table[changes] = intervals.allow_for_search(table[changes], resampled[changes])
        dates = fit.date_intervals(level, method)
        table[2 * count + 2 : 3 * count + 2] = self.record.axis.numbers(dates)
        names = tuple(intervals.parameter_names(regression, count))
        return table_of_intervals(table, names, intervals.parameter_units(count, unit.units()))

    def date_intervals(self, level: float = 0.95, method: str = "percentile") -> Floats:
        """For each break: its date, and the lower and upper limit."""
        regression, best, dates = self.regression, self.best, self.best.line.dates
        if regression.placement is None or not len(dates):
            return np.repeat(dates, 3, axis=1)
        if not best.squares:
            return np.hstack([dates, intervals.exact_dates(regression, best)])
        if method == "inversion":
            limits = intervals.invert_dates(regression, best, self.resampler, level)
        else:
            limits = intervals.percentiles(dates, self.draws[0].dates, level)[:, 1:]
            if not self.refits_breaks:
                return np.hstack([dates, limits])
        return np.hstack([dates, intervals.widen_dates(regression, limits)])
