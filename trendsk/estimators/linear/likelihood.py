"""Lines by maximum likelihood, for any family.

To first order, an estimate's error is a weighted sum of the scores. The likelihood gives the size
of the weights, and the noise model, fitted to the scores, gives the distribution of the sum.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from trendsk.bootstrap.base import Origin, Residuals
from trendsk.bootstrap.distributions import find_distributions
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import RecordError
from trendsk.data.terms import Design, polynomial
from trendsk.estimators.linear.errors import JudgedLine, Uncertainty
from trendsk.estimators.linear.method import INTERCEPT, SLOPE, Conventional, Line, Method
from trendsk.families.base import Family
from trendsk.families.fitting import maximise, parameters_of
from trendsk.inference.fit import Block
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.misfit import NO_MISFIT

_VAGUE_LEVEL = 3
"""The level's standard error over the slope's, per span. With even sampling it is 0.6."""
_NO_LEVEL = (
    "The values are zero or censored in all of a season or a category, so the level of the line, "
    "its bands and its predictions there mean little. The slope is that of the other rows: fit "
    "only those."
)


class Likelihood(Method):
    """One series' fit. Unlike other methods, its functionals depend on the values."""

    scores_name = "scores"

    def __init__(
        self, family: Family, design: Design, designs: Sequence[Floats], **own: Floats
    ) -> None:
        self.family, self.name, self.design, self.designs = family, family.name, design, designs
        self.weights, self.scores = family.sampling.weights, _standardised
        self.of_regressors = design.place("season", "covariate")
        self.functionals, self.coefficients = own["functionals"], own["coefficients"]
        self.error, self.unit = float(own["error"]), float(own["unit"])
        """The slope's standard error by the likelihood; and what scales the functionals."""
        if own["level_error"] > _VAGUE_LEVEL * self.error and family.has_floor:
            self.cautions = (_NO_LEVEL,)

    def slope_limits(self, line: Line, critical: float) -> tuple[float, float]:
        slope, reach = line.coefficients[SLOPE], self.unit * critical
        return slope - reach, slope + reach

    def conventional(self, line: Line) -> dict[str, Conventional]:
        slope, reach = line.coefficients[SLOPE], special.ndtri(0.975) * self.error
        pvalue = 2 * special.ndtr(-abs(slope) / self.error)
        return {"Independent errors": Conventional(slope - reach, slope + reach, pvalue)}


def judge_likelihoods(
    block: Block, family: Family, others: Sequence[Floats] = ()
) -> list[JudgedLine[Likelihood]]:
    """Fit each series of the block. `others` are the designs of any scale and shape.

    The fits' records hold working values: the fitted location plus the score, on one scale.
    """
    sampling, values = block.sampling, block.values
    for series in values:
        family.check(sampling.with_values(series))
    design = polynomial(sampling.fraction(sampling.time), 1) | block.regressors.design
    designs, n_terms = [design.matrix, *others], design.matrix.shape[1]
    found = maximise(family, values, designs)
    if not found.has_converged.all():
        raise RecordError(f"The fit by {family.name} did not converge. {family.failure}")
    parameters = parameters_of(found.coefficients, designs)
    scores, spread = family.scores(values, parameters), family.spread(parameters)
    sizes = np.sqrt(scores**2 @ sampling.weights / len(sampling))
    is_silent = sizes == 0
    found.coefficients[is_silent[:, None] & (np.abs(found.coefficients) < 1e-9)] = 0
    noise = scores / (sizes + is_silent)[:, None]

    covariance = floats(np.linalg.inv(found.information))[:, :n_terms, :n_terms]
    errors = np.sqrt(covariance[:, SLOPE, SLOPE])
    functionals = _functionals(design.matrix, sampling.weights, spread, covariance)
    # In this unit, the slope's functional is as large as that of least squares.
    time = design["line"].ravel()
    ratios = errors * np.sqrt(len(time) * np.cov(time, aweights=sampling.weights, ddof=0))
    functionals /= ratios[:, None, None]
    units = ratios * family.allowance(found.coefficients.shape[1])
    units *= 1 if family.has_scale else sizes + is_silent

    working = replace(block, values=parameters[0] + spread * scores, cache=None)
    vars(working)["misfits"] = [NO_MISFIT] * len(values)  # That search assumes normal noise.
    model = replace(working.noise, values=noise, scores=_standardised)
    setups = working.setups()
    resamplers = [
        Resampler(s.scheme, Residuals(own, Origin(s.record, model, s.row)), s.plan, warns=False)
        for s, own in zip(setups, noise, strict=True)
    ]
    lines = [
        Line(series, own[:n_terms], score, own[SLOPE] / unit)
        for series, own, score, unit in zip(values, found.coefficients, noise, units, strict=True)
    ]
    reported = design.place("level", "line", "covariate")
    distributions, cautions = find_distributions(resamplers, functionals.swapaxes(0, 1)[reported])
    uncertainty = Uncertainty(lines, dict(zip(reported, distributions, strict=True)), cautions)
    parts = {"functionals": functionals, "coefficients": found.coefficients}
    parts |= {
        "error": errors,
        "unit": units,
        "level_error": np.sqrt(covariance[:, INTERCEPT, INTERCEPT]),
    }
    return [
        JudgedLine(
            setup,
            Likelihood(family, design, designs, **{k: v[setup.row] for k, v in parts.items()}),
            resampler,
            uncertainty,
        )
        for setup, resampler in zip(setups, resamplers, strict=True)
    ]


def _functionals(design: Floats, weights: Floats, spread: Floats, covariance: Floats) -> Floats:
    """Series × term × row: those of weighted least squares, rescaled to have this covariance."""
    weighted = design * (np.sqrt(weights) / spread)[..., None]
    basis = np.linalg.solve(np.linalg.cholesky(weighted.mT @ weighted), weighted.mT)
    root = np.linalg.cholesky(np.linalg.inv(covariance))
    return np.linalg.solve(root.mT, basis) * np.sqrt(weights)


def _standardised(table: Floats) -> Floats:
    """A reference gives the scores their correlation, but not their size."""
    return table / (table.std() or 1)
