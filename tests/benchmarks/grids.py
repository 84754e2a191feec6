"""Grids: the cost of a cell in F and against a loop, two workers against one, and peak memory.

They run on the 360-day model grid, and raise MissingData unless TRENDSK_DATA is set.
"""

import multiprocessing
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import xarray as xr
from joblib.externals.loky import get_reusable_executor

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import draw_normals, median_times, peak_megabytes, seconds

LOOPED = 100
"""The loop is timed on this many cells, spread over the grid."""


def model_grid():
    with xr.open_dataset(data_file("grids/A1B_north_america.nc")) as dataset:
        return dataset["air_temperature"].load()


def kernel_bands(data, n_jobs=None):
    return ts.KernelTrend(random_state=0, n_jobs=n_jobs, progress=False).fit(data).bands()


def speed(match):
    """The time a cell: in a loop of single fits, and as a grid on one worker and on two."""
    grid = model_grid()
    cells = grid.stack(cell=["latitude", "longitude"]).T
    sample = [cells[k] for k in np.linspace(0, len(cells) - 1, LOOPED).astype(int)]
    kernel_bands(grid[:, :1, :2])
    loop = seconds(lambda: list(map(kernel_bands, sample))) / len(sample)
    get_reusable_executor().shutdown()  # As if no earlier request had left a process waiting.
    one, first, later = (seconds(partial(kernel_bands, grid, n_jobs)) for n_jobs in (1, 2, 2))
    get_reusable_executor().shutdown()
    yield {
        "Job": "Kernel fit and bands",
        "Loop, ms a cell": 1e3 * loop,
        "Grid, ms a cell": 1e3 * one / len(cells),
        "Gain from two workers, first time": one / first,
        "Gain, again": one / later,
    }


def as_given(grid):
    return grid


def with_land_mask(grid):
    """A third of the cells are empty. Times are for each cell that is not."""
    return grid.where(np.random.default_rng(0).random(grid.shape[1:]) > 1 / 3)


def with_own_gaps(grid):
    return grid.where(np.random.default_rng(0).random(grid.shape) > 0.1)


def interval_and_pvalue(line):
    return line.conf_int(), line.pvalue_


def bands(model):
    return model.bands()


def pvalue(test):
    return test.pvalue_


LINE = ts.LinearTrend, interval_and_pvalue
SEN = partial(ts.LinearTrend, method="sen"), interval_and_pvalue
CELL_JOBS = {
    "Linear trend, interval and p-value": (*LINE, as_given, 37),
    "The same with a land mask": (*LINE, with_land_mask, 37),
    "The same with gaps of each cell's own": (*LINE, with_own_gaps, 8),
    "Sen's slope, interval and p-value": (*SEN, as_given, 10),
    "Mann-Kendall test": (ts.MannKendallTest, pvalue, as_given, 10),
    "Kernel fit and bands": (ts.KernelTrend, bands, as_given, 3),
    "Break test": (ts.BreakTest, pvalue, as_given, 3),
    "IRW fit and bands": (ts.IRWTrend, bands, as_given, 2),
}
"""The model, what it is asked, what is done to the grid, and how many of its rows are taken."""


def cells(match):
    """Processor time a cell on one thread: in F, and against pyMannKendall's Hamed-Rao test."""
    from pymannkendall import hamed_rao_modification_test

    grid = model_grid()
    sample = grid[:, ::8, ::10].to_numpy().reshape(len(grid), -1).T.astype(float)

    def fit_and_ask(model, ask, data):
        return ask(model(random_state=0, progress=False).fit(data))

    for name, (model, ask, change, n_rows) in CELL_JOBS.items():
        if match not in name:
            continue
        data = change(grid[:, np.linspace(0, grid.shape[1] - 1, n_rows).astype(int)])
        runs = [
            lambda: [draw_normals(len(grid)) for _ in sample],
            lambda: list(map(hamed_rao_modification_test, sample)),
            partial(fit_and_ask, model, ask, data),
        ]
        fit_and_ask(model, ask, data[:, :1, :3])
        counts = len(sample), len(sample), int(data.notnull().any("time").sum())
        unit, loop, cell = np.divide(median_times(runs, 3, time.process_time, False), counts)
        yield {
            "Job": name,
            "ms a cell": 1e3 * cell,
            "In F": cell / unit,
            "Speed against the loop": loop / cell,
        }


def peak_of_lazy_run(copies):
    """In this process: the peak before and after saving the bands of `copies` of the grid."""
    import tempfile

    import dask

    grid = model_grid().chunk(latitude=2)
    members = xr.concat([grid + shift for shift in range(copies)], "member").transpose("time", ...)
    warnings.simplefilter("ignore", ts.TrendWarning)
    with tempfile.TemporaryDirectory() as folder, dask.config.set(num_workers=2):
        model, peaks = ts.KernelTrend(bandwidth=0.1, bootstrap="awb", random_state=0), []
        for data in members[:, :1, :1, :2], members:
            model.fit(data).bands().to_netcdf(f"{folder}/bands.nc")
            peaks.append(peak_megabytes())
        return members[0].size, *peaks, os.path.getsize(f"{folder}/bands.nc") / 1e6


def memory(match):
    """Peak memory of AWB kernel bands, from a lazy grid to a file, each in a new process."""
    rows = []
    for count in 1, 3:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            cells, *sizes = pool.submit(peak_of_lazy_run, count).result()
        names = ["Peak on two cells, MB", "Peak, MB", "File written, MB"]
        rows.append({"Cells": cells} | dict(zip(names, sizes, strict=True)))
    return rows
