"""The scheme that `bootstrap=None` means."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from trendsk.bootstrap.base import (
    Bootstrap,
    Residuals,
    Sampler,
    check_length_of_time,
    record_of,
    removed_from,
)
from trendsk.bootstrap.noise.description import describe
from trendsk.bootstrap.noise.model import Assumptions, NoiseModel
from trendsk.bootstrap.noise.priors import Memory
from trendsk.bootstrap.noise.reference import ReferenceLike, read_reference
from trendsk.data.problems import check_choice
from trendsk.data.types import Duration


@dataclass(frozen=True, eq=False, kw_only=True)
class NoiseSampler(Sampler):
    model: NoiseModel


class NoiseModelBootstrap(Bootstrap):
    """The calibrated default: simulate from a model of the noise, uncertainty included.

    The noise is a stationary process times a scale that may change slowly and with the season.
    The process has a fast part (up to ARMA, or an oscillation such as ENSO), and perhaps a yearly
    echo and a slow part: a power law that goes on beyond the record, or a second time scale.
    Resamples draw the process and the scale in proportion to their posterior chance under a
    restricted likelihood, and their innovations from the record's own.

    Parameters
    ----------
    max_timescale : float or Timedelta, optional
        The longest time scale that counts as noise: the time in which its correlation falls by a
        factor e. In years for dates, else in the unit of time. By default, a slow part may last
        longer than the record.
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

    def sampler(self, residuals: Residuals) -> NoiseSampler:
        model, removed = fit_noise(self, residuals), removed_from(residuals)
        innovations = np.full(len(residuals), np.nan)
        innovations[model.occasions.first_rows] = 0 if model.is_silent[0] else model.innovations
        description = describe(model, record_of(residuals), removed.scores is not None)
        (cautions,) = model.cautions(removed.has_jump)
        return NoiseSampler(model.draw, description, cautions, innovations, model=model)


def fit_noise(scheme: NoiseModelBootstrap, residuals: Residuals) -> NoiseModel:
    """The noise in one series of residuals, or in each column of them."""
    longest = reference = None
    if scheme.max_timescale is not None:
        longest = record_of(residuals).axis.duration(scheme.max_timescale, "max_timescale")
    if scheme.reference is not None:
        reference = read_reference(scheme.reference)
    return NoiseModel(residuals, Assumptions(scheme.memory, longest, reference))
