"""How a straight line is fitted, and what it can be asked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize

from trendsk.bootstrap.batches import check_memory
from trendsk.data.boxcox import BoxCox
from trendsk.data.problems import RecordError, check_choice, check_number
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.estimators.linear.coefficients import JudgedFit
from trendsk.estimators.linear.errors import JudgedLine, judge_lines
from trendsk.estimators.linear.likelihood import Likelihood, judge_likelihoods
from trendsk.estimators.linear.method import (
    INTERCEPT,
    SLOPE,
    LeastSquares,
    Line,
    Method,
    SharedMethod,
)
from trendsk.estimators.linear.quantile import Quantile
from trendsk.estimators.linear.ranks import judge_ranks
from trendsk.families.count import Count, check_sparse
from trendsk.families.fitting import CONSTANT
from trendsk.families.normal import CensoredNormal
from trendsk.inference.fit import Block, Failure, Fit, Options
from trendsk.inference.rate_unit import RateUnit
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.caching import cached
from trendsk.results.curves import Curves
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.schema import RATE, TIME, VALUES, Schema, gives
from trendsk.results.wording import Estimate

_TREND = [INTERCEPT, SLOPE]
_LONGEST = 64
"""`years_to_detect` looks no further than this many times the record's span."""
_FEWEST_STEPS = 3
_TIED = (
    "The slope is exactly 0 because many values are tied, as rounded or mostly zero data are, and "
    "its interval may be too narrow. MannKendallTest can still find a trend, and method='ols' "
    "gives the trend of the mean."
)


@dataclass(frozen=True)
class LinearOptions(Options):
    method: str
    quantile: float
    family: str

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("ols", "sen", "quantile"))
        check_choice("family", self.family, ("normal", "lognormal", "count"))
        if self.family == "count" and self.method != "ols":
            raise ValueError(f"family='count' has no method={self.method!r}. Leave one out.")
        if check_number("quantile", self.quantile, 0, 1) != 0.5 and self.method != "quantile":
            raise ValueError(
                f"quantile={self.quantile!r} has no meaning for method={self.method!r}. Pass "
                "method='quantile' too."
            )

    @property
    def resists_outliers(self) -> bool:
        return self.method != "ols"

    @property
    def qualifiers(self) -> tuple[str, ...]:
        if self.family == "count":
            return ("exposure",)
        return ("censored",) if self.method != "quantile" else ()

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        if self.family == "count":
            lines = judge_likelihoods(block, Count(block.sampling))
            return [
                LikelihoodFit.of(judged, self, check_sparse(judged.line.values)) for judged in lines
            ]
        if self.family == "normal":
            return [*self._fit_lines(block)]
        fits = self._fit_lines(replace(block, values=_logarithms(block), cache=None))
        return [replace(fit, transform=BoxCox(0)) for fit in fits]

    def _fit_lines(self, block: Block) -> "Sequence[LinearFit]":
        if self.method == "ols" and block.sampling.censored is not None:
            family = CensoredNormal(block.sampling, -floats(block.sampling.censored))
            lines = judge_likelihoods(block, family, [CONSTANT])
            return [LikelihoodFit.of(judged, self) for judged in lines]
        resolution = block.sampling.span / 2000
        return [
            LinearFit(
                setup=judged.setup,
                cautions=judged.cautions + self._check_ties(judged.line),
                coefficients=judged.line.coefficients[judged.method.of_regressors],
                resampler=judged.resampler,
                resolution=resolution,
                options=self,
                judged=judged,
            )
            for judged in self._judge(block)
        ]

    def _judge(self, block: Block) -> Sequence[JudgedLine[Method]]:
        _ = block.misfits  # Their search needs the most memory, so it runs before a method is held.
        if self.method == "sen":
            return judge_ranks(block)
        return judge_lines(block, _method(block.sampling, block.regressors, self))

    def _check_ties(self, line: Line) -> tuple[str, ...]:
        is_tied = self.resists_outliers and not line.coefficients[SLOPE] and line.noise.any()
        return (_TIED,) if is_tied else ()


def _logarithms(block: Block) -> Floats:
    for values in block.values[(block.values <= 0).any(axis=1)]:
        rows = block.sampling.with_values(values).describe_rows(values <= 0)
        raise RecordError(
            f"family='lognormal' needs positive values, but y has {rows} zero or negative. For "
            "non-detects, put the limit in y and pass censored=. For counts, use family='count'."
        )
    return np.log(block.values)


