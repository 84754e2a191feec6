"""What a scheme is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_number
from trendsk.data.record import Record
from trendsk.data.types import Duration
from trendsk.noise.fitting import Assumptions, LazyNoise
from trendsk.numerics.arrays import Floats
from trendsk.portable import Portable

Draw = Callable[[np.random.Generator, int], Floats]

_MOST_STEPS = 1e8
_LONGEST_BEYOND_RECORD = 100_000
"""In steps. A block may outlast a short record, but not so far that drawing it takes minutes."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What our own schemes may know of the fit that left some residuals."""

    record: Record
    noise: LazyNoise
    row: int = 0
    """The record's place in the block whose noise that is."""
    reach: float | None = None
    """If the trend is a kernel's: its Epanechnikov bandwidth, as a fraction of the span."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """What a `Bootstrap` resamples: one residual for each observation, sorted by time.

    Gaps have no rows, and times may repeat. `len(residuals)` counts the rows.

    Attributes
    ----------
    values : ndarray
        The residuals.
    time : ndarray
        Their times as numbers: decimal years, if time was dates.
    steps : ndarray
        Their times in base steps from the first. Differences of `steps` are lags.
    regular : bool
        Whether all lags are whole numbers.
    weights : ndarray
        Their relative precision, with mean 1.
    """

    values: Floats
    _origin: Origin

    def __len__(self) -> int:
        return len(self.values)

    @property
    def time(self) -> Floats:
        return self._origin.record.time

    @property
    def steps(self) -> Floats:
        return self._origin.record.spacing.steps

    @property
    def regular(self) -> bool:
        return self._origin.record.spacing.regular

    @property
    def weights(self) -> Floats:
        return self._origin.record.weights


def origin_of(residuals: Residuals) -> Origin:
    """A function rather than an attribute, since `Residuals` is public and `Origin` is not."""
    return residuals._origin  # noqa: SLF001


@dataclass(frozen=True, eq=False)
class Sampler:
    """A draw function, with what summaries and diagnostics should say about it."""

    draw: Draw
    account: str | Callable[[], str]
    """Its `description`, or what writes that if it is ever read."""
    cautions: tuple[str, ...] = ()
    innovations: Floats | None = None
    """If the scheme has a model: the residuals as that model would make them white, with NaN in
    rows that have no innovation of their own."""
    steps: Floats | None = None
    """The times of those innovations, if the model has a step of its own."""
    basis: sparse.csr_array | None = None
    """If all errors are combinations of a few columns: those. `draw` then gives their weights."""

    @property
    def description(self) -> str:
        return self.account if isinstance(self.account, str) else self.account()

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        drawn = self.draw(rng, size)
        return drawn if self.basis is None else self.basis @ drawn


class Bootstrap(Portable, BaseEstimator, ABC):
    """The base of all schemes. A scheme holds settings, never data; subclasses write `sampler`.

    Examples
    --------
    >>> import trendsk as ts
    >>> class SignFlips(ts.Bootstrap):
    ...     def sampler(self, residuals):
    ...         def draw(rng, size):
    ...             signs = rng.choice([-1.0, 1.0], (len(residuals), size))
    ...             return residuals.values[:, None] * signs
    ...         return draw
    >>> model = ts.KernelTrend(bootstrap=SignFlips(), random_state=0).fit(ts.datasets.load_nile())
    >>> model.ensemble().draws.shape
    (999, 100)
    """

    @abstractmethod
    def sampler(self, residuals: Residuals) -> Draw:
        """Prepare to resample one record.

        Parameters
        ----------
        residuals : Residuals
            The residuals of a fit, with their times.

        Returns
        -------
        draw : callable
            ``draw(rng, size)`` returns new errors, of shape ``(len(residuals), size)``. It is
            called once for each batch of resamples, perhaps from several threads, and takes all
            its randomness from the numpy Generator `rng`.
        """

    def _check_parameters(self) -> None:
        """Raise if a setting is out of range, so that `fit` can say so before any resampling."""

    def _assumptions(self) -> Assumptions | None:
        """If the scheme draws from the noise model: what it assumes of the noise."""
        return None


def assumptions_of(scheme: Bootstrap) -> Assumptions | None:
    return scheme._assumptions()  # noqa: SLF001


def check_scheme(scheme: Bootstrap) -> None:
    """Raise if one of its settings is out of range."""
    scheme._check_parameters()  # noqa: SLF001


def check_length_of_time(name: str, value: Duration | None) -> None:
    """Require None, a positive number or a Timedelta."""
    if value is not None and not is_timedelta(value):
        check_number(name, value, 0)


def check_block_length(block_length: Duration | None) -> None:
    """Require None, a Timedelta, or a number of steps that a record could have."""
    if block_length is not None and not is_timedelta(block_length):
        check_number("block_length", block_length, 0)
        check_number("block_length, in steps,", block_length, 1 / _MOST_STEPS, _MOST_STEPS)


def block_steps(block_length: Duration | None, residuals: Residuals) -> float:
    """The parameter `block_length` in base steps. By default it is 1.75 n^(1/3)."""
    if block_length is None:
        return float(1.75 * len(residuals) ** (1 / 3))
    record = origin_of(residuals).record
    length = record.axis.duration(block_length, "block_length")
    steps = length / record.spacing.step if is_timedelta(block_length) else length
    if steps > max(residuals.steps[-1], _LONGEST_BEYOND_RECORD):
        raise RecordError(
            f"block_length is {steps:.0f} steps, which covers the whole record. Lower it."
        )
    return steps
