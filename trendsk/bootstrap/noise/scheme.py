"""The scheme that `bootstrap=None` means."""

import numpy as np

from trendsk.bootstrap.base import (
    Bootstrap,
    Draw,
    Residuals,
    Sampler,
    check_length_of_time,
    record_of,
)
from trendsk.bootstrap.noise.description import cautions, describe
from trendsk.bootstrap.noise.model import NoiseModel
from trendsk.data.types import Duration

_MOST_COSINES = 24


class NoiseModelBootstrap(Bootstrap):
    """The calibrated default: simulate from a model of the noise, uncertainty included.

    The noise is a stationary process times a scale that may change slowly and with the season.
    The process has short memory (up to ARMA), and perhaps a second time scale or long memory.
    Resamples draw the process and the scale in proportion to their posterior chance under a
    restricted likelihood, and their innovations from the record's own.

    Parameters
    ----------
    max_timescale : float or Timedelta, optional
        The longest time scale that counts as noise: the time in which its correlation falls by a
        factor e. In years for dates, else in the unit of time. By default a tenth of the record,
        or 12 steps if that is longer. No method can tell slower noise from trend, so this is an
        assumption, and the summary states it.

    Examples
    --------
    >>> import trendsk as ts
    >>> scheme = ts.NoiseModelBootstrap(max_timescale=5)
    >>> model = ts.KernelTrend(bootstrap=scheme, random_state=0).fit(ts.datasets.load_nile())
    >>> "up to 5 years" in " ".join(str(model.summary()).split())
    True
    """

    def __init__(self, *, max_timescale: Duration | None = None) -> None:
        self.max_timescale = max_timescale

    def _check_parameters(self) -> None:
        check_length_of_time("max_timescale", self.max_timescale)

    def sampler(self, residuals: Residuals) -> Draw:
        record = record_of(residuals)
        is_stated = self.max_timescale is not None
        if self.max_timescale is not None:
            longest = record.axis.duration(self.max_timescale, "max_timescale")
            most_cosines = int(min(record.span / longest, 2 * _MOST_COSINES))
            steps = min(longest, record.span) / record.spacing.step
        else:
            steps, most_cosines = max(residuals.steps[-1] / 10, 12), _MOST_COSINES
            longest = steps * record.spacing.step
        model = NoiseModel(residuals, steps, most_cosines)
        innovations = np.full(len(residuals), np.nan)
        innovations[model.occasions.first_rows] = 0 if model.is_silent else model.innovations
        description = describe(model, record, longest, is_stated)
        return Sampler(model.draw, description, cautions(model), innovations)
