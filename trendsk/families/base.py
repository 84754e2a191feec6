"""What a family provides, so that one routine can fit them all."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from trendsk.data.boxcox import BoxCox
from trendsk.data.record import Record, Sampling
from trendsk.numerics.arrays import Floats

Parameters: TypeAlias = Sequence[Floats]
"""The location, then any log of the scale and any shape. Each broadcasts to series × row."""


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """The distribution of each row of a sampling. Values and results are series × row."""

    sampling: Sampling

    name: ClassVar[str]
    failure: ClassVar[str]
    """Why a fit may fail to converge, and the cure."""
    has_scale: ClassVar[bool] = True
    """If so, the fit follows any change in the values' origin and unit."""
    has_floor: ClassVar[bool] = True
    """If so, rows that are all at it are fitted best by a location of minus infinity."""
    link: ClassVar[BoxCox] = BoxCox(None)
    """From the data's scale to the location's."""

    @abstractmethod
    def check(self, record: Record) -> None:
        """Raise a `RecordError` if the family cannot describe this record."""

    @abstractmethod
    def start(self, values: Floats, designs: Sequence[Floats]) -> Floats:
        """Coefficients at which the likelihood is finite, as series × coefficient."""

    @abstractmethod
    def evaluate(self, values: Floats, parameters: Parameters) -> tuple[Floats, list[Floats]]:
        """The log-likelihood of each value, and its derivative by each parameter."""

    @abstractmethod
    def scores(self, values: Floats, parameters: Parameters) -> Floats:
        """What the noise model is fitted to: each value's departure, in units of `spread`."""

    def spread(self, parameters: Parameters) -> Floats:
        """How far one value of mean weight strays, on the location's scale."""
        return np.exp(parameters[1])

    def allowance(self, n_coefficients: int) -> float:
        """By how much the likelihood's standard errors are too small in a short record."""
        return 1.0

    def observed(self, values: Floats) -> Floats:
        """The values on the location's scale."""
        return values


def least_squares_start(values: Floats, designs: Sequence[Floats]) -> Floats:
    """The location by least squares, the residuals' scale, and zero for all else."""
    location = values @ np.linalg.pinv(designs[0]).T
    start = np.zeros((len(values), sum(design.shape[1] for design in designs)))
    start[:, : location.shape[1]] = location
    start[:, location.shape[1]] = np.log(np.std(values - location @ designs[0].T, axis=1))
    return start
