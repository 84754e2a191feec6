"""Names for what the public arguments accept, and for what results come as."""

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

TimeLike: TypeAlias = float | str | dt.date | np.datetime64 | pd.Period | xr.DataArray
"""One date or number. On a grid, a DataArray gives each cell its own."""
Times: TypeAlias = TimeLike | Sequence[TimeLike] | np.ndarray | pd.Index | pd.Series
Period: TypeAlias = tuple[TimeLike | None, TimeLike | None]
"""A start and an end. None is an open end."""
Periods: TypeAlias = Period | Sequence[Period]
Duration: TypeAlias = float | dt.timedelta | np.timedelta64

Data: TypeAlias = ArrayLike | pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset
"""Times, values or weights, with labels or without."""
Indexers: TypeAlias = Mapping[Hashable, object]

BandMethod: TypeAlias = Literal["studentized", "rank", "fixed", "envelope"]
Quantity: TypeAlias = Literal["trend", "slope", "acceleration", "change"]
Procedure: TypeAlias = Literal["calibrated", "published"]
Progress: TypeAlias = bool | Literal["auto"]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

Column: TypeAlias = pd.Series | xr.DataArray
"""A Series for one record, a DataArray for a grid."""
Table: TypeAlias = pd.DataFrame | xr.Dataset
"""A DataFrame for one record, a Dataset for a grid."""
