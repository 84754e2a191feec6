"""From resampled curves (time × resample) to the limits of a band.

Each method is calibrated on the rows marked `judged`, and gives limits for every row. So adding
rows to report on never changes the band at the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats, Integers, Mask, compiled

METHODS = ("studentized", "rank", "fixed", "envelope")
_ENVELOPE_TIMES = 5


@dataclass(frozen=True, eq=False)
class Limits:
    lower: Floats
    upper: Floats
    pointwise_lower: Floats
    pointwise_upper: Floats
    reaches_level: bool
    """False if there are too few resamples for the method to reach the level."""


def band_limits(
    draws: Floats, estimate: Floats, centre: Floats, judged: Mask, level: float, method: str
) -> Limits:
    """Pointwise percentile limits, and simultaneous limits by one of `METHODS`."""
    count = draws.shape[1]
    tail = max(int((count + 1) * (1 - level) / 2 + 1e-9) - 1, 0)
    ordered = _sorted_tails(draws, tail + 2)
    complete = ~np.isnan(ordered[:, -1])
    rows = np.flatnonzero(judged & complete)
    reaches_level = (count + 1) * (1 - level) > 1 - 1e-9

    if method == "rank":
        depths = _least_depths(draws, ordered, rows, tail + 1)
        inside = (depths >= np.arange(tail + 1)[:, None]).mean(axis=1)
        best = int(np.argmin(np.abs(inside - level)))
        lower, upper = ordered[:, best], ordered[:, -1 - best]
        # The ensemble's range holds all its own curves, so only the next rank tells anything.
        reaches_level &= bool(np.mean(depths == 0) <= 2 * (1 - level))
    elif method == "envelope":
        kept = np.argsort(_envelope_scores(draws[rows]), kind="stable")[: round(level * count) or 1]
        lower, upper = draws[:, kept].min(axis=1), draws[:, kept].max(axis=1)
    else:
        middle = estimate if method == "fixed" else centre
        scale = np.ones(len(draws)) if method == "fixed" else _spreads(draws, centre)
        half = critical_value(_largest_deviations(draws, middle, scale, rows), level) * scale
        lower, upper = middle - half, middle + half

    limits = [lower, upper, ordered[:, tail], ordered[:, -1 - tail]]
    if method == "studentized":
        # Skewed draws, or a large bias, could otherwise put the parts out of order.
        limits[2:] = np.minimum(limits[2], estimate), np.maximum(limits[3], estimate)
        limits[:2] = np.minimum(lower, limits[2]), np.maximum(upper, limits[3])
    lower, upper, inner_lower, inner_upper = np.where(complete, limits, np.nan)
    return Limits(lower, upper, inner_lower, inner_upper, bool(reaches_level))


def critical_value(statistics: Floats, level: float) -> float:
    """The order statistic that a fresh draw exceeds with probability at most 1 − level."""
    rank = int(np.ceil((len(statistics) + 1) * level - 1e-9))
    return float(np.sort(statistics)[min(rank, len(statistics)) - 1])


def _sorted_tails(draws: Floats, depth: int) -> Floats:
    """Rows that begin with the lowest `depth` draws and end with the highest, in order."""
    count, half = draws.shape[1], 4 * depth + 20
    if 3 * half > count:
        return np.sort(draws, axis=1)
    means = draws.mean(axis=1)
    reaches = -special.ndtri(0.6 * half / count) * _spreads(draws, means)
    tails = _beyond(draws, means, reaches, 2 * half)
    tails.sort(axis=1)
    missed = ~((tails[:, depth - 1] < means) & (tails[:, -depth] > means))
    tails[missed] = np.sort(draws[missed], axis=1)[:, np.r_[:half, -half:0]]
    return tails


@compiled
def _beyond(draws: Floats, means: Floats, reaches: Floats, width: int) -> Floats:
    """Each row's draws that are out of reach of its mean, which pads them. None, if too many."""
    found, kept = np.empty((len(draws), width)), np.empty(draws.shape[1] + 1)
    for j in range(len(draws)):
        mean, reach, count = means[j], reaches[j], np.uint64(0)
        for b in range(draws.shape[1]):
            kept[count] = draws[j, b]
            count += np.uint64(abs(draws[j, b] - mean) > reach)
        for b in range(width):
            found[j, b] = kept[b] if b < np.int64(count) <= width else mean
    return found


@compiled
def _spreads(draws: Floats, centre: Floats) -> Floats:
    """The root mean square distance of each row from its centre."""
    spreads, distances = np.empty(len(draws)), np.empty(draws.shape[1])
    for j in range(len(draws)):
        for b in range(len(distances)):
            distances[b] = draws[j, b] - centre[j]
        spreads[j] = np.sqrt(np.dot(distances, distances) / len(distances))
    return spreads


@compiled
def _largest_deviations(draws: Floats, middle: Floats, scale: Floats, rows: Integers) -> Floats:
    largest = np.zeros(draws.shape[1])
    for j in rows:
        if scale[j] > 0:
            offset, factor = middle[j], 1 / scale[j]
            for b in range(draws.shape[1]):
                largest[b] = max(largest[b], abs(draws[j, b] - offset) * factor)
    return largest


@compiled
def _least_depths(draws: Floats, ordered: Floats, rows: Integers, most: int) -> Integers:
    """How near each curve ever comes to the outside of the ensemble, in ranks, up to `most`."""
    last = ordered.shape[1] - 1
    depths = np.full(draws.shape[1], most)
    for j in rows:
        for b in range(draws.shape[1]):
            value, depth = draws[j, b], depths[b]
            while value < ordered[j, depth] or value > ordered[j, last - depth]:
                depth -= 1
            depths[b] = depth
    return depths


def _envelope_scores(draws: Floats) -> Floats:
    """For each curve, the sum of its five largest distances from the middle rank."""
    count = draws.shape[1]
    distances = np.empty(draws.shape, dtype=np.float32)
    by_rank = np.abs(np.arange(count) - (count - 1) / 2)
    np.put_along_axis(distances, np.argsort(draws, axis=1), by_rank[None, :], axis=1)
    distances[np.ptp(draws, axis=1) == 0] = 0  # Where all curves meet, none is extreme.
    return np.sort(distances.T, axis=1)[:, -_ENVELOPE_TIMES:].sum(axis=1, dtype=np.float64)
