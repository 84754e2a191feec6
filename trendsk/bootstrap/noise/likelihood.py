"""The likelihood of each candidate, with the variance and the trend integrated out.

It is Whittle's, restricted. Given a process with power pᵦ in band b, the residuals' sum of squares
there is Sᵦ = σ² pᵦ χ²(νᵦ). With ν = Σ νᵦ and the prior 1/σ², integrating over σ² leaves

    L = Γ(ν/2) (π Σ Sᵦ/pᵦ)^(−ν/2) Π pᵦ^(−νᵦ/2),

and σ² is Σ Sᵦ/pᵦ over a χ²(ν) variate.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from trendsk.bootstrap.noise.candidates import Limits, find_candidates
from trendsk.bootstrap.noise.trends import Ladder
from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.noise.processes import Sampling
from trendsk.numerics.noise.spectra import band_edges, expected_powers, nested_fits

_MOST_FREEDOM = 60
"""No band counts for more degrees of freedom. Otherwise, on a long record, a slight misfit at high
frequencies would decide the fit at the low ones, which are all that a trend feels."""
_FAINT, _BELOW_WALK = 1e-2, 0.3
"""Nor does a band count once the power has faded to the first share of that at low frequency, and
to the second of what a random walk would leave. A daily river level, or a running mean, fades
faster than any candidate with a slow part could."""
_LOW_BANDS = 4
_LOW_FREEDOM = 16
"""The power at low frequency is the mean over this many degrees of freedom."""


@dataclass(frozen=True, eq=False)
class Outline:
    """The little of each candidate's spectrum that is needed once it has been weighed."""

    mean: Floats
    """The mean power, which is the variance about the record's mean."""
    log_lowest: Floats
    log_low: Floats
    """The log power in the lowest band, and its mean in the few that a trend feels most."""


@dataclass(frozen=True, eq=False)
class Spectra:
    """What the candidates would show at one set of times."""

    sampling: Sampling
    edges: Integers
    log_powers: Floats
    inverse_powers: Floats
    """Both are band × candidate."""
    outline: Outline


@dataclass(frozen=True, eq=False)
class Likelihood:
    logs: Floats
    variances: Floats
    """Both are series × candidate. The variances are estimates of σ², in `units` squared."""
    freedom: Floats
    units: Floats
    """Both have one entry for each series."""

    def repeated(self, factors: Floats) -> "Likelihood":
        """That of one series, for each of several whose units are these multiples of its own."""
        rows = np.zeros(len(factors), dtype=np.int64)
        units = self.units * factors
        return Likelihood(self.logs[rows], self.variances[rows], self.freedom[rows], units)


def find_spectra(steps: Floats, regular: bool, limits: Limits) -> Spectra:
    return _find_spectra(steps.tobytes(), regular, limits)


@functools.lru_cache(maxsize=4)  # A fit may ask twice, and the cells of a grid all ask alike.
def _find_spectra(packed_steps: bytes, regular: bool, limits: Limits) -> Spectra:
    steps = np.frombuffer(packed_steps)
    sampling = Sampling.of(steps, regular, limits.cycle)
    edges = band_edges(len(steps), (steps[-1] + 1) / limits.cycle if limits.cycle else 0)
    powers = expected_powers(find_candidates(limits).processes, sampling, edges)
    logs, shares = _quick_log(powers), np.diff(edges) / (len(steps) - 1)
    outline = Outline(shares @ powers, logs[0].copy(), logs[:_LOW_BANDS].mean(axis=0))
    return Spectra(sampling, edges, logs, np.reciprocal(powers, out=powers), outline)


def whittle(
    squares: Floats, freedom: Floats, log_powers: Floats, inverse_powers: Floats
) -> tuple[Floats, Floats, Floats]:
    """From sums that are series × basis × band: log L and σ² for each candidate, and ν."""
    shape = (*squares.shape[:2], -1)
    weights = _band_weights(squares[:, 0], freedom[:, 0])[:, None]
    squares, freedom = (
        (weights * part).reshape(-1, len(log_powers)) for part in (squares, freedom)
    )
    total = freedom.sum(axis=1, keepdims=True).clip(min=0.5)
    variances = ((squares + 1e-12) / total) @ inverse_powers
    logs = (-freedom / 2) @ log_powers
    constants = special.gammaln(total / 2) - total / 2 * np.log(np.pi * total)
    _add_lines(constants[:, 0], -total[:, 0] / 2, np.log(variances, dtype=np.float32), logs)
    return logs.reshape(shape), variances.reshape(shape), total.reshape(shape)[..., 0]


