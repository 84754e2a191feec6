"""Autoregressions run along time, on time × resample batches, in place."""

import numpy as np

from trendsk.numerics.arrays import Floats, compiled


@compiled
def correlate_and_scale(batch: Floats, correlations: Floats, scales: Floats) -> None:
    """Turn unit white noise into a unit AR(1) series, times `scales`.

    `correlations[i]` ties row i to the row before it, and is 0 for the first row.
    """
    state = np.zeros(batch.shape[1])
    for i in range(len(batch)):
        kept, fresh, scale = correlations[i], np.sqrt(1 - correlations[i] ** 2), scales[i]
        for b in range(batch.shape[1]):
            state[b] = kept * state[b] + fresh * batch[i, b]
            batch[i, b] = scale * state[b]


@compiled
def autoregress(batch: Floats, coefficients: Floats) -> None:
    """Turn innovations into an AR(p) series that starts from zero."""
    total = np.empty(batch.shape[1])
    for i in range(len(batch)):
        total.fill(0.0)
        for lag in range(1, min(i, len(coefficients)) + 1):
            coefficient = coefficients[lag - 1]
            for b in range(batch.shape[1]):
                total[b] += coefficient * batch[i - lag, b]
        for b in range(batch.shape[1]):
            batch[i, b] += total[b]
