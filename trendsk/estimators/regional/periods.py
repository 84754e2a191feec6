"""The times at which stations are compared: their own if these coincide, else equal periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from trendsk.data.axes import TimeAxis, axis_of
from trendsk.numerics.arrays import Floats, Integers

_MONTHS = (1, 2, 3, 4, 6, 12)
_LONGEST_IN_DAYS = 2
"""Stations that are sampled less often than this are compared by calendar months."""


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods in which any station has a value."""

    axis: TimeAxis
    labels: pd.Index
    """Their middles, in the user's form of time."""
    given: Floats
    places: Integers
    """The stations' distinct times, and the period of each."""
    length: str = ""
    """A period in words. It is empty if the periods are the stations' own times."""

    @classmethod
    def of(cls, records: Sequence[pd.Index]) -> Self:
        """The periods for records with these times. They are as long as a typical one's step."""
        labels = records[0].append(list(records[1:]))
        axis = axis_of(labels)
        time = axis.encode(labels, "X")
        given, first = np.unique(time, return_index=True)
        ends = np.cumsum([len(record) for record in records])
        own = [np.unique(each) for each in np.split(axis.elapsed(time), ends[:-1])]
        # The upper quartile of the gaps passes over replicates that are minutes apart.
        steps = [np.quantile(np.diff(each), 0.75, method="lower") for each in own]
        step, elapsed = np.quantile(steps, 0.5, method="higher"), axis.elapsed(given)
        gaps = np.diff(elapsed)
        one_has_all = len(given) == max(map(len, own))
        usual = np.quantile(gaps, 0.75, method="lower") if one_has_all else gaps.min()
        if usual > 0.75 * step or _is_lattice(own, gaps.min()):
            return cls(axis, labels[first], given, np.arange(len(given)))

        length = float(step * np.ptp(given) / np.ptp(elapsed))
        if axis.is_years and length * 365 > _LONGEST_IN_DAYS and np.ptp(given) > 2:
            count = next((n for n in _MONTHS if n > 11 * length), 12 * round(length))
            month = axis.months(given)
            numbers = (12 * np.rint(given - (month + 0.5) / 12) + month) // count
            length, start = count / 12, 0.0
            name = "1 month" if count == 1 else axis.format_duration(length)
        else:
            numbers, start = np.floor((elapsed - elapsed[0]) / step + 1e-4), given[0]
            name = axis.format_duration(length)
        numbers, places = np.unique(numbers, return_inverse=True)
        middles = axis.decode(start + (numbers + 0.5) * length).rename(labels.name)
        return cls(axis, middles, given, places, name)

    def __len__(self) -> int:
        return len(self.labels)

    def locate(self, labels: pd.Index) -> Integers:
        """The period of each of a station's times."""
        return self.places[np.searchsorted(self.given, self.axis.encode(labels, "X"))]


def _is_lattice(records: Sequence[Floats], step: float) -> bool:
    """Whether every record, however many gaps it has, often takes the network's least step."""
    return all(np.mean(np.diff(times) < 1.15 * step) > 0.2 for times in records)
