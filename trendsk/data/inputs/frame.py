"""The dimensions beside time, with their coordinates: what every result is laid over."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from trendsk.data.types import Indexers

Places = Mapping[Hashable, xr.Variable]
"""The positions that a selection takes along each dimension."""


@dataclass(frozen=True, eq=False)
class Frame:
    """Where the cells are."""

    _blank: xr.DataArray

    @classmethod
    def of(cls, array: xr.DataArray, *along: Hashable) -> Self:
        """The frame of `array`, less the dimensions `along`, which belong to each cell."""
        sizes = {dim: size for dim, size in array.sizes.items() if dim not in along}
        gone = [name for name, coord in array.coords.items() if set(coord.dims) & set(along)]
        blank = np.broadcast_to(0.0, tuple(sizes.values()))
        return cls(xr.DataArray(blank, array.drop_vars(gone).coords, tuple(sizes)))

    @property
    def dims(self) -> tuple[Hashable, ...]:
        return self._blank.dims

    @property
    def shape(self) -> tuple[int, ...]:
        return self._blank.shape

    @property
    def size(self) -> int:
        return self._blank.size

    @property
    def coords(self) -> xr.Coordinates:
        return self._blank.coords

    def blank(self) -> xr.DataArray:
        """Zeros over the cells. They take no memory."""
        return self._blank

    def arrange(self, array: xr.Variable, own: tuple[Hashable, ...] = ()) -> xr.Variable:
        """`array` over this frame's dimensions, of length 1 where it lacks them, then `own`."""
        return array.set_dims([*self.dims, *(dim for dim in own if dim in array.dims)])

    def label(self, array: xr.Variable) -> xr.DataArray:
        """An arranged array with its cells' labels, less the dimensions that it only shares."""
        shared = [dim for dim in self.dims if array.sizes[dim] != self._blank.sizes[dim]]
        blank = self._blank.isel(dict.fromkeys(shared, 0), drop=True)
        return xr.DataArray(array.squeeze(shared), blank.coords)

    def free_name(self, name: Hashable) -> Hashable:
        """`name`, with underscores added until no dimension or coordinate has it."""
        while name in self.dims or name in self.coords:
            name = f"{name}_"
        return name

    def select(self, indexers: Indexers, by_label: bool, **options: Any) -> tuple[Self, Places]:
        """What xarray's `sel` or `isel` leaves of the frame, and the places that it takes."""
        if unknown := [key for key in indexers if key not in (*self.dims, *self._blank.xindexes)]:
            raise ValueError(
                f"{unknown[0]!r} is not a dimension of the cells, which has {self.dims}. To choose "
                "times, pass `at` or `over` to a method, or select from its result's arrays."
            )
        counters = {f"_place_{k}": (d, np.arange(self.shape[k])) for k, d in enumerate(self.dims)}
        marked = self._blank.assign_coords(counters)
        chosen = marked.sel(indexers, **options) if by_label else marked.isel(indexers)
        if not chosen.size:
            raise ValueError(f"The selection {indexers} holds no cell. Widen it.")
        places = {dim: chosen[key].variable for dim, key in zip(self.dims, counters, strict=True)}
        return type(self)(chosen.drop_vars(list(counters))), places

    def take(self, array: xr.Variable, places: Places) -> xr.Variable:
        """The part of a larger frame's array that `select` chose, arranged on this frame."""
        own = tuple(dim for dim in array.dims if dim not in places)
        chosen = {dim: places[dim] if array.sizes[dim] > 1 else 0 for dim in places}
        return self.arrange(array.isel(chosen), own)

    def describe(self, place: tuple[int, ...]) -> str:
        """One cell in words, such as "lat=15, lon=225"."""
        return ", ".join(map("{}={}".format, self.dims, self.labels(place)))

    def labels(self, place: tuple[int, ...]) -> list[str]:
        """One cell's label along each dimension, as text."""
        indexes = self._blank.indexes
        found = (
            indexes[d][k] if d in indexes else k for d, k in zip(self.dims, place, strict=True)
        )
        return list(map(_as_text, found))


def _as_text(label: object) -> str:
    if isinstance(label, tuple):  # Of a MultiIndex.
        return " ".join(map(_as_text, label))
    return f"{label:g}" if isinstance(label, float | np.floating) else str(label)
