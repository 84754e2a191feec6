"""From thousands of overlapping significant periods to the few that describe the record.

Matrices here are indexed by the edge at which a period starts, then the edge at which it stops.
"""

import numpy as np

from trendsk.numerics.arrays import Floats, Mask

Period = tuple[int, int]
_LEEWAY = 1.06


def thin(slopes: Floats, gains: Floats) -> list[Period]:
    """A few significant periods, such that every other overlaps one of its own sign.

    `slopes` is 0 for a period that is not significant. `gains` is what the period explains as a
    straight piece, less the price of one more piece.
    """
    goes_both_ways = _contains(slopes > 0) & _contains(slopes < 0)
    one_way = np.where(goes_both_ways, 0, slopes)
    pieces = _best_partition(np.where(goes_both_ways, -np.inf, gains))
    chosen = [piece for piece in pieces if slopes[piece]]
    chosen = sorted(chosen + _missed(chosen, slopes) + _missed(chosen, -slopes))
    for place, period in enumerate(chosen):
        earliest = max((stop for _, stop in chosen[:place]), default=0)
        latest = min((start for start, _ in chosen[place + 1 :]), default=len(slopes) - 1)
        if one_way[period]:
            chosen[place] = _widen(
                period, min(earliest, period[0]), max(latest, period[1]), one_way
            )
    return chosen


def _best_partition(gains: Floats) -> list[Period]:
    """The straight pieces with the greatest total gain, by dynamic programming."""
    best, starts = np.zeros(len(gains)), np.zeros(len(gains), dtype=np.int64)
    for stop in range(1, len(gains)):
        totals = best[:stop] + gains[:stop, stop]
        starts[stop] = totals.argmax()
        best[stop] = totals[starts[stop]]
    pieces, stop = [], len(gains) - 1
    while stop:
        pieces.append((int(starts[stop]), stop))
        stop = int(starts[stop])
    return pieces[::-1]


def _widen(period: Period, earliest: int, latest: int, slopes: Floats) -> Period:
    """Take in the time on either side, if the period is then about as steep, or steeper.

    Pieces need not join, so the steepest move of all may have been left between two of them.
    """
    start, stop = np.mgrid[earliest : period[0] + 1, period[1] : latest + 1].reshape(2, -1)
    # A period that stopped just short of the record's end would suggest that the move had ended.
    leeway = _LEEWAY ** (1.0 * (start == earliest) + (stop == latest))
    steepness = leeway * slopes[start, stop] / slopes[period]
    best = np.argmax(np.where(steepness >= 1, steepness * np.sqrt(stop - start), 0))
    return int(start[best]), int(stop[best])


def _missed(chosen: list[Period], slopes: Floats) -> list[Period]:
    """Rises to add, the largest first, until every significant one overlaps one that is listed.

    A rise may lie inside a piece that is not significant, across two pieces, or around a fall.
    """
    start, stop = np.nonzero(slopes > 0)
    sizes = slopes[start, stop] * (stop - start)
    for first, last in chosen:
        if slopes[first, last] > 0:
            sizes[(start < last) & (stop > first)] = 0
    added = []
    while sizes.any():
        first, last = int(start[sizes.argmax()]), int(stop[sizes.argmax()])
        added.append((first, last))
        sizes[(start < last) & (stop > first)] = 0
    return added


def _contains(marked: Mask) -> Mask:
    """Which periods have a marked one inside them, themselves included."""
    stops_in_time = np.logical_or.accumulate(marked, axis=1)
    return np.logical_or.accumulate(stops_in_time[::-1], axis=0)[::-1]
