"""The shapes that a trend can be tested for: polynomials, and the user's own function."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.polynomial import Legendre, Polynomial, legendre
from numpy.typing import ArrayLike

from trendsk.data.problems import RecordError, check_count
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.curve_fitting import fit_curve, plausible_starts

Function: TypeAlias = Callable[..., ArrayLike]
Shape: TypeAlias = int | Function
"""The degree of a polynomial, or f(t, *params)."""

_POLYNOMIALS = {0: "constant", 1: "linear", 2: "quadratic", 3: "cubic"}
_PINNED = 1e10
"""The weight of the anchor, against that of all the data."""


@dataclass(frozen=True, eq=False)
class NullShape:
    """A family of curves, made linear about its best fit: `curve` + `tangents` @ coefficients."""

    curve: Floats
    tangents: Floats
    """Time × term, orthonormal under the weights."""
    weights: Floats
    parameters: Callable[[Floats], pd.Series]
    """The shape's own parameters, given the coefficients."""

    def coefficients(self, rest: Floats, anchor: Floats | None = None) -> Floats:
        """Least squares for what `curve` leaves; if given, through `anchor` at the first time."""
        coefficients = (self.tangents.T * self.weights) @ rest
        first = self.tangents[0]
        if anchor is not None and first.any():
            coefficients += np.multiply.outer(
                first / (first @ first), anchor - first @ coefficients
            )
        return coefficients


def check_shape(shape: Shape, p0: Sequence[float] | None) -> None:
    if callable(shape):
        _parameter_names(shape, p0)
        return
    check_count("shape, unless a function f(t, *params),", shape, 0)
    if p0 is not None:
        raise ValueError("p0 applies only when shape is a function. Leave it out.")


def count_parameters(shape: Shape, p0: Sequence[float] | None) -> int:
    return len(_parameter_names(shape, p0)) if callable(shape) else int(shape) + 1


def describe_shape(shape: Shape) -> str:
    """What follows "the trend is"."""
    if callable(shape):
        name = getattr(shape, "__name__", "")
        return f"of the form {name}(t)" if name.isidentifier() else "of the form given"
    return _POLYNOMIALS.get(shape, f"a polynomial of degree {shape}")


def polynomial_shape(degree: int, time: Floats, weights: Floats, level: float) -> NullShape:
    """Polynomials, about the constant `level`. Their parameters are in powers of t − time[0]."""
    elapsed = time - time[0]
    columns = legendre.legvander(2 * elapsed / elapsed[-1] - 1, degree)
    to_terms = _orthonormalise(columns, weights)

    def parameters(coefficients: Floats) -> pd.Series:
        fitted = Legendre(to_terms @ coefficients, domain=[0, elapsed[-1]]) + level
        powers = np.r_[fitted.convert(kind=Polynomial).coef, np.zeros(degree)]
        names = ["level", "slope", *(f"power_{k}" for k in range(2, degree + 1))]
        return _as_parameters(powers[: degree + 1], names[: degree + 1])

    return NullShape(np.full(len(time), level), columns @ to_terms, weights, parameters)


def function_shape(
    shape: Function,
    p0: Sequence[float] | None,
    time: Floats,
    values: Floats,
    weights: Floats,
    anchor: float | None,
) -> NullShape:
    """The user's function, fitted by least squares; if given, through `anchor` at `time[0]`."""
    names = _parameter_names(shape, p0)

    def curve(parameters: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):  # The search is bound to try wild values.
                result = floats(shape(time.copy(), *parameters))
        except ArithmeticError:
            return np.full(len(time), np.nan)
        if result.shape not in ((), time.shape):
            raise ValueError(
                f"shape must return one value for each time; for {len(time)} times it returned "
                f"an array of shape {result.shape}."
            )
        return np.broadcast_to(result, time.shape)

    targets, pulls = values.copy(), weights.copy()
    if anchor is not None:
        targets[0], pulls[0] = anchor, _PINNED * weights.sum()
    fit = fit_curve(curve, targets, pulls, _starts(shape, p0, time))
    if fit is None:
        raise RecordError(
            "The fit of shape did not converge: its values were not finite, or no best parameters "
            "were found. Give starting values near the answer as p0, and mind that t runs from "
            f"{time[0]:.6g} to {time[-1]:.6g}."
        )
    best, jacobian = fit
    to_terms = _orthonormalise(jacobian, weights)
    return NullShape(
        curve(best), jacobian @ to_terms, weights, lambda _: _as_parameters(best, names)
    )


def _as_parameters(values: Floats, names: list[str]) -> pd.Series:
    return pd.Series(values, pd.Index(names, name="parameter"), float, "estimate")


def _orthonormalise(columns: Floats, weights: Floats) -> Floats:
    """The matrix that makes `columns` orthonormal, and drops the directions that they lack."""
    weighted = np.sqrt(weights)[:, None] * columns
    sizes = np.linalg.norm(weighted, axis=0)
    sizes[sizes == 0] = 1
    _, singular, directions = np.linalg.svd(weighted / sizes, full_matrices=False)
    kept = singular > 1e-9
    return (directions[kept] / sizes).T / singular[kept]


def _arguments(shape: Function) -> list[inspect.Parameter] | None:
    """The positional arguments after time; None if their number is open."""
    try:
        arguments = list(inspect.signature(shape).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(argument.kind is argument.VAR_POSITIONAL for argument in arguments):
        return None
    positional = [a for a in arguments if a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD)]
    if not positional:
        raise ValueError("shape must take time as its first argument: f(t, *params).")
    return positional[1:]


def _parameter_names(shape: Function, p0: Sequence[float] | None) -> list[str]:
    arguments = _arguments(shape)
    if p0 is None:
        if arguments is None:
            raise ValueError(
                "The number of shape's parameters cannot be read from its signature. Name them, "
                "as in f(t, a, b), or give starting values as p0."
            )
        return [argument.name for argument in arguments]
    start = np.asarray(p0)
    if start.ndim != 1 or start.dtype.kind not in "iuf" or not np.isfinite(start).all():
        raise ValueError(f"p0 must be a list of finite numbers; got {p0!r}.")
    if arguments is None:
        return [f"p{place}" for place in range(len(start))]
    needed = sum(argument.default is argument.empty for argument in arguments)
    if not needed <= len(start) <= len(arguments):
        raise ValueError(
            f"p0 has {len(start)} value(s), but shape takes {len(arguments)} parameter(s) after "
            "time. Give one for each."
        )
    return [argument.name for argument in arguments[: len(start)]]


def _starts(shape: Function, p0: Sequence[float] | None, time: Floats) -> list[Floats]:
    """For each parameter, the values that the search may start from."""
    if p0 is not None:
        return list(floats(p0)[:, None])
    defaults = [argument.default for argument in _arguments(shape) or []]
    return [
        floats([default]) if isinstance(default, int | float) else plausible_starts(time)
        for default in defaults
    ]
