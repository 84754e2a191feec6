"""The published schemes' loops along time, on time × resample batches."""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled


@compiled
def correlate_and_scale(batch: Floats, correlations: Floats, scales: Floats) -> None:
    """Turn unit white noise into a unit AR(1) series, times `scales`, in place.

    `correlations[i]` ties row i to the row before it, and is 0 for the first row.
    """
    state = np.zeros(batch.shape[1])
    for i in range(len(batch)):
        kept, fresh, scale = correlations[i], np.sqrt(1 - correlations[i] ** 2), scales[i]
        for b in range(batch.shape[1]):
            state[b] = kept * state[b] + fresh * batch[i, b]
            batch[i, b] = scale * state[b]


@compiled
def variances_of_sum(terms: Floats, steps: Floats, gammas: Floats) -> Floats:
    """Σᵢ Σⱼ termsᵢ termsⱼ γ^|stepsᵢ − stepsⱼ|, for each γ."""
    variances, earlier = np.zeros(len(gammas)), np.zeros(len(gammas))
    for i in range(len(terms)):
        lag = steps[i] - steps[max(i - 1, 0)]
        for g in range(len(gammas)):
            earlier[g] *= gammas[g] ** lag
            variances[g] += terms[i] * (terms[i] + 2 * earlier[g])
            earlier[g] += terms[i]
    return variances


@compiled
def autoregress(batch: Floats, coefficients: Floats) -> None:
    """Turn innovations into an AR(p) series that starts from zero, in place."""
    total = np.empty(batch.shape[1])
    for i in range(len(batch)):
        total.fill(0.0)
        for lag in range(1, min(i, len(coefficients)) + 1):
            coefficient = coefficients[lag - 1]
            for b in range(batch.shape[1]):
                total[b] += coefficient * batch[i - lag, b]
        for b in range(batch.shape[1]):
            batch[i, b] += total[b]


@compiled
def join_blocks(values: Floats, starts: Integers, lengths: Integers, scales: Floats) -> Floats:
    """Stretches of `values` with these lengths and starts (block × resample), times `scales`."""
    batch, i = np.empty((len(scales), starts.shape[1])), 0
    for block in range(len(lengths)):
        for offset in range(lengths[block]):
            for b in range(starts.shape[1]):
                batch[i, b] = values[np.uint64(starts[block, b] + offset)] * scales[i]
            i += 1
    return batch
