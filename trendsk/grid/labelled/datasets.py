"""Several labelled arrays as one Dataset."""

from collections.abc import Mapping
from typing import Any

import xarray as xr


def as_dataset(arrays: Mapping[Any, xr.DataArray], settings: Mapping[str, Any]) -> xr.Dataset:
    """The settings move to the Dataset. A name that a coordinate has gets an underscore."""
    taken = {name for array in arrays.values() for name in (*array.coords, *array.dims)}
    variables = {}
    for name, array in arrays.items():
        own = {key: value for key, value in array.attrs.items() if key not in settings}
        variables[f"{name}_" if name in taken else name] = array.drop_attrs(
            deep=False
        ).assign_attrs(own)
    # All come from one frame, and comparing their coordinates would compute the lazy ones.
    coords: dict[Any, Any] = {}
    for array in arrays.values():
        coords = dict(array.coords.variables) | coords
    indexes = {name: index for array in arrays.values() for name, index in array.xindexes.items()}
    return xr.Dataset(
        {name: array.variable for name, array in variables.items()},
        xr.Coordinates(coords, indexes),
        dict(settings),
    )
