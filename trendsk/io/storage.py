"""Saving results to NetCDF, and loading them again."""

import os
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.inputs import VARIABLE
from trendsk.grid.cells.rows import EXTREMUM, as_rows
from trendsk.grid.labelled.bands import CELL_METHOD, ENSEMBLE, GridBands, GridEnsemble
from trendsk.grid.labelled.base import CELL_STATUS, with_status
from trendsk.grid.labelled.findings import GridExtremum, one_extremum
from trendsk.io import tables
from trendsk.results import netcdf
from trendsk.results.bands import CURVES, Bands
from trendsk.results.curves import Curves
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum

Saved: TypeAlias = (
    Bands | Ensemble | Extremum | xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series
)


def save(result: Saved, path: str | os.PathLike[str]) -> None:
    """Save a result as NetCDF, whole or not at all. `load` gives it back.

    Parameters
    ----------
    result : Bands, Ensemble, Extremum, DataArray, Dataset, DataFrame or Series
        Of one series or of many. Lazy numbers are computed and written chunk by chunk.
    path : str or Path
        A file there is replaced, but only once the new one is complete.

    Examples
    --------
    >>> import pathlib, tempfile, trendsk as ts
    >>> bands = ts.KernelTrend(random_state=0).fit(ts.datasets.load_nile()).bands()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ts.save(bands, pathlib.Path(folder, "nile.nc"))
    ...     ts.load(pathlib.Path(folder, "nile.nc")).to_frame().equals(bands.to_frame())
    True
    """
    if isinstance(result, Bands):
        result.to_netcdf(path)
    elif isinstance(result, Ensemble):
        fields = {name: getattr(result, name) for name in ("quantity", "name", "units", "boxcox")}
        netcdf.write(_stored_ensemble(result), "ensemble", fields, path)
    elif isinstance(result, Extremum):
        fields = {"kind": result.kind, "level": result.level}
        netcdf.write(_stored_extremum(result), "extremum", fields, path)
    elif isinstance(result, xr.DataArray):
        name = result.name if result.name is None else str(result.name)
        key = name if name and name.isidentifier() else "values"
        while key in result.coords or key in result.dims:
            key += "_"
        netcdf.write(result.to_dataset(name=key), "dataarray", {"name": name}, path)
    elif isinstance(result, xr.Dataset):
        netcdf.write(result, "dataset", {}, path)
    elif isinstance(result, pd.DataFrame | pd.Series):
        dataset, fields = tables.as_dataset(result)
        netcdf.write(dataset, "table", fields, path)
    else:
        raise TypeError(
            "result must be Bands, an Ensemble, an Extremum, or an xarray or pandas object; got a "
            f"{type(result).__name__}. Save one of a model's results, such as model.bands(); a "
            "model itself can be pickled."
        )


def load(path: str | os.PathLike[str]) -> Saved:
    """Load what `save` or `Bands.to_netcdf` wrote, into memory, as the type that it was.

    Files of every earlier format version are read. One from a newer trendsk is refused.
    """
    dataset, kind, fields = netcdf.read(path)
    try:
        if kind == "dataset":
            return dataset
        if kind == "table":
            return tables.from_dataset(dataset, fields)
        if kind == "dataarray":
            (array,) = dataset.data_vars.values()
            return array.rename(None) if fields["name"] is None else array.rename(fields["name"])
        if kind == "ensemble":
            fields["_boxcox"] = fields.pop("boxcox")
        return (_many if CELL_STATUS in dataset else _one)(dataset, kind, fields)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{os.fspath(path)!r} does not hold the whole of a saved result ({error!r}). If it was "
            "edited, open it with xarray.open_dataset; otherwise save the result again."
        ) from None


def _stored_ensemble(ensemble: Ensemble) -> xr.Dataset:
    if isinstance(ensemble, GridEnsemble):
        parts = {name: getattr(ensemble, name) for name in ENSEMBLE}
        parts["draws"] = ensemble.draws.transpose(*ensemble.estimate.dims, ...)
        return with_status(ensemble, parts)
    units = {"units": ensemble.units} if ensemble.units else {}
    columns = as_rows(ensemble).columns
    variables = {k: (("time", "resample")[: v.ndim], v, units) for k, v in columns.items()}
    return netcdf.along_time(variables, ensemble.time)


def _stored_extremum(extremum: Extremum) -> xr.Dataset:
    if isinstance(extremum, GridExtremum):
        return with_status(extremum, {name: getattr(extremum, name) for name in EXTREMUM})
    return xr.Dataset({name: ((), value) for name, value in as_rows(extremum).scalars.items()})


def _one(dataset: xr.Dataset, kind: str, fields: netcdf.Fields) -> Saved:
    if kind == "extremum":
        return one_extremum(dataset, **fields)
    time = dataset.indexes["time"].rename(dataset["time"].attrs.get(netcdf.TIME_NAME))
    arrays = {name: array.to_numpy() for name, array in dataset.data_vars.items()}
    if kind == "ensemble":
        return Ensemble(time=time, _curves=Curves(*(arrays[name] for name in ENSEMBLE)), **fields)
    curves: dict[str, Any] = {name: arrays[name] for name in {"bands": CURVES}[kind]}
    return Bands(time=time, **curves, _stretch=arrays.get("stretch"), **fields)


def _many(dataset: xr.Dataset, kind: str, fields: netcdf.Fields) -> Saved:
    settings = {k: v.item() if isinstance(v, np.generic) else v for k, v in dataset.attrs.items()}
    status = _unitless(dataset[CELL_STATUS]).astype(object).rename("status")
    arrays: dict[str, Any] = {}
    for name in {"bands": CURVES, "ensemble": ENSEMBLE, "extremum": EXTREMUM}[kind]:
        array = dataset[name if name in dataset.data_vars else f"{name}_"].rename(name)
        arrays[name] = array.assign_attrs(settings | array.attrs)
    fields = fields | {"status": status, "settings": settings}
    if kind == "extremum":
        arrays |= {name: _unitless(arrays[name]) for name in EXTREMUM if name != "value"}
        return GridExtremum(**arrays, **fields)
    time = _time_of(arrays["estimate"])
    if kind == "ensemble":
        return GridEnsemble(time=time, _curves=xr.Dataset(arrays), **fields)
    stretch = _unitless(dataset["stretch"]).rename(None) if "stretch" in dataset else None
    if CELL_METHOD in dataset:
        fields["_methods"] = _unitless(dataset[CELL_METHOD]).astype(object).rename("method")
    return GridBands(time=time, **arrays, _stretch=stretch, **fields)


def _time_of(curves: xr.DataArray) -> pd.Index | xr.DataArray:
    """Time is the last dimension's index; or else the one coordinate that runs along it."""
    dim = curves.dims[-1]
    if dim in curves.indexes:
        return curves.indexes[dim]
    (time,) = (coord for coord in curves.coords.values() if dim in coord.dims)
    return _unitless(time.drop_vars([time.name]))


def _unitless(array: xr.DataArray) -> xr.DataArray:
    """A Dataset's units are a coordinate, which the file lends even to arrays that have none."""
    is_lent = "units" in array.coords and VARIABLE in array.coords
    return array.drop_vars("units") if is_lent else array
