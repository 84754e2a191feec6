"""The minima of resampled curves (time × resample)."""

import numpy as np

from trendsk.numerics.arrays import Floats, Mask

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
