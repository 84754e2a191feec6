"""The minima of resampled curves (time × resample)."""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, Mask

_RIDGE = 4.0
"""In standard errors. Noise seldom makes a rise this clear, at any of the many times tried."""


def valley(curves: Floats, bottom: int) -> slice:
    """The rows around `bottom`, up to where the curves have clearly risen on each side.

    A dip inside may be this same minimum, moved by noise. One outside is another minimum.
    """
    rises = curves - curves[bottom]
    walls = np.flatnonzero(rises.mean(axis=1) > _RIDGE * rises.std(axis=1))
    first = walls[walls < bottom].max(initial=0)
    last = walls[walls > bottom].min(initial=len(curves) - 1)
    return slice(int(first), int(last) + 1)


def has_local_minimum(curves: Floats, joined: Mask) -> Mask:
    """Whether each curve falls and later rises, with no break between.

    `joined[j]` says whether rows j and j + 1 are neighbours.
    """
    found = np.zeros(curves.shape[1], dtype=np.bool_)
    for run in np.split(curves, np.flatnonzero(~joined[:-1]) + 1):
        has_fallen = np.logical_or.accumulate(run[1:] < run[:-1], axis=0)
        found |= (has_fallen & (run[1:] > run[:-1])).any(axis=0)
    return found


def nearest_minimum(curves: Floats, joined: Mask, distances: Floats) -> Integers:
    """The row of each curve's local minimum with the least of `distances`.

    A curve that has none gives its lowest row, which is at an end.
    """
    is_dip = (curves[1:-1] < curves[:-2]) & (curves[1:-1] <= curves[2:])
    is_dip &= (joined[:-2] & joined[1:-1])[:, None]
    is_dip = np.pad(is_dip, ((1, 1), (0, 0)))
    order = np.argsort(distances, kind="stable")
    nearest = order[np.argmax(is_dip[order], axis=0)]
    return np.where(is_dip.any(axis=0), nearest, np.argmin(curves, axis=0))
