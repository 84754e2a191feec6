"""How a parabola is fitted: as the straight line is, with one more term."""

from dataclasses import dataclass

import numpy as np

from trendsk.bootstrap.batches import check_memory
from trendsk.data.problems import RecordError, check_number
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.data.terms import Design
from trendsk.estimators.linear.coefficients import JudgedFit
from trendsk.estimators.linear.errors import judge_lines
from trendsk.estimators.linear.method import SLOPE, LeastSquares
from trendsk.inference.fit import Block, Failure, Fit, Options
from trendsk.inference.rate_unit import RateUnit
from trendsk.numerics.arrays import Floats
from trendsk.results.curves import Curves
from trendsk.results.schema import RATE, Schema, rate_per
from trendsk.results.wording import Estimate

ACCELERATION = 2
"""The place of the term "parabola"."""
_N_TERMS = 3
_DEPENDENT = 1e-7


def _terms(fraction: Floats, derivative: int = 0) -> Floats:
    """Time × term. The coefficients are the level, the slope and the acceleration at the middle."""
    x, zero = fraction - 0.5, np.zeros(len(fraction))
    return np.column_stack([*[zero] * derivative, zero + 1, x, x**2 / 2][:_N_TERMS])


class Parabola(LeastSquares):
    tested = ACCELERATION

    @staticmethod
    def trend_terms(fraction: Floats) -> Design:
        level, line, parabola = _terms(fraction).T
        return Design.of(level=level, line=line, parabola=parabola)


@shared
def _method(sampling: Sampling, regressors: Regressors) -> Parabola:
    method = Parabola(sampling, regressors)
    others, parabola = method.design.without("parabola").matrix, method.design["parabola"]
    rest = parabola - others @ np.linalg.lstsq(others, parabola)[0]
    if np.linalg.norm(rest) <= _DEPENDENT * np.linalg.norm(parabola):
        raise RecordError(
            "A parabola cannot be told apart from the line, the season and the covariates in X. "
            "Drop a covariate that is a function of time, or pass more distinct times."
        )
    if len(sampling.distinct_time) <= _N_TERMS:
        method.cautions = (
            "A parabola passes through any three times, so its intervals say nothing. Pass a "
            "longer record.",
        )
    return method


@dataclass(frozen=True)
class QuadraticOptions(Options):
    def fit_block(self, block: Block) -> list[Fit | Failure]:
        method = _method(block.sampling, block.regressors)
        return [
            QuadraticFit(
                setup=judged.setup,
                cautions=judged.cautions,
                coefficients=judged.line.coefficients[method.of_regressors],
                resampler=judged.resampler,
                resolution=block.sampling.span / 2000,
                judged=judged,
            )
            for judged in judge_lines(block, method)
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class QuadraticFit(JudgedFit):
    def slope(self, level: float = 0.95) -> Estimate:
        """At the middle of the span, which is also the mean rate from end to end."""
        return self._interval(SLOPE, level).times(1 / self.record.span)

    def acceleration(self, level: float = 0.95) -> Estimate:
        return self._interval(ACCELERATION, level).times(self.record.span**-2)

    def rate_at(self, time: float) -> Estimate:
        """The slope at a time, with its 95% interval."""
        judged, (terms,) = self.judged, self._terms(np.array([time]), 1)
        rate = float(terms @ judged.line.coefficients[:_N_TERMS])
        errors = judged.distribution(terms @ judged.method.functionals[:_N_TERMS])
        reach = float(errors.quantile(0.975)[0])
        return Estimate(rate, rate - reach, rate + reach)

    def attributes(self) -> dict[str, object]:
        coefficients, span = self.judged.line.coefficients, self.record.span
        return {
            "slope_": float(coefficients[SLOPE]) / span,
            "acceleration_": float(coefficients[ACCELERATION]) / span**2,
            "pvalue_": self.judged.pvalue,
        }

    def schemas(self) -> dict[str, Schema]:
        return {"slope_": Schema(RATE), "acceleration_": Schema(rate_per(1, order=2))}

    def headline(self) -> dict[str, object]:
        """A grid's maps are of the mean slope, so this p-value is the slope's."""
        slope, lower, upper = self.slope()
        pvalue = self.judged.uncertainty.pvalues(SLOPE)[self.setup.row]
        return {
            "slope": slope,
            "lower": lower,
            "upper": upper,
            "pvalue": float(pvalue),
            "acceleration": self.acceleration().value,
            "acceleration_pvalue": self.judged.pvalue,
        }

    def estimate(self, time: Floats) -> Floats:
        return self._terms(time, 0) @ self.judged.line.coefficients[:_N_TERMS]

    def resample(self, time: Floats, derivative: int) -> Curves:
        check_memory(len(time), self.setup.plan.n_resamples)
        terms = self._terms(time, derivative)
        estimate = terms @ self.judged.line.coefficients[:_N_TERMS]
        return Curves(estimate, estimate, terms @ self.draws[:_N_TERMS])

    def conf_int(
        self, level: float = 0.95, *, per: str | None = None, percent: bool = False
    ) -> PlainTable:
        level, record = check_number("level", level, 0, 1), self.record
        unit = RateUnit.of(record, per, percent)
        trend = self.estimate(np.linspace(record.time[0], record.time[-1], 101))
        slope = self.slope(level).times(unit.factor(trend))
        acceleration = self.acceleration(level).times(unit.factor(trend, 2))
        table = np.array([slope, acceleration, *self._covariate_intervals(level)])
        names = "slope", "acceleration", *record.covariate_names
        return table_of_intervals(table, names, (unit.units(), unit.units(2)))

    def _terms(self, time: Floats, derivative: int) -> Floats:
        return _terms(self.record.fraction(time), derivative) / self.record.span**derivative
