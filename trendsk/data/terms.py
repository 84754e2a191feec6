"""A regression's design, as named terms: line, parabola, hinge, step, season, covariate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trendsk.numerics.arrays import Floats, Integers

_POWERS = ("level", "line", "parabola", "cubic")


@dataclass(frozen=True, eq=False)
class Design:
    """Terms side by side. A term has any number of columns, perhaps none.

    Examples
    --------
    >>> time = np.linspace(0, 1, 5)
    >>> design = polynomial(time, 1) | Design.of(step=time > 0.5)
    >>> list(design.terms), design["step"].ravel().tolist()
    (['level', 'line', 'step'], [0.0, 0.0, 0.0, 1.0, 1.0])
    >>> coefficients = np.array([10.0, 2.0, -3.0])
    >>> coefficients[design.place("line", "step")].tolist()
    [2.0, -3.0]
    """

    matrix: Floats
    """Time × column."""
    terms: dict[str, slice]
    """Each term's columns, which are also the places of its coefficients."""

    @classmethod
    def of(cls, **terms: np.ndarray) -> Self:
        """From each term's one column, or its time × column matrix."""
        places, start = {}, 0
        for name, columns in terms.items():
            places[name] = slice(start, start + (columns.shape[1] if columns.ndim > 1 else 1))
            start = places[name].stop
        return cls(np.column_stack(list(terms.values())).astype(np.float64, copy=False), places)

    def __getitem__(self, name: str) -> Floats:
        """One term, time × column."""
        return self.matrix[:, self.terms[name]]

    def __or__(self, other: "Design") -> Self:
        """These terms, and then the other's. No name may be in both."""
        return self.of(**self._columns(), **other._columns())

    def place(self, *names: str) -> Integers:
        """The places of these terms' columns and coefficients."""
        every = np.arange(self.matrix.shape[1])
        return np.concatenate([every[self.terms[name]] for name in names])

    def without(self, *names: str) -> Self:
        return self.of(**{name: self[name] for name in self.terms if name not in names})

    def effect(self, name: str, coefficients: Floats) -> Floats:
        """What one term adds to the fitted values, given the coefficients of all."""
        return self[name] @ coefficients[self.terms[name]]

    def _columns(self) -> dict[str, Floats]:
        return {name: self[name] for name in self.terms}


def polynomial(time: Floats, degree: int) -> Design:
    """The terms "level", "line", "parabola" and "cubic", as far as `degree`."""
    powers = np.vander(time, degree + 1, increasing=True)
    return Design.of(**dict(zip(_POWERS[: degree + 1], powers.T, strict=True)))


def hinges(time: Floats, dates: Floats) -> Design:
    """The term "hinge": for each date, a line that starts to rise there."""
    return Design.of(hinge=(time[:, None] - dates).clip(min=0))


def steps(time: Floats, dates: Floats) -> Design:
    """The term "step": for each date, a level that rises by 1 just after it."""
    return Design.of(step=time[:, None] > dates)
