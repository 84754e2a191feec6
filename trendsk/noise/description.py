"""A fitted noise in words, and what its user should beware of."""

import numpy as np

from trendsk.data import cures
from trendsk.data.record import Sampling
from trendsk.noise.model import Noise
from trendsk.numerics.arrays import Floats, Mask

_NOTABLE_CHANGE = 1.25
_MEMORIES = {
    "auto": "Its memory may be short or long (memory='auto')",
    "short": "Its memory is taken to be short, as stated",
    "long": "Its memory is taken to be long, as stated",
}
_FEWEST_DOF = 4
_SHARE_OF_WALK, _LEAST_INFLATION = 0.03, 3
"""Slow power, in units of a step's variance: this share of a random walk's, and at least this."""
_ROUGHEST_WALK = 22
"""Less a line, 19 in 20 random walks have a smaller roughness, as in Dickey and Fuller's test."""
_CLEAR_RISE = 4
"""In standard deviations of a random walk's rise over the record."""
_VARIANCE_FACTOR, _STANDARD_ERRORS = 2, 3


def describe(noise: Noise, sampling: Sampling, of_scores: bool) -> str:
    """The likeliest noise of one series. Ranks and signs have no size or shape to tell."""
    duration = sampling.axis.format_duration
    reference = noise.reference if noise.candidates.scope.for_reference else None
    if noise.is_silent[0] and not reference:
        return "noise model; the fit leaves no noise to model"
    best = _likeliest(noise)
    parts = [_process(noise, best, sampling)]
    if not of_scores:
        variance = noise.likelihood.variances[0, best] * np.mean(noise.bins.sizes**2)
        variance *= noise.candidates.loads[:, best].sum()
        parts[0] += f", with standard deviation {np.sqrt(variance):.3g}"
    scale = noise.scale.values
    if scale.max() > _NOTABLE_CHANGE * scale.min():
        parts.append(f"its size changes {scale.max() / scale.min():.1f}-fold along the record")
    if not of_scores and (shape := _shape(noise.innovations[0])):
        parts.append(f"its innovations are {shape}")
    where = f"In means over {duration(noise.bins.width)}, the" if noise.bins.averages else "The"
    sentences = [
        "noise model, with the uncertainty of its fit",
        f"{where} likeliest noise is {'; '.join(parts)}",
    ]
    if reference:
        sentences.append(f"It was learnt from {reference.describe()}")
    if noise.memory != "auto" or not (noise.longest or reference):
        sentences.append(_MEMORIES[noise.memory])
    if noise.longest:
        sentences.append(f"Time scales up to {duration(noise.longest)} count as noise (as stated)")
    return ". ".join(sentences)


def find_cautions(noise: Noise, has_jump: Mask | bool = False) -> list[tuple[str, ...]]:
    """For each series, the warnings that its user should hear. A jump is no random walk."""
    reference = noise.reference
    if noise.candidates.scope.for_reference:
        found = _about_variance(noise)
    elif noise.own.dof < _FEWEST_DOF:
        found = len(noise.means) * [
            f"With {len(noise.bins)} times, next to nothing is left to measure the noise by, so "
            "intervals are extremely wide and tests have no power. Use a longer record."
        ]
    else:
        found = _about_unit_root(noise, has_jump)
    shared = reference.cautions if reference else ()
    pairs = zip(found, noise.is_silent, strict=True)
    return [shared + ((text,) if text and not is_silent else ()) for text, is_silent in pairs]


def _likeliest(noise: Noise) -> int:
    """The likeliest candidate with a slow part, if those are likelier together; else without."""
    probabilities = noise.probabilities[0]
    is_slow = noise.candidates.is_slow
    return int(np.argmax(probabilities * (is_slow == (probabilities @ is_slow > 0.5))))


def _process(noise: Noise, candidate: int, sampling: Sampling) -> str:
    def duration(bins: float) -> str:
        return sampling.axis.format_duration(bins * noise.bins.width)

    candidates = noise.candidates
    fast, slow = candidates.fast[candidate], candidates.slow[candidate]
    text = "white"
    if fast.period:
        text = f"oscillating (period about {duration(fast.period)})"
    elif fast.ar or fast.ma:
        text = "ARMA(1,1)" if fast.ma else "AR(1)"
        text += f" (correlation {fast.correlation:.2f} over {duration(1)})"
    if fast.seasonal:
        text += f", with a seasonal autoregression of {fast.seasonal:g}"
    if slow.exponent:
        share = 1 - 1 / candidates.loads[:, candidate].sum()
        text += f" plus a power law of index {slow.exponent} ({share:.0%} of the variance)"
    return text


def _shape(innovations: Floats) -> str:
    """Skewness and kurtosis are named if they are large, and three standard errors from normal."""
    n = len(innovations)
    standard = (innovations - innovations.mean()) / (innovations.std() or 1)
    squares = standard**2
    if abs(squares @ standard / n) > max(0.5, 3 * np.sqrt(6 / n)):
        return "skewed"
    return "heavy-tailed" if squares @ squares / n - 3 > max(1, 3 * np.sqrt(24 / n)) else ""


def _about_unit_root(noise: Noise, has_jump: Mask | bool) -> list[str]:
    """A warning for each series that a random walk with no trend could well have made."""
    means, line = noise.means, noise.polynomials[0] * noise.bins.sizes
    residuals = means - means.mean(axis=1, keepdims=True)
    residuals -= np.outer(residuals @ line, line) / (line @ line)
    squares = np.sum(np.diff(residuals) ** 2, axis=1)
    is_smooth = len(line) * squares < 2 * _ROUGHEST_WALK * np.vecdot(residuals, residuals)
    is_modest = (means[:, -1] - means[:, 0]) ** 2 < _CLEAR_RISE**2 * squares
    if not (is_smooth & is_modest).any():
        return [""] * len(means)
    step_variances = 2 * np.subtract(*noise.candidates.terms(2)) @ noise.candidates.loads
    inflations = np.exp(noise.probabilities @ np.log(noise.powers / step_variances))
    is_slow = inflations > max(
        _SHARE_OF_WALK * (noise.bins.length / 3 / np.pi) ** 2, _LEAST_INFLATION
    )
    is_walk = is_smooth & is_modest & is_slow & ~np.asarray(has_jump)
    text = (
        "The noise is close to a unit root (a random walk), so trend and noise cannot be told "
        f"apart, and intervals and p-values may be too confident. {cures.RANDOM_WALK}"
    )
    return [text * bool(flag) for flag in is_walk]


def _about_variance(noise: Noise) -> list[str]:
    """A warning for each series whose variance is clearly not the reference's."""
    own, learnt = noise.own, noise.likelihood
    logs = np.log(own.variances.clip(min=1e-300) / learnt.variances)
    by_chance = _STANDARD_ERRORS * np.sqrt(2 / own.dof + 2 / learnt.dof)  # Of a variance's log.
    return [
        f"The record's noise has {np.exp(log):.2g} times the variance of the reference's, so "
        f"intervals may be too {'narrow' if log > 0 else 'wide'}. Check that both are the same "
        "variable in the same units, or rescale the reference."
        if abs(log) > max(np.log(_VARIANCE_FACTOR), by_chance)
        else ""
        for log in np.vecdot(noise.probabilities, logs)
    ]
