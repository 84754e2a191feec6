"""A GEV whose location follows a line, and draws of its parameters."""

from dataclasses import dataclass

import numpy as np

from trendsk.data.problems import check_choice
from trendsk.data.terms import polynomial
from trendsk.estimators.linear.fit import LikelihoodFit, LinearOptions
from trendsk.estimators.linear.likelihood import judge_likelihoods
from trendsk.families.fitting import CONSTANT, maximise, parameters_of, places
from trendsk.families.gev import GEV, REGULAR_SHAPES, reduced_of_normal
from trendsk.inference.fit import Block, Failure, Fit, Options
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.results.schema import TIME, VALUES, Schema

_IRREGULAR = (
    "The GEV's shape is outside −0.5 to 1, where maximum likelihood is unreliable, so a penalty "
    "holds it back and the tail is doubtful. Check for a cap or an outlier, or use a longer record."
)


@dataclass(frozen=True)
class ExtremeOptions(Options):
    minima: bool
    scale: str

    def __post_init__(self) -> None:
        check_choice("minima", self.minima, (True, False))
        check_choice("scale", self.scale, ("constant", "linear"))

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        sampling, (least, most) = block.sampling, REGULAR_SHAPES
        line = polynomial(sampling.fraction(sampling.time), 1).matrix
        others = [line if self.scale == "linear" else CONSTANT, CONSTANT]
        return [
            ExtremeFit.of(
                judged,
                LinearOptions("ols", 0.5, "normal"),
                () if least <= judged.method.coefficients[-1] <= most else (_IRREGULAR,),
            )
            for judged in judge_likelihoods(block, GEV(sampling, -1 if self.minima else 1), others)
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExtremeFit(LikelihoodFit):
    """Coefficients come as rows: those of the location, then of the scale's log, then the shape."""

    @property
    def family(self) -> GEV:
        assert isinstance(self.method.family, GEV)
        return self.method.family

    @property
    def has_scale_trend(self) -> bool:
        return self.method.designs[1].size > 1

    def attributes(self) -> dict[str, object]:
        found = self.scale_and_shape(self.method.coefficients[None])
        return super().attributes() | {f"{name}_": float(x[0]) for name, x in found.items()}

    def schemas(self) -> dict[str, Schema]:
        return super().schemas() | {"scale_": Schema(VALUES), "scale_slope_": Schema(f"{TIME}-1")}

    def scale_and_shape(self, rows: Floats) -> dict[str, Floats]:
        logs = rows[:, places(self.method.designs)[1]]
        slope = {"scale_slope": logs[:, 1] / self.record.span} if self.has_scale_trend else {}
        return {"scale": np.exp(logs[:, 0]), **slope, "shape": rows[:, -1]}

    def parameters_at(self, time: Floats) -> list[Floats]:
        """Each as (the estimate, then the draws) × time, with the covariates at their means."""
        line = polynomial(self.record.fraction(time), 1).matrix
        covariates = np.zeros((len(time), len(self.regressors.kept)))
        location = np.hstack([line, self.regressors.season.columns(time), covariates])
        designs = [location, line if self.has_scale_trend else CONSTANT, CONSTANT]
        return parameters_of(np.vstack([self.method.coefficients, self.plausible]), designs)

    @cached
    def plausible(self) -> Floats:
        """Resample × coefficient: values that the truth might as well have.

        Each is as far from the estimate as the estimate is from a bootstrap refit, with the
        location's error counted in scales. For a known shape that pivot is exact.
        """
        estimate, sampler = self.method.coefficients, self.resampler.sampler
        location, scale, _ = places(self.method.designs)
        refits = self.setup.plan.run(
            lambda rng, size: self._refit(sampler(rng, size).T, rng).T,
            len(self.record),
            len(estimate),
        )
        errors = refits.T - estimate
        middle = self.method.designs[1].mean(axis=0)
        errors[:, location] *= np.exp(-errors[:, scale] @ middle)[:, None]
        return estimate - errors

    def _refit(self, noise: Floats, rng: np.random.Generator) -> Floats:
        """Fit records that are drawn from this fit, through a Gaussian copula.

        The noise gives each its mean and its order in time, and fresh normals give its margin.
        """
        family, designs = self.family, self.method.designs
        noise = family.sign * noise * np.sqrt(self.record.weights)
        normals = np.sort(rng.standard_normal(noise.shape), axis=1)
        normals += (noise - normals).mean(axis=1, keepdims=True)
        normals = np.take_along_axis(normals, noise.argsort(axis=1).argsort(axis=1), axis=1)
        fitted = parameters_of(self.method.coefficients[None], designs)
        values = family.value(reduced_of_normal(normals), fitted)
        return maximise(family, values, designs).coefficients
