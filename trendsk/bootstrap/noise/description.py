"""A fitted noise model in words."""

import numpy as np

from trendsk.bootstrap.noise.model import NoiseModel
from trendsk.data.record import Record

_FEWEST_INDEPENDENT = 12
_FEWEST_FREEDOM = 4


def describe(model: NoiseModel, record: Record, longest: float, is_stated: bool) -> str:
    """The likeliest noise, and what was assumed. `longest` is in the record's unit of time."""
    if model.is_silent:
        return "noise model; the fit leaves no noise to model"
    deviation = np.sqrt(model.posterior.squares[model.best] / model.posterior.freedom[model.best])
    deviation *= np.sqrt(np.mean((model.scale.values() * model.occasions.sizes) ** 2))
    parts = [f"{_memory(model, record)}, with standard deviation {deviation:.3g}"]
    n_slow = model.scale.n_slow
    for where, part in (
        ("along the record", slice(n_slow)),
        ("with the season", slice(n_slow, None)),
    ):
        scale = model.scale.values(part)
        if scale.max() > 1.25 * scale.min():
            parts.append(f"its size changes {scale.max() / scale.min():.1f}-fold {where}")
    if len(model.occasions) < len(record):
        parts.append(f"rows that share a time correlate at {model.occasions.correlation:.2f}")
    if shape := _shape(model):
        parts.append(f"its innovations are {shape}")
    source = "as stated" if is_stated else "assumed; set max_timescale to change it"
    return (
        f"noise model, with the uncertainty of its fit. The likeliest noise is {'; '.join(parts)}. "
        f"Time scales up to {record.axis.format_duration(longest)} count as noise ({source})"
    )


def cautions(model: NoiseModel) -> tuple[str, ...]:
    """A warning, if the noise is hardly seen, or wanders so slowly that it could pass for trend."""
    n = len(model.occasions)
    posterior = model.posterior
    if not model.is_silent and posterior.freedom[model.best] < _FEWEST_FREEDOM:
        return (
            f"With {n} times, next to nothing is left to measure the noise by, so intervals are "
            "extremely wide and tests have no power. Use a longer record.",
        )
    inflation = np.exp(posterior.chances @ model.candidates.log_powers[0, posterior.candidates])
    if model.is_silent or n / inflation > _FEWEST_INDEPENDENT or inflation < 5:
        return ()
    return (
        "The noise is close to a unit root (a random walk): the record holds only about "
        f"{max(n / inflation, 1):.0f} independent values, so trend and noise cannot be told apart, "
        "and intervals and p-values may be too confident. Analyse the differences, or state what "
        "counts as noise with NoiseModelBootstrap(max_timescale=...).",
    )


def _memory(model: NoiseModel, record: Record) -> str:
    candidates, best = model.candidates, model.posterior.candidates[model.best]
    fast = candidates.fast.processes[[candidates.fast_rows[best]]]
    slow = candidates.slow.processes[candidates.slow_rows[best]]
    step = model.step * record.spacing.step
    text = str(candidates.fast.kinds[candidates.fast_rows[best]])
    if text != "white":
        correlation = fast.covariances(np.ones(1))[0, 0]
        text = f"{'oscillating ' if fast.roots[0, 0].imag else ''}{text}"
        text += f" (correlation {correlation:.2f} over {record.axis.format_duration(step)})"
    if kind := candidates.slow.kinds[candidates.slow_rows[best]]:
        scale = record.axis.format_duration(-step / np.log(slow.roots[0].real))
        share = 100 * candidates.slow_shares[best]
        text += f" plus {kind} ({share:.2g}% of the variance, lasting up to {scale})"
    return text


def _shape(model: NoiseModel) -> str:
    n = len(model.innovations)
    standard = (model.innovations - model.innovations.mean()) / (model.innovations.std() or 1)
    if abs(np.mean(standard**3)) > max(0.5, 3 * np.sqrt(6 / n)):
        return "skewed"
    return "heavy-tailed" if np.mean(standard**4) - 3 > max(1, 3 * np.sqrt(24 / n)) else ""
