"""The local minima of many curves."""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, Mask, compiled


@compiled
def nearest_minima(curves: Floats, time: Floats, joined: Mask, target: float) -> Integers:
    """For each column of `curves`, the row of the local minimum nearest in time to `target`.

    It is −1 if there is none. `joined[j]` says whether rows j and j + 1 are neighbours: a
    minimum needs a fall into it and a rise out of it, so it never lies at the edge of a gap.
    """
    width = curves.shape[1]
    nearest, is_falling = np.full(width, -1), np.zeros(width, dtype=np.bool_)
    for j in range(len(curves) - 1):
        distance = abs(time[j] - target)
        for b in range(width):
            step = curves[j + 1, b] - curves[j, b]
            turns = joined[j] and is_falling[b] and step > 0
            if turns and (nearest[b] < 0 or distance < abs(time[nearest[b]] - target)):
                nearest[b] = j
            is_falling[b] = joined[j] and (step < 0 or (step == 0 and is_falling[b]))
    return nearest
