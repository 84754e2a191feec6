"""The times at which cells report, which must be known for all of them before any is asked."""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from trendsk.data.problems import RecordError, holding_warnings
from trendsk.inference.fit import Fit


@dataclass(frozen=True, eq=False)
class Times:
    """What is known beforehand of a result's rows, should they be times."""

    name: Hashable
    attrs: dict[Hashable, object] = field(default_factory=dict)
    shared: pd.Index | None = None
    """The grid's times, sorted, if cells have the same."""
    is_whole: bool = False
    """Whether the result has a row for each of `shared`, even where no cell has a value."""
    own_dim: Hashable = None
    """If each cell has its own times: the dimension that they run along."""
    most: int = 0
    """How many of its own a cell can have."""


choose_resolution: ContextVar[Callable[[float], float]] = ContextVar("resolution", default=float)
"""From the resolution that a cell asks for, to that which it is given."""


class _Asked(Exception):
    """Stops the stand-in as soon as it has named its resolution."""


def on_common_grid(
    function: Callable[..., object], example: Callable[[], object]
) -> Callable[..., object]:
    """`function`, made to report every cell at the resolution that `example()` asks for.

    A long record is reported on an even grid as fine as its own curve needs. Cells that each had
    their own could not be stacked along one time axis.
    """

    def stop(resolution: float) -> float:
        raise _Asked(resolution)

    token = choose_resolution.set(stop)
    try:
        with holding_warnings():
            example()
    except _Asked as asked:
        return _AtResolution(function, asked.args[0])
    except RecordError:
        pass  # The cells will say so too, or else do better.
    finally:
        choose_resolution.reset(token)
    return function


@dataclass(frozen=True)
class _AtResolution:
    function: Callable[..., object]
    resolution: float

    def __call__(self, fit: Fit, **arrays: np.ndarray) -> object:
        token = choose_resolution.set(lambda _: self.resolution)
        try:
            return self.function(fit, **arrays)
        finally:
            choose_resolution.reset(token)
