"""A pandas table as a Dataset and back, with its index, its heading and its units."""

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.results.netcdf import Fields


def as_dataset(table: pd.DataFrame | pd.Series) -> tuple[xr.Dataset, Fields]:
    """A variable for each column, and the names that NetCDF cannot hold as they are."""
    frame = table.to_frame("values") if isinstance(table, pd.Series) else table
    names = [table.name] if isinstance(table, pd.Series) else table.columns.tolist()
    if frame.columns.nlevels > 1:
        raise TypeError("result has several levels of columns. Stack or select one of them first.")
    fields = {
        "is_series": isinstance(table, pd.Series),
        "index": list(map(_plain, table.index.names)),
        "columns": list(map(_plain, names)),
        "heading": _plain(frame.columns.name),
        "units": table.attrs.get("units"),
    }
    keys = _keys(fields)
    index = table.index.to_frame(index=False).set_axis(keys[: table.index.nlevels], axis=1)
    coords = {key: ("row", column.array) for key, column in index.items()}
    if table.index.nlevels == 1:
        coords = {keys[0]: (keys[0], table.index.rename(keys[0]))}
    dim, columns = coords[keys[0]][0], (column.to_numpy() for _, column in frame.items())
    variables = {k: (dim, v) for k, v in zip(keys[table.index.nlevels :], columns, strict=True)}
    return xr.Dataset(variables, coords), fields


def from_dataset(dataset: xr.Dataset, fields: Fields) -> pd.DataFrame | pd.Series:
    keys, n_levels = _keys(fields), len(fields["index"])
    if n_levels == 1:
        index = dataset.indexes[keys[0]].rename(fields["index"][0])
    else:
        levels = [dataset[key].to_numpy() for key in keys[:n_levels]]
        index = pd.MultiIndex.from_arrays(levels, names=fields["index"])
    table = pd.DataFrame({key: dataset[key].to_numpy() for key in keys[n_levels:]}, index)
    table.columns = pd.Index(fields["columns"], name=fields["heading"])
    table.attrs = {"units": fields["units"]} if fields["units"] else {}
    return table.iloc[:, 0].rename(fields["columns"][0]) if fields["is_series"] else table


def _keys(fields: Fields) -> list[str]:
    """A distinct name in the file for each level of the index, and then for each column."""
    keys: list[str] = []
    for name in [*fields["index"], *fields["columns"]]:
        key = "unnamed" if name is None else str(name)
        while key in keys or key == "row":
            key += "_"
        keys.append(key)
    return keys


def _plain(name: object) -> object:
    name = name.item() if isinstance(name, np.generic) else name
    return name if name is None or isinstance(name, str | int | float) else str(name)
