"""The times at which cells report, which must be known for all of them before any is asked."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial, update_wrapper

import pandas as pd

from trendsk.data.record import EvenGrid
from trendsk.inference.fit import Fit
from trendsk.inference.trend import TrendFit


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


def on_common_grid(question: Callable[..., object], like: Fit) -> Callable[..., object]:
    """`question`, made to report every cell of a long record at the times that `like` would."""
    assert isinstance(like, TrendFit)
    at = EvenGrid(like.resolution, like.regressors.season.period)
    return update_wrapper(partial(_ask_at, question, at), question)


def _ask_at(question: Callable[..., object], at: EvenGrid, fit: Fit, /, **given: object) -> object:
    return question(fit, **given | {"at": at})
