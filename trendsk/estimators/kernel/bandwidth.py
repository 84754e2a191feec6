"""Choosing a kernel trend's bandwidth from the data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import RecordError, warn
from trendsk.data.record import Record, Sampling
from trendsk.data.sharing import shared
from trendsk.inference.smoothing import Smoothing, narrowest_reach
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.smoothing.smoother import KERNELS, Smoother

_WIDEST = 0.4
_UNDERSMOOTHING = 0.7
_TEMPERATURE = 2.0
_BINS = 600


class Scores(NamedTuple):
    """What a rule makes of each bandwidth in a grid. Lower is better."""

    scores: list[float]
    grid: list[float]

    def as_series(self) -> pd.Series:
        return pd.Series(self.scores, pd.Index(self.grid, float, name="bandwidth"), float, "score")

    def local_minima(self) -> list[float]:
        """The bandwidths whose score is below both neighbours'."""
        scores = self.as_series()
        return list(scores.index[(scores < scores.shift(1)) & (scores < scores.shift(-1))])


@shared
def default_grid(record: Sampling, rule: str, kernel: str) -> Floats:
    if rule != "auto":
        return np.arange(2, 51 if rule == "mcv" else 101) / 200
    narrowest = narrowest_reach(record)
    count = 1 + max(0, int(np.log(_WIDEST / narrowest) / np.log(1.15)))
    return np.geomspace(max(_WIDEST, narrowest), narrowest, count)[::-1] / KERNELS[kernel]


def by_noise_model(
    record: Record, adjusted: Floats, resampler: Resampler, smoothing: Smoothing, grid: Floats
) -> tuple[float, Scores]:
    """Mallows' criterion under correlated noise, RSS + 2 trace(SΣ), with some undersmoothing.

    The trace is the mean of e'Se over noise e from `resampler` (Hutchinson 1989).
    Long records are first averaged in bins far narrower than any bandwidth.
    """
    binning, weights, smoothers = _on_bins(record, smoothing, grid)
    noise = resampler.probe(binning.__matmul__, len(weights))
    values = binning @ adjusted
    # The values go through each smoother as one more column, which the traces then ignore.
    batch, weighted = np.column_stack([noise, values]), np.column_stack([noise, 0 * values])
    weighted *= weights[:, None] / noise.shape[1]
    fits, traces = np.empty((len(grid), len(values))), np.empty(len(grid))
    for place, smoother in enumerate(smoothers):
        smooth = smoother(batch)
        fits[place], traces[place] = smooth[:, -1], np.vdot(weighted, smooth)
    misfits = (values - fits) ** 2 @ weights
    scores = misfits + 2 * traces

    # The criterion is flat and noisy near its minimum. Averaging over the bandwidths that it
    # cannot tell apart keeps the choice from following the very noise that the bands must cover.
    best = np.argmin(scores)
    per_parameter = traces[best] / (1 + 0.75 / (grid[best] * KERNELS[smoothing.kernel]))
    target = grid[-1]
    if per_parameter > 1e-24 * (weights @ values**2) / len(weights):
        probabilities = special.softmax(-scores / (_TEMPERATURE * per_parameter))
        target = _UNDERSMOOTHING * np.exp(probabilities @ np.log(grid))
    chosen = grid[np.argmin(np.abs(np.log(grid / target)))]
    return float(chosen), Scores((scores / len(record)).tolist(), grid.tolist())


@shared
def _on_bins(
    record: Sampling, smoothing: Smoothing, grid: Floats
) -> tuple[sparse.csr_array, Floats, list[Smoother]]:
    """The matrix that takes rows to the bins' means, the bins' weights, and their smoothers."""
    x = record.fraction(record.time)
    bins = np.unique(np.rint(x * max(_BINS, 6 / grid[0])), return_inverse=True)[1]
    weights = floats(np.bincount(bins, record.weights))
    binning = sparse.csr_array((record.weights / weights[bins], (bins, np.arange(len(x)))))
    x = binning @ x
    return binning, weights, [replace(smoothing, bandwidth=h).on(x, weights, x) for h in grid]


def by_cross_validation(
    record: Record, values: Floats, smoothing: Smoothing, grid: Floats, leave_out: int
) -> tuple[float, Scores]:
    """Predict each value without those up to `leave_out` base steps away, and pick the best.

    All bandwidths are scored on the same rows. One that leaves over 5% of them with no neighbour
    scores infinity.
    """
    x, steps = record.fraction(record.time), record.spacing.steps
    reach = leave_out + 1e-6 * bool(leave_out)
    holes = np.searchsorted(steps, steps - reach), np.searchsorted(steps, steps + reach, "right")
    scores, scored = np.full(len(grid), np.inf), None
    for place, bandwidth in enumerate(grid):
        smoother = replace(smoothing, bandwidth=bandwidth).on(x, record.weights, x, holes=holes)
        errors = values - smoother(values)
        if scored is None and np.isnan(errors).mean() <= 0.05:
            scored = np.flatnonzero(~np.isnan(errors))
            shares = record.weights[scored] / record.weights[scored].sum()
        if scored is not None:
            scores[place] = shares @ errors[scored] ** 2
    if scored is None:
        raise RecordError(
            f"Too few points to cross-validate: with {leave_out} step(s) left out on each side, "
            f"even the bandwidth {grid[-1]:g} has no neighbours to predict from. Lower leave_out, "
            "widen bandwidth_grid, or give a bandwidth."
        )
    best = int(np.nanargmin(scores))
    if len(grid) > 1 and scores[best] > 0 and best in (np.argmax(scores < np.inf), len(grid) - 1):
        warn(
            f"Cross-validation chose the bandwidth {grid[best]:g}, at the edge of those tried, so "
            "the best may lie beyond. Look at bandwidth_scores_, and widen bandwidth_grid or "
            "raise leave_out."
        )
    return float(grid[best]), Scores(scores.tolist(), grid.tolist())
