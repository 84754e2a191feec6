"""A fitted noise model in words."""

import numpy as np

from trendsk.bootstrap.noise.candidates import FAST_KINDS, SLOW_KINDS
from trendsk.bootstrap.noise.model import NoiseModel
from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats

_NOTABLE_CHANGE = 1.25
_RINGING_SKEW = 1
"""An oscillator with a larger skew is so damped that its spectrum has no peak."""
_MEMORIES = {
    "auto": "Its memory may be short or long (memory='auto')",
    "short": "Its memory is taken to be short, as stated",
    "long": "Its memory is taken to be long, as stated",
}


def describe(model: NoiseModel, record: Record, of_scores: bool) -> str:
    """The likeliest noise, and what was assumed. Ranks and signs have no size or shape to tell."""
    if model.is_silent[0] and not model.reference.runs:
        return "noise model; the fit leaves no noise to model"
    parts = [_process(model, record)]
    if not of_scores:
        parts[0] += f", with standard deviation {model.deviation():.3g}"
    n_slow = model.scale.n_slow
    for where, part in (
        ("along the record", slice(n_slow)),
        ("with the season", slice(n_slow, None)),
    ):
        scale = model.scale.values(part)
        if scale.max() > _NOTABLE_CHANGE * scale.min():
            parts.append(f"its size changes {scale.max() / scale.min():.1f}-fold {where}")
    if len(model.occasions) < len(record):
        parts.append(
            f"rows that share a time correlate at {model.occasions.correlation.item():.2f}"
        )
    if not of_scores and (shape := _shape(model.innovations)):
        parts.append(f"its innovations are {shape}")
    sentences = [
        "noise model, with the uncertainty of its fit",
        f"The likeliest noise is {'; '.join(parts)}",
    ]
    memory, longest = model.assumptions.memory, model.assumptions.longest
    if model.reference.runs:
        sentences.append(f"It was learnt from {model.reference.describe()}")
    if memory != "auto" or not (longest or model.reference.runs):
        sentences.append(_MEMORIES[memory])
    if longest:
        duration = record.axis.format_duration(longest)
        sentences.append(f"Time scales up to {duration} count as noise (as stated)")
    return ". ".join(sentences)


def _process(model: NoiseModel, record: Record) -> str:
    def duration(steps: float) -> str:
        return record.axis.format_duration(steps * model.step)

    candidates, best = model.candidates, model.best
    process = candidates.processes[np.array([best])]
    text = FAST_KINDS[candidates.fast_kinds[best]]
    if text == "oscillating" and process.skews[0] > _RINGING_SKEW:
        text = "AR(2)"
    if text == "oscillating":
        period = 2 * np.pi / np.hypot(process.angles[0], process.rates[0])
        text += f" (period about {duration(period)})"
    elif text != "white":
        text += f" (correlation {candidates.correlations[best]:.2f} over {duration(1)})"
    if slow := SLOW_KINDS[candidates.slow_kinds[best]]:
        if slow == "a second time scale":
            slow += f" of {duration(1 / process.rates[-1])}"
        text += f" plus {slow} ({100 * candidates.processes.shares[best]:.2g}% of the variance)"
    if echo := process.echoes[0]:
        text += f", with an echo of {echo:g} after {duration(model.limits.cycle)}"
    return text


def _shape(innovations: Floats) -> str:
    """Skewness and kurtosis are named if they are large, and three standard errors from normal."""
    n = len(innovations)
    standard = (innovations - innovations.mean()) / (innovations.std() or 1)
    squares = standard**2
    if abs(squares @ standard / n) > max(0.5, 3 * np.sqrt(6 / n)):
        return "skewed"
    return "heavy-tailed" if squares @ squares / n - 3 > max(1, 3 * np.sqrt(24 / n)) else ""
