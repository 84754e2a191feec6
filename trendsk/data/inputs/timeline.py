"""Finding time among the dimensions of a labelled array."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import is_dates, is_time_name, parse_time


@dataclass(frozen=True, eq=False)
class Timeline:
    """The times of one series or many: `labels` if they share them, else each cell's `own`."""

    dim: Hashable
    """The dimension that a series runs along."""
    name: Hashable
    """The coordinate that holds the times. Results by time have a dimension of this name."""
    labels: pd.Index | None
    own: xr.Variable | None = None
    """Over `dim` and other dimensions, padded with missing times."""
    attrs: dict[Hashable, object] = field(default_factory=dict)

    @classmethod
    def of(
        cls, data: pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset, dim: Hashable = None
    ) -> Self:
        """The times that label `data`: along `dim`, or wherever they are evident."""
        if not isinstance(data, xr.DataArray | xr.Dataset):
            labels = parse_time(data.index, "The series' index")
            return cls("time", "time", labels.rename(data.index.name))
        name = _find_time(data) if dim is None else _named_time(data, dim)
        time = data[name]
        # What describes the coordinate in its file is not true of other times.
        attrs = {k: v for k, v in time.attrs.items() if k not in ("bounds", "climatology")}
        if time.ndim == 1:
            given = data.indexes[name] if name in data.indexes else time.compute()
            labels = parse_time(given, f"The coordinate {name!r}").rename(name)
            return cls(time.dims[0], name, labels, attrs=attrs)
        along = [dim] if dim in time.dims else [d for d in time.dims if d not in data.indexes]
        if len(along) != 1:
            raise ValueError(
                f"The coordinate {name!r} has the dimensions {time.dims}, and a series could run "
                "along any of them. Name the one that it does as `dim`."
            )
        return cls(along[0], name, None, time.variable.compute().copy(), attrs)

    def __len__(self) -> int:
        """The most distinct times that one cell can have."""
        return self.of_cell(None)[0].nunique() if self.own is None else self.own.sizes[self.dim]

    def title(self) -> str:
        """What the user calls time: its name, and any long name and units."""
        name = self.name if self.labels is None else self.labels.name
        parts = name, self.attrs.get("long_name"), self.attrs.get("units")
        return ", ".join(dict.fromkeys(", ".join(map(str, filter(None, parts))).split(", ")))

    def dim_for(self, data: object) -> Hashable:
        """The argument `dim` that finds the same coordinate in other data, if they have it."""
        if not isinstance(data, xr.DataArray | xr.Dataset):
            return None
        if self.name in data.coords and data[self.name].ndim == 1:
            return self.name
        return self.dim if self.dim in data.dims else None

    def of_cell(self, own: np.ndarray | None) -> tuple[pd.Index, np.ndarray | slice]:
        """One cell's times, given its row of `own`, and the places along `dim` that have one."""
        if own is None:
            assert self.labels is not None
            return self.labels, slice(None)
        present = np.flatnonzero(pd.notna(own))
        return parse_time(own[present], f"The coordinate {self.name!r}").rename(self.name), present

    def typical(self) -> pd.Index:
        """Times that span those of all cells, and are no more than one cell can have."""
        if self.own is None:
            return self.of_cell(None)[0]
        distinct = self.of_cell(self.own.to_numpy().ravel())[0].unique().sort_values()
        count = min(len(distinct), self.own.sizes[self.dim])
        return distinct[np.linspace(0, len(distinct) - 1, count).round().astype(int)]


def _find_time(data: xr.DataArray | xr.Dataset) -> Hashable:
    """The coordinate that is time, by its type or else by its name."""
    names = [name for name in dict.fromkeys([*data.dims, *data.coords]) if data[name].ndim]
    dated = [name for name in names if _holds_dates(data[name])]
    called = [name for name in names if _is_called_time(data[name])]
    for found in (
        [name for name in dated if name in data.dims],
        [name for name in dated if name in called],
        [name for name in called if name in data.dims],
        dated,
        called,
    ):
        if len(found) > 1:
            usual = [name for name in found if str(name).lower() in ("time", "year")]
            found = [name for name in found if name == "time"] or usual or found
        if len(found) > 1:
            raise ValueError(
                f"X has several coordinates that could be time ({', '.join(map(repr, found))}). "
                "Name the one that is as `dim`."
            )
        if found:
            return found[0] if found[0] in dated else _dates_along(data, found[0]) or found[0]
    if isinstance(data, xr.DataArray) and data.ndim == 1:
        return data.dims[0]
    raise ValueError(
        f"None of the dimensions of X, {tuple(data.dims)}, holds dates or is called 'time'. Name "
        "the one that is time as `dim`."
    )


def _named_time(data: xr.DataArray | xr.Dataset, dim: Hashable) -> Hashable:
    if dim not in data.dims and (dim not in data.coords or not data[dim].ndim):
        raise ValueError(f"dim={dim!r} is not a dimension of X, which has {tuple(data.dims)}.")
    # Where stations have their own times, the dimension's own coordinate only counts rows.
    found = _dates_along(data, dim)
    return found if found and (dim not in data.coords or data[found].ndim > 1) else dim


def _dates_along(data: xr.DataArray | xr.Dataset, dim: Hashable) -> Hashable:
    """The one other coordinate that gives times to `dim`, if there is one."""
    if _holds_dates(data[dim]):
        return None
    along = [coord for name, coord in data.coords.items() if name != dim and dim in coord.dims]
    found = [coord.name for coord in along if _holds_dates(coord)]
    if not found and not _is_called_time(data[dim]):
        found = [coord.name for coord in along if _is_called_time(coord)]
    return found[0] if len(found) == 1 else None


def _holds_dates(coord: xr.DataArray) -> bool:
    if coord.chunks is not None:  # Looking at its objects would compute it.
        return coord.dtype.kind == "M"
    return is_dates(coord.to_index() if coord.ndim == 1 else coord.to_numpy().ravel())


def _is_called_time(coord: xr.DataArray) -> bool:
    marks = coord.attrs.get("standard_name"), coord.attrs.get("axis")
    return is_time_name(coord.name) or "time" in marks or "T" in marks