def weigh_candidates(
    values: Floats, scales: Floats, ladders: list[Ladder], spectra: Spectra, log_priors: Floats
) -> tuple[Likelihood, Floats]:
    """The likelihood of `values` ÷ `scales` (series × time), and the likeliest trend's terms."""
    fits = [
        nested_fits(values, ladder.terms, ladder.sizes, spectra.edges, scales) for ladder in ladders
    ]
    _, squares, freedom = fits[0]
    # The noise just above the most flexible trend is the unit of a trend's coefficients.
    units = np.sqrt(_low_frequency_power(squares[:, -1], freedom[:, -1]))
    squares, freedom = (np.hstack([fit[part] for fit in fits]) for part in (1, 2))
    squares /= units[:, None, None] ** 2
    logs, variances, total = whittle(squares, freedom, spectra.log_powers, spectra.inverse_powers)
    if logs.shape[1] == 1:
        return Likelihood(logs[:, 0], variances[:, 0], total[:, 0], units), ladders[0].terms

    # A smooth trend, so a single series: sum over the bases, each weighed by its prior.
    costs = [ladder.costs(fit[0][0] / units) for ladder, fit in zip(ladders, fits, strict=True)]
    joint = logs[0]
    joint -= np.concatenate(costs)[:, None]
    highest = joint.max(axis=0)
    joint -= highest
    _exponentiate(joint)
    summed = joint.sum(axis=0)
    of_bases = joint @ to_chances(highest + log_priors)
    likelihood = Likelihood(
        (highest + np.log(summed))[None],
        np.einsum("bc,sbc->sc", joint, variances) / summed,
        total @ of_bases / of_bases.sum(),
        units,
    )
    bases = [ladder.terms[:size] for ladder in ladders for size in ladder.sizes]
    return likelihood, bases[np.argmax(of_bases)]


@compiled
def _add_lines(constants: Floats, slopes: Floats, x: NDArray[np.float32], out: Floats) -> None:
    """Add a line in `x` to each row, in one pass over arrays that overflow the cache."""
    for i in range(len(out)):
        for k in range(out.shape[1]):
            out[i, k] += constants[i] + slopes[i] * x[i, k]


def to_chances(logs: Floats) -> Floats:
    """Turn each row of `logs`, in place, into chances that add up to 1."""
    logs -= logs.max(axis=-1, keepdims=True)
    _exponentiate(logs)
    logs /= logs.sum(axis=-1, keepdims=True)
    return logs


def _exponentiate(logs: Floats) -> None:
    """In place. Single precision is ample and far quicker, as long as nothing underflows."""
    np.exp(np.maximum(logs, -80, out=logs), dtype=np.float32, out=logs)


def _quick_log(values: Floats) -> Floats:
    """Of values near 1, to seven digits, which is ample and three times as quick."""
    return np.log(values, dtype=np.float32, out=np.empty_like(values))


def _band_weights(squares: Floats, freedom: Floats) -> Floats:
    """How much each band counts in the likelihood, as series × band."""
    powers = squares / freedom.clip(min=1) / _low_frequency_power(squares, freedom)[:, None]
    frequencies = np.cumsum(freedom, axis=1)
    of_changes = powers * frequencies**2  # Level, for a random walk.
    of_changes /= np.maximum.accumulate(of_changes, axis=1).clip(min=1e-300)
    strengths = np.maximum(powers / _FAINT, of_changes / _BELOW_WALK)
    from_here_on = np.maximum.accumulate(strengths[:, ::-1], axis=1)[:, ::-1]
    weights = np.where(frequencies < 3 * _LOW_FREEDOM, 1, 1 - 1 / (1 + from_here_on**4))
    return weights * _MOST_FREEDOM / freedom.clip(min=_MOST_FREEDOM)


def _low_frequency_power(squares: Floats, freedom: Floats) -> Floats:
    """For each series, the mean power in the lowest bands that the fit leaves."""
    is_low = np.cumsum(freedom, axis=1) - freedom < _LOW_FREEDOM
    return np.maximum(np.vecdot(is_low, squares) / np.vecdot(is_low, freedom), 1e-300)
