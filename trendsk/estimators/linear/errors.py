"""Lines together with the laws of their errors. Sibling cells get theirs as one batch."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap, fit_noise
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import warn
from trendsk.estimators.linear.method import SLOPE, Line, Method
from trendsk.inference.fit import Setup
from trendsk.inference.misfit import find_misfits
from trendsk.numerics.arrays import Floats
from trendsk.numerics.limits import critical_value
from trendsk.numerics.noise.law import Law

Kind = TypeVar("Kind", bound=Method, covariant=True)


@dataclass(frozen=True, eq=False)
class ResampledLaw:
    """One series' errors in the resamples, taken as symmetric. It answers as a `Law` does."""

    sizes: Floats

    def pvalue(self, estimates: Floats) -> Floats:
        as_large = np.count_nonzero(self.sizes >= np.abs(estimates))
        return np.array([(1 + as_large) / (len(self.sizes) + 1)])

    def quantile(self, share: float) -> Floats:
        return np.array([critical_value(self.sizes, 2 * share - 1)])


@dataclass(frozen=True, eq=False)
class Batch:
    """Lines at the same times. The laws are of the intercept, the slope and the covariates."""

    lines: list[Line]
    laws: list[Law] | list[ResampledLaw]
    cautions: list[tuple[str, ...]]
    """For each line."""
    _answers: dict[Hashable, Floats] = field(default_factory=dict)

    def pvalues(self) -> Floats:
        if "pvalues" not in self._answers:
            statistics = np.array([line.statistic for line in self.lines])
            self._answers["pvalues"] = self.laws[SLOPE].pvalue(statistics)
        return self._answers["pvalues"]

    def criticals(self, term: int, level: float) -> Floats:
        if (term, level) not in self._answers:
            self._answers[term, level] = self.laws[term].quantile((1 + level) / 2)
        return self._answers[term, level]


@dataclass(frozen=True, eq=False)
class JudgedLine(Generic[Kind]):
    """One record's line, with what the noise could have done to it."""

    method: Kind
    resampler: Resampler
    batch: Batch
    column: int

    @property
    def line(self) -> Line:
        return self.batch.lines[self.column]

    @property
    def pvalue(self) -> float:
        """Two-sided, against a slope of zero."""
        return float(max(self.batch.pvalues()[self.column], self.method.least_pvalue))

    @property
    def is_resampled(self) -> bool:
        return not isinstance(self.resampler.scheme, NoiseModelBootstrap)

    def critical(self, term: int, level: float) -> float:
        """The size that the weighted sum of noise for the `term`-th law stays below."""
        count = self.resampler.plan.n_resamples
        if self.is_resampled and term == SLOPE and (count + 1) * (1 - level) < 1 - 1e-9:
            warn(
                f"n_resamples={count} is too few to reach level={level:g}, so the limits are too "
                "narrow. Raise n_resamples."
            )
        return float(self.batch.criticals(term, level)[self.column])

    def slope_limits(self, level: float) -> tuple[float, float]:
        return self.method.slope_limits(self.line, self.critical(SLOPE, level))


def judge_line(setup: Setup, key: Hashable, make: Callable[[], Kind]) -> JudgedLine[Kind]:
    """Fit the record by the method that `make` gives, which `key` tells from all others."""
    record, scheme, has_jump = setup.record, setup.scheme, setup.misfit.is_found
    key = (key, setup.regressors)
    method = record.shared(("line method", key), make)

    def resampler_of(line: Line) -> Resampler:
        removed = replace(method.removed, has_jump=True) if has_jump else method.removed
        return Resampler(scheme, Residuals(line.noise, record, removed), setup.plan, warns=False)

    def model_noise(values: Floats) -> Batch:
        assert isinstance(scheme, NoiseModelBootstrap)
        lines = [method.fit(series) for series in np.ascontiguousarray(values.T)]
        noise = np.column_stack([line.noise for line in lines])
        model = fit_noise(scheme, Residuals(noise, record, method.removed))
        misfits = find_misfits(record, setup.regressors)[0] if len(lines) > 1 else [setup.misfit]
        cautions = model.cautions(np.array([misfit.is_found for misfit in misfits]))
        return Batch(lines, [model.law(row) for row in method.reported], cautions)

    if isinstance(scheme, NoiseModelBootstrap):
        batch, column = record.together(("lines", key, id(scheme)), model_noise)
        resampler = resampler_of(batch.lines[column])
    else:
        line, column = method.fit(record.values), 0
        resampler = resampler_of(line)
        draws = resampler.map(lambda errors: method.reported @ errors, len(method.reported))
        laws = [ResampledLaw(sizes) for sizes in np.abs(draws)]
        batch = Batch([line], laws, [resampler.sampler.cautions])
    for caution in *method.cautions, *batch.cautions[column]:
        warn(caution)
    return JudgedLine(method, resampler, batch, column)
