"""Wild bootstraps: each residual stays in place, times a multiplier with mean 0 and variance 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trendsk.bootstrap.base import (
    Bootstrap,
    Draw,
    Residuals,
    Sampler,
    block_steps,
    check_block_length,
    origin_of,
)
from trendsk.data.problems import check_choice, check_number
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.correlation import lattice_slots
from trendsk.numerics.recursions import correlate_and_scale, variances_of_sum

_GOLDEN = (1 + np.sqrt(5)) / 2
_DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "rademacher": lambda rng, shape: np.where(rng.random(shape) < 0.5, -1.0, 1.0),
    "mammen": lambda rng, shape: _GOLDEN - np.sqrt(5) * (rng.random(shape) < _GOLDEN / np.sqrt(5)),
}
_CELLS_IN_BLOCK = 32
"""How finely a block is cut when whole steps cannot give its covariance exactly."""
_GAMMAS = np.arange(20) / 20
_N_WINDOWS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class AutoregressiveSampler(Sampler):
    gamma: float


class AutoregressiveWildBootstrap(Bootstrap):
    """The autoregressive wild bootstrap, `AWB`: multipliers d steps apart correlate as γᵈ.

    Parameters
    ----------
    gamma : float or "min_volatility", optional
        The correlation over one base step, from 0 up to 1. By default theta^(1/block_length).
        "min_volatility" takes the one of 0.05, 0.1, …, 0.9 at which the width of a kernel trend's
        intervals is most stable. An estimator shows the one used as `gamma_`.
    theta : float, default 0.01
        The correlation left after `block_length` steps. The ethane paper uses 0.1.
    block_length : float or Timedelta, optional
        In base steps. By default 1.75 n^(1/3), for n observations. The theory paper's n counts
        the gaps too: for that, pass ``1.75 * n_steps ** (1 / 3)``.
    distribution : {"normal", "rademacher", "mammen"}, default "normal"
        The law of the multipliers' innovations.

    Examples
    --------
    >>> import trendsk as ts
    >>> ts.KernelTrend(bootstrap=ts.AWB(gamma=0.2)).get_params()["bootstrap__gamma"]
    0.2
    """

    def __init__(
        self,
        *,
        gamma: float | Literal["min_volatility"] | None = None,
        theta: float = 0.01,
        block_length: Duration | None = None,
        distribution: Literal["normal", "rademacher", "mammen"] = "normal",
    ) -> None:
        self.gamma = gamma
        self.theta = theta
        self.block_length = block_length
        self.distribution = distribution

    def _check_parameters(self) -> None:
        if isinstance(self.gamma, str):
            check_choice("gamma, unless a number,", self.gamma, ["min_volatility"])
        elif self.gamma is not None:
            check_number("gamma", self.gamma, 0, 1, closed=True)
        check_number("theta", self.theta, 0, 1)
        check_block_length(self.block_length)
        check_choice("distribution", self.distribution, _DISTRIBUTIONS)

    def sampler(self, residuals: Residuals) -> Draw:
        gamma = self.gamma
        if gamma is None:
            gamma = self.theta ** (1 / block_steps(self.block_length, residuals))
        elif isinstance(gamma, str):
            gamma = _most_stable_gamma(residuals)
        correlations = np.r_[0.0, float(gamma) ** np.diff(residuals.steps)]
        innovations, values = _DISTRIBUTIONS[self.distribution], floats(residuals.values)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            errors = innovations(rng, (len(values), size))
            correlate_and_scale(errors, correlations, values)
            return errors

        description = f"autoregressive wild bootstrap, gamma = {gamma:.3g}"
        return AutoregressiveSampler(draw, description, gamma=float(gamma))


class DependentWildBootstrap(Bootstrap):
    """The dependent wild bootstrap, `DWB`: multipliers d steps apart correlate as K(d/ℓ).

    Parameters
    ----------
    block_length : float or Timedelta, optional
        ℓ, in base steps. By default 1.75 n^(1/3), rounded, for n observations.
    kernel : {"bartlett", "parzen"}, default "bartlett"
        The lag window K.
    """

    def __init__(
        self,
        *,
        block_length: Duration | None = None,
        kernel: Literal["bartlett", "parzen"] = "bartlett",
    ) -> None:
        self.block_length = block_length
        self.kernel = kernel

    def _check_parameters(self) -> None:
        check_block_length(self.block_length)
        check_choice("kernel", self.kernel, ("bartlett", "parzen"))

    def sampler(self, residuals: Residuals) -> Draw:
        # Bartlett's window is the autocorrelation of a box, and Parzen's that of a triangle.
        length = _whole_by_default(self.block_length, residuals)
        if self.kernel == "bartlett":
            draw = _moving_average(residuals, length, np.ones_like)
        else:
            draw = _moving_average(residuals, length, lambda x: np.minimum(x, 1 - x), finely=True)
        return Sampler(draw, f"dependent wild bootstrap, {self.kernel} window of {length:g} steps")


class MovingAverageWildBootstrap(Bootstrap):
    """The moving-average wild bootstrap, `MAWB`.

    The multiplier at time t is Σⱼ (1 − (j/ℓ)^power) ν(t − j) for j below ℓ, with normal ν,
    scaled to unit variance.

    Parameters
    ----------
    block_length : float or Timedelta, optional
        ℓ, in base steps. By default 1.75 n^(1/3), rounded, for n observations.
    power : float, default 1.0
        The larger it is, the longer the weights stay near 1.
    """

    def __init__(self, *, block_length: Duration | None = None, power: float = 1.0) -> None:
        self.block_length = block_length
        self.power = power

    def _check_parameters(self) -> None:
        check_block_length(self.block_length)
        check_number("power", self.power, 0)

    def sampler(self, residuals: Residuals) -> Draw:
        length = _whole_by_default(self.block_length, residuals)
        draw = _moving_average(residuals, length, lambda x: 1 - x**self.power)
        return Sampler(draw, f"moving-average wild bootstrap over {length:g} steps")


AWB = AutoregressiveWildBootstrap
DWB = DependentWildBootstrap
MAWB = MovingAverageWildBootstrap


def _most_stable_gamma(residuals: Residuals) -> float:
    """The γ whose intervals differ least in mean width from its neighbours' (Remark 4).

    The widths are exact, for the local constant trend at evenly spread observations. Its bandwidth
    is the fit's own, or a tenth of the span if the fit has none.
    """
    origin = origin_of(residuals)
    x, reach = origin.record.fraction(residuals.time), origin.reach or 0.1
    centres = np.quantile(x, (np.arange(_N_WINDOWS) + 0.5) / _N_WINDOWS, method="lower")
    widths = np.zeros(len(_GAMMAS))
    for centre in centres:
        rows = slice(*np.searchsorted(x, [centre - reach, centre + reach]))
        kernel = residuals.weights[rows] * (1 - ((x[rows] - centre) / reach) ** 2)
        terms, steps = residuals.values[rows] * kernel / kernel.sum(), residuals.steps[rows]
        widths += np.sqrt(variances_of_sum(terms, steps, _GAMMAS).clip(min=0))
    volatility = np.std([widths[:-2], widths[1:-1], widths[2:]], axis=0)
    return float(_GAMMAS[1 + np.argmin(volatility)])


def _whole_by_default(block_length: Duration | None, residuals: Residuals) -> float:
    length = block_steps(block_length, residuals)
    return float(round(length)) if block_length is None else length


def _moving_average(
    residuals: Residuals, length: float, shape: Callable[[Floats], Floats], *, finely: bool = False
) -> Draw:
    """Multipliers that average white noise over `length` steps, with weights `shape` on [0, 1)."""
    from scipy.signal import oaconvolve  # Slow to import, and seldom needed.

    cells = max(int(length), _CELLS_IN_BLOCK)
    if residuals.regular and length.is_integer():  # Then each step can start a cell.
        cells = int(length * (np.ceil(_CELLS_IN_BLOCK / length) if finely else 1))
    taps = shape(np.arange(cells) / cells)[:, None]
    taps /= np.linalg.norm(taps)
    slots = lattice_slots(residuals.steps * (cells / length), cells)

    def draw(rng: np.random.Generator, size: int) -> Floats:
        errors = np.empty((len(slots), size))
        for start in range(0, size, 8):  # The lattice may be many times longer than the record.
            noise = rng.standard_normal((slots[-1] + cells, min(8, size - start)))
            errors[:, start : start + 8] = oaconvolve(noise, taps, mode="valid", axes=0)[slots]
        errors *= residuals.values[:, None]
        return errors

    return draw
