"""The block bootstrap: join stretches of residuals taken from random places."""

import numpy as np

from trendsk.bootstrap.base import (
    Bootstrap,
    Draw,
    Residuals,
    Sampler,
    block_steps,
    check_block_length,
)
from trendsk.bootstrap.occasions import Occasions
from trendsk.data.problems import RecordError
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats
from trendsk.numerics.recursions import join_blocks


class BlockBootstrap(Bootstrap):
    """The circular block bootstrap. It assumes that the variance does not change.

    Time is cut into blocks. The observations in each are replaced by as many consecutive
    residuals from a random start, so every resample has the record's own gaps.

    Parameters
    ----------
    block_length : int or Timedelta, optional
        In base steps; 1 is the i.i.d. bootstrap. By default 1.75 n^(1/3), for n observations.
    """

    def __init__(self, *, block_length: Duration | None = None) -> None:
        self.block_length = block_length

    def _check_parameters(self) -> None:
        check_block_length(self.block_length)

    def sampler(self, residuals: Residuals) -> Draw:
        occasions = Occasions.on_lattice(residuals)
        values = occasions.means(residuals.values) / occasions.sizes
        circle = np.tile(values - values.mean(), 2)
        length = max(1, round(block_steps(self.block_length, residuals)))
        if length > occasions.steps[-1]:
            raise RecordError(
                f"block_length is {length} steps, which covers the whole record. Lower it."
            )
        lengths = np.unique_counts(np.rint(occasions.steps) // length).counts

        def draw(rng: np.random.Generator, size: int) -> Floats:
            starts = rng.integers(0, len(values), (len(lengths), size))
            return occasions.to_rows(join_blocks(circle, starts, lengths, occasions.sizes), rng)

        return Sampler(draw, f"block bootstrap, blocks of {length} steps")
