"""What a test does first: take out the season and the covariates, and find the rows in `over`."""

import numpy as np

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import RecordError
from trendsk.data.record import Record, stretches, within
from trendsk.data.sharing import shared
from trendsk.data.types import Periods
from trendsk.inference.fit import Setup
from trendsk.inference.smoothing import Smoothing, coefficient_map, narrowest_reach
from trendsk.numerics.arrays import Floats


class Adjustment:
    """Takes the regressors out of a record, and out of each resample in the same way.

    They are fitted beside a smooth trend, so that no shape of trend is mistaken for them.
    """

    def __init__(self, setup: Setup, to_coefficients: Floats | None = None) -> None:
        record, self.setup = setup.record, setup
        reach = max(rule_of_thumb(len(record.distinct_time)), narrowest_reach(record))
        self._smoothing = Smoothing("epanechnikov", 1, reach)
        if to_coefficients is None:
            to_coefficients = coefficient_map(record, setup.regressors, self._smoothing, False)
        self._to_coefficients = to_coefficients
        self.level = float(np.median(record.values))
        self.values = self(record.values - self.level)
        """The adjusted values, less `level`."""
        self.rounding = float(1e-11 * np.ptp(record.values) + 1e-15 * abs(self.level)) or 1.0
        """Differences below this are made by the arithmetic, and are no evidence."""

    def __call__(self, batch: Floats) -> Floats:
        """Adjust one series, or a time × resample batch, in place."""
        if len(self._to_coefficients):
            batch -= self.setup.regressors.observed @ (self._to_coefficients @ batch)
        return batch

    def resampler(self) -> Resampler:
        """Draws the noise about a trend of any shape."""
        return _resample_about_smooth(self.setup, self._smoothing, self.values)


@shared
def _resample_about_smooth(setup: Setup, smoothing: Smoothing, values: Floats) -> Resampler:
    smooth = smoothing.at(setup.record, setup.record.time)(values)
    return setup.resampler(setup.residuals(values - smooth))


def rule_of_thumb(n_times: int) -> float:
    """The bandwidth of Ghosal, Sen and van der Vaart (2000), as a fraction of the span."""
    return float(0.5 * n_times ** (-1 / 5))


def period_rows(record: Record, over: Periods | None) -> list[slice]:
    """The rows in each separate period of `over` that has any, in order of time."""
    periods = record.periods(over)
    rows = np.flatnonzero(within(record.time, periods))
    if not len(rows):
        raise RecordError(f"over={over!r} falls in a gap, and holds no observations. Widen it.")
    stretch = stretches(record.time[rows], periods)
    parts = np.split(rows, [] if stretch is None else np.flatnonzero(np.diff(stretch)) + 1)
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts]


def describe_rows(record: Record, periods: list[slice]) -> str:
    """The periods as text for a summary."""
    ends = (map(record.axis.format, record.time[[rows.start, rows.stop - 1]]) for rows in periods)
    count = sum(rows.stop - rows.start for rows in periods)
    return f"{'; '.join(map(' to '.join, ends))} ({count} observations)"
