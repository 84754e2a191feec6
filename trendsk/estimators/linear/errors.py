"""The lines of a block of series, and the sampling distributions of their coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap, fit_noise
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import warn
from trendsk.estimators.linear.method import SLOPE, Line, Method
from trendsk.inference.fit import Block, Setup
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.numerics.limits import critical_value
from trendsk.numerics.noise.law import Law

Kind = TypeVar("Kind", bound=Method, covariant=True)
Given = TypeVar("Given", bound=Method)


@dataclass(frozen=True, eq=False)
class ResampledDistribution:
    """The errors of one coefficient in the resamples of each series, taken as symmetric."""

    sizes: Floats
    """Their absolute values, series × resample."""

    def pvalue(self, estimates: Floats) -> Floats:
        as_large = np.count_nonzero(self.sizes >= np.abs(estimates)[:, None], axis=1)
        return (1 + as_large) / (self.sizes.shape[1] + 1)

    def quantile(self, share: float) -> Floats:
        return np.array([critical_value(sizes, 2 * share - 1) for sizes in self.sizes])


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What noise could have done to the lines of a block. Answers have an entry for each."""

    lines: list[Line]
    distributions: Mapping[int, Law | ResampledDistribution]
    """Of the error in each reported coefficient, by its place in the design."""
    cautions: list[tuple[str, ...]]
    _criticals: dict[tuple[int, float], Floats] = field(default_factory=dict)

    @cached
    def pvalues(self) -> Floats:
        return self.distributions[SLOPE].pvalue(np.array([line.statistic for line in self.lines]))

    def criticals(self, place: int, level: float) -> Floats:
        if (place, level) not in self._criticals:
            self._criticals[place, level] = self.distributions[place].quantile((1 + level) / 2)
        return self._criticals[place, level]


@dataclass(frozen=True, eq=False)
class JudgedLine(Generic[Kind]):
    """One series' line, with its row of the block's `uncertainty`."""

    setup: Setup
    method: Kind
    resampler: Resampler
    uncertainty: Uncertainty

    @property
    def line(self) -> Line:
        return self.uncertainty.lines[self.setup.row]

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.method.cautions + self.uncertainty.cautions[self.setup.row]

    @property
    def pvalue(self) -> float:
        """Two-sided, against a slope of zero."""
        return float(max(self.uncertainty.pvalues[self.setup.row], self.method.least_pvalue))

    @property
    def is_resampled(self) -> bool:
        return not isinstance(self.resampler.scheme, NoiseModelBootstrap)

    def critical(self, place: int, level: float) -> float:
        """The size that the error of the coefficient at `place` stays below, at this level."""
        count = self.resampler.plan.n_resamples
        if self.is_resampled and place == SLOPE and (count + 1) * (1 - level) < 1 - 1e-9:
            warn(
                f"n_resamples={count} is too few to reach level={level:g}, so the limits are too "
                "narrow. Raise n_resamples."
            )
        return float(self.uncertainty.criticals(place, level)[self.setup.row])

    def slope_limits(self, level: float) -> tuple[float, float]:
        return self.method.slope_limits(self.line, self.critical(SLOPE, level))


def judge_lines(block: Block, method: Given) -> list[JudgedLine[Given]]:
    """Fit a line to each series of the block, and find how uncertain they all are."""
    lines, setups = [method.fit(values) for values in block.values], block.setups()
    resamplers = [_resampler(*pair, method) for pair in zip(setups, lines, strict=True)]
    if isinstance(scheme := block.specification.scheme, NoiseModelBootstrap):
        uncertainty = _from_noise_model(block, scheme, method, lines)
    else:
        uncertainty = _from_resamples(resamplers, method, lines)
    return [
        JudgedLine(setup, method, resampler, uncertainty)
        for setup, resampler in zip(setups, resamplers, strict=True)
    ]


def _from_noise_model(
    block: Block, scheme: NoiseModelBootstrap, method: Method, lines: list[Line]
) -> Uncertainty:
    """One fit of the noise serves the block: to the residuals, or to their ranks or signs."""
    noise = np.column_stack([line.noise for line in lines])
    record = block.sampling.with_values(block.values[0])  # Only its times and weights are read.
    model = fit_noise(scheme, Residuals(noise, record, method.removed))
    cautions = model.cautions(np.array([misfit.is_found for misfit in block.misfits]))
    distributions = {place: model.law(method.functionals[place]) for place in method.reported}
    return Uncertainty(lines, distributions, cautions)


def _from_resamples(resamplers: list[Resampler], method: Method, lines: list[Line]) -> Uncertainty:
    functionals = method.functionals[method.reported]
    errors = np.stack([one.map(functionals.__matmul__, len(functionals)) for one in resamplers], 1)
    distributions = dict(zip(method.reported, map(ResampledDistribution, abs(errors)), strict=True))
    return Uncertainty(lines, distributions, [one.sampler.cautions for one in resamplers])


def _resampler(setup: Setup, line: Line, method: Method) -> Resampler:
    removed = replace(method.removed, has_jump=True) if setup.misfit.is_found else method.removed
    residuals = Residuals(line.noise, setup.record, removed)
    return Resampler(setup.scheme, residuals, setup.plan, warns=False)
