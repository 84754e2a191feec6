"""The lines of a block of series, and the sampling distributions of their coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from trendsk.bootstrap.base import Origin, Residuals, origin_of
from trendsk.bootstrap.distributions import Distribution, Resampled, find_distributions
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import warn
from trendsk.estimators.linear.method import SLOPE, Line, Method, SharedMethod
from trendsk.inference.fit import Block, Setup
from trendsk.inference.sensitivity import reversals
from trendsk.noise.model import Noise
from trendsk.noise.prior import Memory
from trendsk.numerics.arrays import Floats

Kind = TypeVar("Kind", bound=Method, covariant=True)
Given = TypeVar("Given", bound=SharedMethod)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What noise could have done to the lines of a block. Answers have an entry for each."""

    lines: list[Line]
    distributions: Mapping[int, Distribution]
    """Of the error in each reported coefficient, by its place in the design."""
    cautions: list[tuple[str, ...]]
    tested: int = SLOPE
    _pvalues: dict[int, Floats] = field(default_factory=dict)
    _criticals: dict[tuple[int, float], Floats] = field(default_factory=dict)

    def pvalues(self, place: int) -> Floats:
        if place not in self._pvalues:
            is_tested = place == self.tested
            sizes = [one.statistic if is_tested else one.coefficients[place] for one in self.lines]
            self._pvalues[place] = self.distributions[place].pvalue(np.array(sizes))
        return self._pvalues[place]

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
        """Two-sided, against zero for the tested coefficient."""
        pvalues = self.uncertainty.pvalues(self.method.tested)
        return float(max(pvalues[self.setup.row], self.method.least_pvalue))

    @property
    def is_resampled(self) -> bool:
        return isinstance(self.uncertainty.distributions[SLOPE], Resampled)

    @property
    def noise(self) -> Noise:
        """That of the residuals or their scores, whichever scheme gave the intervals."""
        return origin_of(self.resampler.residuals).noise.fitted[self.setup.row]

    def distribution(self, weights: Floats) -> Distribution:
        """That of any other weighted sum of this series' noise."""
        if self.is_resampled:
            return find_distributions([self.resampler], weights[None])[0][0]
        return self.noise.distribution(weights)

    def sensitivity(self) -> dict[Memory, float]:
        """The p-value under another memory of the noise, if that reverses the verdict."""

        def pvalue_under(other: NoiseModelBootstrap) -> float:
            functional = self.method.functionals[self.method.tested]
            errors = self.noise.assuming(other.memory).distribution(functional)
            return float(errors.pvalue(self.line.statistic)[0])

        return reversals(self.resampler.scheme, self.pvalue, pvalue_under)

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
    lines, setups = method.fit_all(block.values), block.setups()
    noise = block.noise
    if method.scores is not None:
        noise = replace(
            noise, values=np.array([line.noise for line in lines]), scores=method.scores
        )
    resamplers = [
        Resampler(
            setup.scheme,
            Residuals(line.noise, Origin(setup.record, noise, setup.row)),
            setup.plan,
            warns=False,
        )
        for setup, line in zip(setups, lines, strict=True)
    ]
    found, cautions = find_distributions(resamplers, method.functionals[method.reported])
    distributions = dict(zip(method.reported, found, strict=True))
    uncertainty = Uncertainty(lines, distributions, cautions, method.tested)
    return [
        JudgedLine(setup, method, resampler, uncertainty)
        for setup, resampler in zip(setups, resamplers, strict=True)
    ]