@shared
def _method(sampling: Sampling, regressors: Regressors, options: LinearOptions) -> SharedMethod:
    if options.method == "quantile":
        return Quantile(sampling, regressors, float(options.quantile))
    return LeastSquares(sampling, regressors)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearFit(JudgedFit):
    options: LinearOptions

    @property
    def intercept(self) -> float:
        return float(self.judged.line.coefficients[INTERCEPT])

    @property
    def slope(self) -> float:
        return float(self.judged.line.coefficients[SLOPE]) / self.record.span

    @property
    def is_logarithmic(self) -> bool:
        """Whether the line is in the log of the values."""
        return self.transform.power == 0

    @cached
    def rate(self) -> Estimate:
        """The slope with its 95% interval."""
        return self._slope_interval(0.95)

    @cached
    def noise_scale(self) -> float:
        """From ranks or signs to the data's unit: the sparsity, read off the slope's interval."""
        if self.options.method == "ols" or not (critical := self.judged.critical(SLOPE, 0.95)):
            return 1.0
        return (self.rate.upper - self.rate.lower) * self.record.span / (2 * critical)

    def attributes(self) -> dict[str, object]:
        level = float(np.exp(self.intercept)) if self.is_logarithmic else self.intercept
        return {"slope_": self.slope, "intercept_": level, "pvalue_": self.judged.pvalue}

    def schemas(self) -> dict[str, Schema]:
        return {
            "slope_": Schema(f"{TIME}-1" if self.is_logarithmic else RATE),
            "intercept_": Schema(VALUES),
        }

    def headline(self) -> dict[str, object]:
        """The slope is in the data's unit. That of a log is taken in mid-record."""
        middle = self.intercept + self.slope * self.record.span / 2
        slope, lower, upper = self.rate.times(np.exp(middle)) if self.is_logarithmic else self.rate
        return {"slope": slope, "lower": lower, "upper": upper, "pvalue": self.judged.pvalue}

    def estimate(self, time: Floats) -> Floats:
        return self.intercept + self.slope * (time - self.record.time[0])

    def resample(self, time: Floats, derivative: int) -> Curves:
        check_memory(len(time), self.setup.plan.n_resamples)
        if np.isinf(self.noise_scale):
            raise RecordError(
                "So many values are censored that the slope's interval is infinite, and so is any "
                "band. Use method='ols'."
            )
        terms = np.zeros((len(time), 2))
        if derivative == 0:
            terms[:, INTERCEPT], terms[:, SLOPE] = 1, self.record.fraction(time)
        elif derivative == 1:
            terms[:, SLOPE] = 1 / self.record.span
        estimate = terms @ self.judged.line.coefficients[_TREND]
        return Curves(estimate, estimate, terms @ self.draws[_TREND])

    def diagnostics(self) -> Diagnostics:
        """Of the residuals themselves, even where the intervals rest on their ranks or signs."""
        if self.options.method == "ols":
            return super().diagnostics()
        method, setup = self.judged.method, self.setup
        residuals = self.record.values - method.design.matrix @ self.judged.line.coefficients
        residuals -= np.average(residuals, weights=method.weights)
        resampler = setup.resampler(setup.residuals(residuals))
        return TrendFit.diagnostics(replace(self, resampler=resampler))

    def conf_int(
        self, level: float = 0.95, *, per: str | None = None, percent: bool = False
    ) -> PlainTable:
        level = check_number("level", level, 0, 1)
        rate = self.rate if level == 0.95 else self._slope_interval(level)
        intercept = self._interval(INTERCEPT, level)
        unit = RateUnit.of(self.record, per, percent)
        units = unit.units()
        if self.is_logarithmic:
            intercept, slope = Estimate(*np.exp(intercept)), rate.times(unit.years)
            slope = as_percent(slope) if percent else slope
            units = units.removeprefix(f"{VALUES} ")
        else:
            slope = rate.times(unit.factor(self.estimate(self.record.time[[0, -1]])))
        table = np.array([intercept, slope, *self._covariate_intervals(level)])
        names = "intercept", "slope", *self.record.covariate_names
        return table_of_intervals(table, names, (VALUES, units))

    @gives(Schema(TIME))
    def years_to_detect(self, slope: float | None = None, *, power: float = 0.9) -> float:
        size = abs(self.slope if slope is None else check_number("slope", slope))
        power = check_number("power", power, 0.5, 1, closed=True)
        if not size:
            return np.inf
        noise = self.judged.noise

        def shortfall(span: float) -> float:
            quantile = noise.slope_distribution(span).quantile
            return float(self.noise_scale * (quantile(0.975) + quantile(power))[0] - size)

        record = self.record
        shortest = _FEWEST_STEPS * record.span / (len(record.distinct_time) - 1)
        if shortfall(shortest) <= 0:
            return shortest
        longest = record.span
        while shortfall(longest) > 0:
            if longest >= _LONGEST * record.span:
                return np.inf
            longest *= 4
        return float(optimize.brentq(shortfall, shortest, longest, xtol=shortest / 1000, rtol=1e-3))

    def _slope_interval(self, level: float) -> Estimate:
        lower, upper = self.judged.slope_limits(level)
        return Estimate(self.slope, lower / self.record.span, upper / self.record.span)


@dataclass(frozen=True, eq=False, kw_only=True)
class LikelihoodFit(LinearFit):
    """A line by maximum likelihood. Its record holds working values, not the observations."""

    method: Likelihood

    @classmethod
    def of(
        cls, judged: JudgedLine[Likelihood], options: LinearOptions, cautions: tuple[str, ...] = ()
    ) -> Self:
        return cls(
            setup=judged.setup,
            transform=judged.method.family.link,
            cautions=judged.cautions + cautions,
            coefficients=judged.line.coefficients[judged.method.of_regressors],
            resampler=judged.resampler,
            resolution=judged.setup.record.span / 2000,
            options=options,
            judged=judged,
            method=judged.method,
        )

    @property
    def values(self) -> Floats:
        values = self.judged.line.values
        return np.exp(values) if self.options.family == "lognormal" else values

    @property
    def observed(self) -> Floats:
        return self.method.family.observed(self.judged.line.values)

    @cached
    def noise_scale(self) -> float:
        return self.method.unit


def as_percent(change: Estimate) -> Estimate:
    """A change in a logarithm, as a percentage."""
    with np.errstate(over="ignore"):
        return Estimate(*(100 * np.expm1(change)).tolist())
