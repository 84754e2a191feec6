"""Any time as a position in base steps, the unit in which the trend walks."""

import numpy as np

from trendsk.data.record import Sampling
from trendsk.numerics.arrays import Floats


class ToSteps:
    """Agrees with the record's own steps, and finds the whole steps in its gaps and beyond it."""

    def __init__(self, record: Sampling) -> None:
        self._axis, self._regular = record.axis, record.spacing.regular
        self._steps, first = np.unique(record.spacing.steps, return_index=True)
        self._time = record.time[first]
        self._elapsed = record.axis.elapsed(self._time)
        self._step = (self._elapsed[-1] - self._elapsed[0]) / self._steps[-1]
        # Months differ in length, so a date this near a whole step is that step.
        wobble = np.abs((self._elapsed - self._elapsed[0]) / self._step - self._steps).max()
        self._slack = min(2.5 * wobble + 1e-9, 0.25)

    def __call__(self, time: Floats) -> Floats:
        places = np.searchsorted(self._time, time).clip(max=len(self._time) - 1)
        if np.array_equal(self._time[places], time):
            return self._steps[places]
        elapsed = self._axis.elapsed(time)
        beyond = elapsed - elapsed.clip(self._elapsed[0], self._elapsed[-1])
        steps = np.interp(elapsed, self._elapsed, self._steps) + beyond / self._step
        if not self._regular:
            return steps
        whole = np.rint(steps)
        rest = (np.abs(steps - whole) - self._slack).clip(min=0) / (1 - 2 * self._slack)
        return whole + np.copysign(rest, steps - whole)
