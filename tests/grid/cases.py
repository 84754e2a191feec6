"""Small grids, and the slow and obvious twin of a grid's result: each cell fitted alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts

QUICK = {"n_resamples": 59, "random_state": 1}


def field(shape=(2, 3), n=48, seed=0):
    """Annual values whose trend bends more and more from cell to cell; one cell has gaps."""
    rng, size = np.random.default_rng(seed), np.prod(shape)
    bends = np.linspace(0, 0.5, size)[:, None] * np.abs(np.arange(n) - 0.6 * n)
    values = 20 + bends + rng.normal(0, 0.5, (size, n))
    values[1, [0, 1, 7, 8, 30]] = np.nan
    dims = ("lat", "lon") if len(shape) == 2 else ("station",)
    coords = {dim: 10.0 * np.arange(count) for dim, count in zip(dims, shape, strict=True)}
    coords["time"] = pd.date_range("1960", periods=n, freq="YS")
    values = values.reshape(*shape, n)
    return xr.DataArray(values, coords, (*dims, "time"), name="tas", attrs={"units": "K"})


def own_times(lengths=(40, 31, 52)):
    """Stations with their own times, some repeated, padded to one length."""
    rng = np.random.default_rng(0)
    times = np.full((len(lengths), max(lengths)), "NaT", "M8[s]")
    values = np.full(times.shape, np.nan)
    for row, n in enumerate(lengths):
        days = np.sort(rng.integers(0, 15_000, n))
        days[5] = days[4]
        times[row, :n] = np.datetime64("1970-01-01") + days.astype("m8[D]")
        values[row, :n] = 20 + np.abs(days - 8000) / 2000 + rng.normal(0, 0.3, n)
    coords = {"site": list("abcdef")[: len(lengths)], "time": (("site", "obs"), times)}
    return xr.DataArray(values, coords, ("site", "obs"), attrs={"units": "ppt"})


def cells(data, along="time"):
    """The `isel` indexers of each cell."""
    sizes = {dim: size for dim, size in data.sizes.items() if dim != along}
    return [dict(zip(sizes, place, strict=True)) for place in np.ndindex(*sizes.values())]


def assert_cell(stacked, cell, alone):
    """The part `cell` of a grid's result holds `alone`, and nothing else."""
    if isinstance(alone, ts.Bands | ts.Ensemble | ts.Extremum):
        assert_same(in_order(stacked.isel(cell)), in_order(alone))
    elif isinstance(alone, ts.Diagnostics):
        assert_cell(stacked.table, cell, alone.table)
        assert stacked.problems[cell] == " ".join(alone.problems)
    elif isinstance(alone, tuple):
        for part, expected in zip(stacked, alone, strict=True):
            assert_cell(part, cell, expected)
    elif isinstance(alone, pd.DataFrame):
        assert list(stacked.data_vars) == list(alone)
        for name, column in alone.items():
            assert_cell(stacked[name], cell, column)
    elif np.ndim(alone) == 0:
        assert_allclose(stacked[cell], alone, rtol=1e-10)
    else:
        part, alone = stacked[cell].compute(), pd.Series(alone).dropna()
        part = part[pd.notna(part.values) & (part.values.astype(object) != "")]
        assert_values(part.values, alone.to_numpy())
        if not isinstance(alone.index, pd.RangeIndex) and alone.index.dtype.kind != "i":
            name = alone.index.name or "time"
            assert list(pd.Index(part[name].values)) == list(alone.index)


def in_order(result):
    """Each cell of a grid has its draws in an order of its own."""
    if not isinstance(result, ts.Ensemble):
        return result
    draws = result.draws[np.argsort(np.nansum(result.draws, axis=1))]
    return replace(result, _curves=replace(result._curves, draws=draws.T))


def assert_values(found, expected):
    if np.asarray(expected).dtype.kind == "f":
        assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
    else:
        assert list(pd.Index(found)) == list(pd.Index(expected))


def assert_same(found, expected):
    """Two results of one series are alike in every field."""
    assert type(found) is type(expected)
    for name, value in vars(expected).items():
        other = getattr(found, name)
        if name == "_curves":
            assert_same(other, value)
        elif isinstance(value, pd.Index):
            assert other.equals(value)
        elif isinstance(value, np.ndarray | float):
            assert_values(other, value)
        else:
            assert other == value, name
