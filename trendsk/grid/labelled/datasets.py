"""Several labelled arrays as one Dataset."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

import xarray as xr

Name = TypeVar("Name", bound=Hashable)


def as_dataset(arrays: Mapping[Name, xr.DataArray], settings: Mapping[str, object]) -> xr.Dataset:
    """The settings move to the Dataset. A name that a coordinate has gets an underscore."""
    taken = {name for array in arrays.values() for name in (*array.coords, *array.dims)}
    variables: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name, array in arrays.items():
        variable = array.variable.copy(deep=False)
        variable.attrs = {key: value for key, value in array.attrs.items() if key not in settings}
        variables[f"{name}_" if name in taken else name] = variable
        # All come from one frame, and comparing their coordinates would compute the lazy ones.
        coords = dict(array.coords.variables) | coords
    indexes = {name: index for array in arrays.values() for name, index in array.xindexes.items()}
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), dict(settings))
