"""What a user should hear about a fitted noise model."""

import numpy as np

from trendsk.numerics.arrays import Floats

_FEWEST_FREEDOM, _FEWEST_INDEPENDENT, _LEAST_INFLATION = 4, 30, 5
_ROUGHEST_WALK = 22
"""Less a line, 19 in 20 random walks have a smaller roughness, as in Dickey and Fuller's test."""
_VARIANCE_FACTOR, _STANDARD_ERRORS = 2, 3


def roughness(values: Floats) -> Floats:
    """For each row, about its length times one less its correlation at lag 1."""
    values = values / np.abs(values).max(axis=1, keepdims=True)
    changes = np.diff(values, axis=1)
    return values.shape[1] * np.vecdot(changes, changes) / np.vecdot(values, values) / 2


def about_noise(n: int, freedom: float, inflation: float, roughness: float) -> tuple[str, ...]:
    """A warning, if the noise is hardly seen, or wanders so slowly that it could pass for trend.

    `inflation` is its power at the lowest frequency, over its variance.
    """
    if freedom < _FEWEST_FREEDOM:
        return (
            f"With {n} times, next to nothing is left to measure the noise by, so intervals are "
            "extremely wide and tests have no power. Use a longer record.",
        )
    if roughness > _ROUGHEST_WALK or inflation < max(n / _FEWEST_INDEPENDENT, _LEAST_INFLATION):
        return ()
    return (
        "The noise is close to a unit root (a random walk): the record holds only about "
        f"{max(n / inflation, 1):.0f} independent values, so trend and noise cannot be told apart, "
        "and intervals and p-values may be too confident. Analyse the differences, or state what "
        "counts as noise with NoiseModelBootstrap(max_timescale=...).",
    )


def about_variance(ratio: float, freedom: float) -> tuple[str, ...]:
    """A warning, if the record's variance is clearly not the reference's, but `ratio` times it."""
    by_chance = _STANDARD_ERRORS * np.sqrt(2 / freedom)  # Of the log of a variance.
    if not ratio or abs(np.log(ratio)) < max(np.log(_VARIANCE_FACTOR), by_chance):
        return ()
    outcome = "narrow" if ratio > 1 else "wide"
    return (
        f"The record's noise has {ratio:.2g} times the variance of the reference's, so intervals "
        f"may be too {outcome}. Check that both are the same variable in the same units, or "
        "rescale the reference.",
    )
