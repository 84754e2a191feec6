"""Grids: the cost of a cell against a loop, two workers against one, and peak memory.

They run on the 360-day model grid, and raise MissingData unless TRENDSK_DATA is set.
"""

import multiprocessing
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import xarray as xr

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import peak_megabytes, seconds

JOBS = {
    "Kernel fit and bands": (ts.KernelTrend, lambda model: model.bands()),
    "Break test": (ts.BreakTest, lambda test: test.pvalue_),
}
LOOPED = 150
"""The loop is timed on this many cells, spread over the grid."""


def model_grid():
    with xr.open_dataset(data_file("grids/A1B_north_america.nc")) as dataset:
        return dataset["air_temperature"].load()


def run(job, data, n_jobs=None):
    model, ask = JOBS[job]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TrendWarning)
        result = ask(model(random_state=0, n_jobs=n_jobs, progress=False).fit(data))
        return result.compute() if hasattr(result, "compute") else result


def speed(match):
    """The time a cell: in a loop of single fits, and as a grid on one worker and on two."""
    grid = model_grid()
    cells = grid.stack(cell=["latitude", "longitude"]).T
    sample = [cells[k] for k in np.linspace(0, len(cells) - 1, LOOPED).astype(int)]
    for job in (job for job in JOBS if match in job):
        run(job, grid[:, :1, :2])
        loop = np.mean([seconds(partial(run, job, cell)) for cell in sample])
        one, two = (seconds(partial(run, job, grid, count)) / len(cells) for count in (1, 2))
        yield {
            "Job": job,
            "Loop, ms a cell": f"{1e3 * loop:.1f}",
            "Grid, ms a cell": f"{1e3 * one:.1f}",
            "With two workers": f"{1e3 * two:.1f}",
            "Gain from two": f"{one / two:.2f}×",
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
    for count in 1, 10:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            cells, *sizes = pool.submit(peak_of_lazy_run, count).result()
        names = ["Peak on two cells, MB", "Peak, MB", "File written, MB"]
        rows.append({"Cells": cells} | {k: f"{v:.0f}" for k, v in zip(names, sizes, strict=True)})
    return rows
