"""The scheme that `bootstrap=None` means."""

from functools import partial
from typing import get_args

import numpy as np

from trendsk.bootstrap.base import Bootstrap, Residuals, Sampler, check_length_of_time, origin_of
from trendsk.bootstrap.batches import strata
from trendsk.data.problems import check_choice
from trendsk.data.types import Duration
from trendsk.noise.description import describe
from trendsk.noise.fitting import Assumptions
from trendsk.noise.model import GROUP, Noise
from trendsk.noise.prior import Memory
from trendsk.noise.reference import ReferenceLike
from trendsk.numerics.arrays import Floats


class NoiseModelBootstrap(Bootstrap):
    """The calibrated default: simulate from a model of the noise, uncertainty included.

    The noise is fitted once for a record, about a trend that may bend, and a long record is first
    averaged over equal periods. It is a stationary process, times a scale that may change slowly.
    The process has a fast part (up to ARMA, or an oscillation such as ENSO), and perhaps a slow
    part. Resamples draw the process and the scale in proportion to their posterior probability,
    and their innovations from the record's own.

    Parameters
    ----------
    max_timescale : float or Timedelta, optional
        The longest time scale that counts as noise: the time in which its correlation falls by a
        factor e. In years for dates, else in the unit of time. By default, noise may be slower
        than the record is long.
    memory : {"auto", "short", "long"}, default "auto"
        Whether the noise has a slow part. One record can seldom tell, so "auto" allows for both.
        "short" rules it out, and suits rainfall. "long" requires it, and suits global means, sea
        level and GNSS positions.
    reference : Series, DataFrame, DataArray, array or list of those, optional
        Series in the record's units and step from which to learn the noise instead: a control
        run, or an ensemble with a column for each member. A single series loses its linear drift,
        and members their mean at each time. On a grid, one that has the cells' dimensions gives
        each cell its own.

    Examples
    --------
    >>> import trendsk as ts
    >>> scheme = ts.NoiseModelBootstrap(max_timescale=5)
    >>> model = ts.KernelTrend(bootstrap=scheme, random_state=0).fit(ts.datasets.load_nile())
    >>> "up to 5 years" in " ".join(str(model.summary()).split())
    True
    """

    # For schemes that were pickled without them.
    memory: Memory = "auto"
    reference: ReferenceLike | None = None

    def __init__(
        self,
        *,
        max_timescale: Duration | None = None,
        memory: Memory = "auto",
        reference: ReferenceLike | None = None,
    ) -> None:
        self.max_timescale = max_timescale
        self.memory = memory
        self.reference = reference

    def _check_parameters(self) -> None:
        check_length_of_time("max_timescale", self.max_timescale)
        check_choice("memory", self.memory, get_args(Memory))

    def _assumptions(self) -> Assumptions:
        return Assumptions(self.memory, self.max_timescale, self.reference)

    def sampler(self, residuals: Residuals) -> Sampler:
        origin = origin_of(residuals)
        block = origin.noise.under(self._assumptions())
        noise = block.fitted[origin.row].assuming(self.memory)
        innovations = np.full(len(residuals), np.nan)
        innovations[noise.bins.first_rows] = noise.innovations[0]
        return Sampler(
            partial(_draw, noise),
            partial(describe, noise, origin.record, block.scores is not None),
            block.cautions[origin.row],
            innovations,
            noise.bins.steps.astype(np.float64),
            noise.basis,
        )


def _draw(noise: Noise, rng: np.random.Generator, size: int) -> Floats:
    return noise.draw(rng, size, strata(rng, -(-size // GROUP), GROUP))
