"""How a trend with steps is fitted, and how it varies over resamples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial as powers

from trendsk.bootstrap.base import Residuals, origin_of
from trendsk.bootstrap.batches import check_memory
from trendsk.data.problems import RecordError, check_choice, check_count, check_number, warn
from trendsk.data.record import Record
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.data.types import BandMethod, Times
from trendsk.estimators.broken.evidence import Evidence
from trendsk.estimators.step.regression import StepRegression
from trendsk.estimators.step.search import (
    MOST_STEPS,
    SHORTEST_LEVEL,
    Degree,
    Rows,
    StepSearch,
    check_degree,
)
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.rate_unit import RateUnit
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached
from trendsk.numerics.misfit import Misfit
from trendsk.results.curves import Curves
from trendsk.results.schema import RATE, TIME, VALUES, Schema, gives
from trendsk.results.wording import Estimate

_BEND_ALPHA = 0.2
"""It is lenient: a bend that is left out biases the sizes, and a needless one costs little."""
_GAP = 1.5
"""In base steps. A step that shows after a gap may have come at any time in it."""
_FEWEST_FOR_PARABOLA = 10
"""Distinct times, beyond one for each other term."""


@dataclass(frozen=True)
class StepOptions(SeriesOptions):
    n_steps: int | str
    steps: Times | None
    degree: Degree

    def __post_init__(self) -> None:
        check_degree(self.degree)
        if isinstance(self.n_steps, str) and self.n_steps == "auto":
            return
        check_count("n_steps, unless 'auto',", self.n_steps, 0)
        if self.steps is not None and self.n_steps != np.asarray(self.steps).size:
            raise ValueError(
                f"n_steps={self.n_steps!r} contradicts steps={self.steps!r}. Give either the "
                "number of steps or their dates."
            )

    @property
    def counts(self) -> bool:
        """Whether tests choose the number of steps."""
        return self.steps is None and self.n_steps == "auto"

    def largest_forms(self, n_times: int, *, is_lazy: bool) -> list[dict[str, object]]:
        return [{"n_steps": count} for count in range(MOST_STEPS, 0, -1)] if self.counts else []

    def fit(self, setup: Setup, choices: Choices) -> "StepFit":
        record, search = setup.record, StepSearch(setup, self.degree)
        tests: dict[int, Evidence] = {}
        if self.steps is not None:
            dates = _known_dates(self.steps, record)
            rows = tuple(np.searchsorted(record.time, dates).tolist())
            if rows:
                search.regression(rows).check_distinct()
        else:
            if "rows" in choices:
                rows = tuple(choices["rows"])
            elif self.counts:
                rows, tests = search.count()
                if not tests:
                    warn("The record is too short to look for steps, so the trend has none.")
            else:
                rows = search.place(int(self.n_steps))
            dates = record.time[list(rows)]
        degree = choices.get("degree", self.degree)
        if degree == "auto":
            degree = _choose_degree(setup, rows)
        regression = StepRegression(setup, int(degree), rows)
        if regression.design.matrix.shape[1] >= len(record):
            raise RecordError(
                f"Too few points: {len(record)} leave nothing over from a trend of degree {degree} "
                f"with {len(rows)} step(s). Lower degree, drop steps, or pass a longer record."
            )
        return StepFit(
            setup=setup,
            coefficients=regression.coefficients[regression.design.place("season", "covariate")],
            resampler=setup.resampler(_residuals(setup, regression)),
            resolution=record.span / 2000,
            options=self,
            regression=regression,
            dates=dates,
            counting_tests=tests,
        )


def _known_dates(steps: object, record: Record) -> Floats:
    dates = (
        np.sort(record.axis.encode(steps, "steps")) if np.size(np.asarray(steps)) else np.empty(0)
    )
    if not ((record.time[0] < dates) & (dates <= record.time[-1])).all():
        raise RecordError(
            f"steps={steps!r} must each have observations before it and from it on, but the record "
            f"runs {record.describe_span()}. Drop the dates that do not."
        )
    return dates


def _residuals(setup: Setup, regression: StepRegression) -> Residuals:
    about = regression.steps if len(regression.rows) else None
    return setup.residuals(regression.residuals, about=about)


def _choose_degree(setup: Setup, rows: Rows) -> int:
    """A parabola if the record hints at one, and else a line.

    Never a constant: a slope that is merely unclear would be reported as exactly zero.
    """
    if len(setup.record.distinct_time) < _FEWEST_FOR_PARABOLA + setup.regressors.count + len(rows):
        return 1
    bent = StepRegression(setup, 2, rows)
    if not bent.residuals.any():
        return 2 if StepRegression(setup, 1, rows).residuals.any() else 1
    origin, (place,) = origin_of(_residuals(setup, bent)), bent.design.place("parabola")
    errors = origin.noise.fitted[origin.row].distribution(bent.solver[place])
    return 2 if errors.pvalue(bent.coefficients[place])[0] <= _BEND_ALPHA else 1


@dataclass(frozen=True, eq=False, kw_only=True)
class StepFit(TrendFit):
    options: StepOptions
    regression: StepRegression
    dates: Floats
    counting_tests: dict[int, Evidence]

    @property
    def rows(self) -> Rows:
        return tuple(self.regression.rows.tolist())

    @property
    def has_estimated_dates(self) -> bool:
        return self.options.steps is None and len(self.dates) > 0

    @property
    def misfit(self) -> Misfit:
        found, rows = self.setup.misfit, self.regression.rows
        left = [jump for jump in found.jumps if (abs(rows - jump.row) >= SHORTEST_LEVEL).all()]
        return found._replace(jumps=() if self.has_estimated_dates else tuple(left))

    @property
    def sizes(self) -> Floats:
        return self.regression.coefficients[self.regression.design.terms["step"]]

    @cached
    def tests(self) -> dict[int, Evidence]:
        """Those that chose the count, or else that of the last step, by their null's count."""
        search = StepSearch(self.setup, self.options.degree)
        if self.options.counts:  # A fit that was rebuilt from its choices has not run them.
            return self.counting_tests or search.count()[1]
        null = len(self.dates) - 1
        return {null: search.weigh_another(search.place(null))} if self.has_estimated_dates else {}

    @cached
    def date_shares(self) -> Floats:
        """Step × row: the posterior probability that the step has come by that row."""
        shares = StepSearch(self.setup, self.options.degree).date_probabilities(self.rows).cumsum(1)
        return shares / shares[:, -1:]

    @cached
    def drawn_rows(self) -> Integers:
        """Resample × step. They are even quantiles of each date's posterior, in random order."""
        plan = self.setup.plan
        if not self.has_estimated_dates:
            return np.tile(self.regression.rows, (plan.n_resamples, 1))
        rng, count = np.random.default_rng(plan.seed), plan.n_resamples
        rows = [
            np.searchsorted(s, (rng.permutation(count) + 0.5) / count) for s in self.date_shares
        ]
        return np.column_stack(rows)

    @cached
    def draws(self) -> Floats:
        """Term × resample: the fit at each resample's dates, less the error of its noise."""
        regression, solver = self.regression, self.regression.solver
        errors = self.resampler.map(lambda batch: solver @ batch, len(solver))
        if self.has_estimated_dates and regression.residuals.any():
            return regression.at(self.drawn_rows) - errors
        return regression.coefficients[:, None] - errors

    def attributes(self) -> dict[str, object]:
        return {
            "n_steps_": len(self.dates),
            "steps_": self.record.axis.numbers(self.dates.copy()),
            "step_dates_": self.record.label(self.dates),
            "sizes_": self.sizes.copy(),
            "slope_": float(self._slopes(self.regression.coefficients)),
            "degree_": self.regression.degree,
        }

    def schemas(self) -> dict[str, Schema]:
        return {
            "steps_": Schema(TIME, dim="step"),
            "step_dates_": Schema(dim="step"),
            "sizes_": Schema(VALUES, dim="step"),
            "slope_": Schema(RATE),
        }

    def choices(self) -> Choices:
        return {"rows": list(self.rows), "degree": self.regression.degree}

    def headline(self) -> dict[str, object]:
        """The slope with the steps allowed for."""
        (slope, lower, upper), draws = self.slope_interval(), self._slopes(self.draws)
        rounding = 1e-12 * np.ptp(self.record.values) / self.record.span
        fewer = min(np.count_nonzero(draws <= rounding), np.count_nonzero(draws >= -rounding))
        pvalue = min(2 * (1 + fewer) / (len(draws) + 1), 1.0)
        steps = ", ".join(map(self.record.axis.format, self.dates))
        return {"slope": slope, "lower": lower, "upper": upper, "pvalue": pvalue, "steps": steps}

    def estimate(self, time: Floats) -> Floats:
        coefficients = self.regression.coefficients[:, None]
        return self._curves(time, 0, coefficients, self.dates[None])[:, 0]

    def resample(self, time: Floats, derivative: int) -> Curves:
        check_memory(len(time), self.setup.plan.n_resamples)
        best = self.regression.coefficients[:, None]
        estimate = self._curves(time, derivative, best, self.dates[None])[:, 0]
        dates = self.record.time[self.drawn_rows] if self.has_estimated_dates else self.dates[None]
        return Curves(estimate, estimate, self._curves(time, derivative, self.draws, dates))

    def resample_coefficients(self) -> Floats:
        return self.draws[self.regression.design.place("season", "covariate")]

    def band_method(self, quantity: str) -> BandMethod:
        # Near an uncertain date the level is one of two values, which is far from normal.
        if quantity in ("trend", "change") and self.has_estimated_dates:
            return "rank"
        return super().band_method(quantity)

    def slope_interval(self, level: float = 0.95) -> Estimate:
        slope = self._slopes(self.regression.coefficients)
        return _intervals(slope[None], self._slopes(self.draws)[None], level)[0]

    def size_intervals(self, level: float = 0.95) -> list[Estimate]:
        return _intervals(self.sizes, self.draws[self.regression.design.terms["step"]], level)

    def date_intervals(self, level: float = 0.95) -> list[Estimate]:
        if not self.has_estimated_dates:
            return [Estimate(date, date, date) for date in self.dates]
        tails, time = [(1 - level) / 2, (1 + level) / 2], self.record.time
        intervals = []
        for date, shares in zip(self.dates, self.date_shares, strict=True):
            lower, upper = time[np.searchsorted(shares, tails)]
            lower, upper = min(date, lower), max(date, upper)
            before = time[max(np.searchsorted(time, lower) - 1, 0)]
            is_after_gap = lower - before > _GAP * self.record.spacing.step
            intervals.append(Estimate(date, before if is_after_gap else lower, upper))
        return intervals

    def conf_int(
        self, level: float = 0.95, *, per: str | None = None, percent: bool = False
    ) -> PlainTable:
        level, record = check_number("level", level, 0, 1), self.record
        if (self.setup.plan.n_resamples + 1) * (1 - level) < 2 - 1e-9:
            warn(
                f"n_resamples={self.setup.plan.n_resamples} is too few for intervals to reach "
                f"level={level:g}, so they are too narrow. Raise n_resamples."
            )
        unit = RateUnit.of(record, per, percent)
        trend = self.estimate(np.linspace(record.time[0], record.time[-1], 201))
        rows = [self.slope_interval(level).times(unit.factor(trend))]
        names, units = ["slope"], [unit.units()]
        steps = zip(self.date_intervals(level), self.size_intervals(level), strict=True)
        for j, (date, size) in enumerate(steps):
            rows += [Estimate(*record.axis.numbers(np.array(date))), size]
            names += [f"step_{j}", f"size_{j}"]
            units += [TIME, VALUES]
        effects, draws = (
            self.regressors.effects(x, record)
            for x in (self.coefficients, self.resample_coefficients())
        )
        rows += _intervals(effects, draws, level)
        return table_of_intervals(np.array(rows), (*names, *record.covariate_names), tuple(units))

    @gives(Schema(VALUES, rows="observations"))
    def adjusted(self, *, to: str = "first") -> pd.Series:
        check_choice("to", to, ("first", "last"))
        steps = self.regression.steps.matrix @ self.sizes
        values = self.record.values - steps + (steps[-1] if to == "last" else 0)
        return pd.Series(values, self.record.labels.copy(), name=self.record.name)

    def _slopes(self, coefficients: Floats) -> Floats:
        """The polynomial's change over the record, divided by the span."""
        if not self.regression.degree:
            return np.zeros_like(coefficients[0])
        return coefficients[self.regression.design.place("line")[0]] / self.record.span

    def _curves(self, time: Floats, derivative: int, coefficients: Floats, dates: Floats) -> Floats:
        """Time × set, for coefficients that are term × set and dates that are set × step."""
        record, regression = self.record, self.regression
        smooth = powers.polyder(coefficients[: regression.degree + 1], derivative, 1 / record.span)
        curves = powers.polyvander(record.fraction(time) - 0.5, len(smooth) - 1) @ smooth
        if not derivative:
            sizes = coefficients[regression.design.terms["step"]]
            for date, size in zip(dates.T, sizes, strict=True):
                curves += (time[:, None] >= date) * size
        return curves


def _intervals(estimates: Floats, draws: Floats, level: float) -> list[Estimate]:
    """Percentile intervals, for draws that are parameter × resample."""
    tails = [(1 - level) / 2, (1 + level) / 2]
    return [
        Estimate(float(estimate), *np.quantile(own, tails, method="weibull").tolist())
        for estimate, own in zip(estimates, draws, strict=True)
    ]
