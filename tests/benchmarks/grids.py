"""Measure grids: the cost of a cell against a loop, two workers against one, and peak memory.

    python tests/benchmarks/grids.py [cost] [workers] [memory] [--every N]

Each of `cost`, `workers` and `memory` returns the rows of a table. They run on the 360-day model
grid, and raise MissingData unless TRENDSK_DATA is set. `every` thins it to each N-th latitude.
"""

import os
import sys

if __name__ == "__main__":
    # Left on the path, coverage.py would stand in for the `coverage` package, which numba imports.
    sys.path[0] = os.path.dirname(os.path.dirname(sys.path[0]))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import xarray as xr

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import markdown

JOBS = {
    "Kernel fit and bands": (ts.KernelTrend, lambda model: model.bands()),
    "Break test": (ts.BreakTest, lambda test: test.pvalue_),
}
LOOPED = 150
"""The loop is timed on this many cells, spread over the grid."""


def model_grid(every=1):
    with xr.open_dataset(data_file("grids/A1B_north_america.nc")) as dataset:
        return dataset["air_temperature"][:, ::every].load()


def run(job, data, n_jobs=None):
    model, ask = JOBS[job]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TrendWarning)
        result = ask(model(random_state=0, n_jobs=n_jobs, progress=False).fit(data))
        return result.compute() if hasattr(result, "compute") else result


def seconds(action, *args, clock=time.perf_counter):
    start = clock()
    action(*args)
    return clock() - start


def cost(every=1):
    """Processor time a cell, on one thread. The loop is also timed with time as plain numbers."""
    grid, rows = model_grid(every), []
    cells = grid.stack(cell=["latitude", "longitude"]).T
    sample = [cells[k] for k in np.linspace(0, len(cells) - 1, LOOPED).astype(int)]
    forms = {"360-day dates": grid["time"], "numbers": grid["time"].dt.year.to_numpy() + 5 / 12}
    for job in JOBS:
        for form, times in forms.items():
            series = [cell.assign_coords(time=times) for cell in sample]
            run(job, series[0])
            loop = np.mean([seconds(run, job, one, clock=time.process_time) for one in series])
            whole = seconds(run, job, grid.assign_coords(time=times), clock=time.process_time)
            rows.append(
                {
                    "Job": job,
                    "Time as": form,
                    "Cells": len(cells),
                    "Loop, ms a cell": f"{1e3 * loop:.1f}",
                    "Grid, ms a cell": f"{1e3 * whole / len(cells):.1f}",
                    "Loop ÷ grid": f"{loop * len(cells) / whole:.2f}",
                }
            )
    return rows


def in_memory(job, grid, count):
    """The time to start any process is counted."""
    run(job, grid[:, :1, :2])
    return seconds(run, job, grid, count)


def on_cluster(job, grid, count):
    """The time to start the processes, and for them to load the compiled loops, is left out."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=count, **local) as cluster, Client(cluster):
        run(job, grid[:, :1, :16].chunk(longitude=1))
        return seconds(run, job, grid.chunk(latitude=1))


def workers(every=1):
    """Elapsed time with one worker and with two."""
    grid, rows = model_grid(every), []
    for kind, measure in ("n_jobs", in_memory), ("dask processes", on_cluster):
        for job in JOBS:
            one, two = (measure(job, grid, count) for count in (1, 2))
            times = {"One, s": f"{one:.1f}", "Two, s": f"{two:.1f}"}
            rows.append({"Job": job, "Workers": kind, **times, "Speed-up": f"{one / two:.2f}"})
    return rows


def peak_megabytes():
    # Linux carries getrusage's peak over from the parent process, so it is asked directly.
    if sys.platform == "linux":
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def peak_of_lazy_run(every, copies):
    """In this process: the peak before and after saving the bands of `copies` of the grid."""
    import tempfile

    import dask

    grid = model_grid(every).chunk(latitude=2)
    members = xr.concat([grid + shift for shift in range(copies)], "member").transpose("time", ...)
    warnings.simplefilter("ignore", ts.TrendWarning)
    with tempfile.TemporaryDirectory() as folder, dask.config.set(num_workers=2):
        model, peaks = ts.KernelTrend(bandwidth=0.1, bootstrap="awb", random_state=0), []
        for data in members[:, :1, :1, :2], members:
            model.fit(data).bands().to_netcdf(f"{folder}/bands.nc")
            peaks.append(peak_megabytes())
        return members[0].size, *peaks, os.path.getsize(f"{folder}/bands.nc") / 1e6


def memory(every=1, copies=(1, 10)):
    """Peak memory of AWB kernel bands, from a lazy grid to a file, each in a new process."""
    rows = []
    for count in copies:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            cells, *sizes = pool.submit(peak_of_lazy_run, every, count).result()
        names = ["Peak on two cells, MB", "Peak, MB", "File written, MB"]
        rows.append({"Cells": cells} | {k: f"{v:.0f}" for k, v in zip(names, sizes, strict=True)})
    return rows


TABLES = {"cost": cost, "workers": workers, "memory": memory}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; by default all")
    parser.add_argument("--every", type=int, default=1, help="take each N-th latitude only")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(unknown)}")
    if not os.environ.get("TRENDSK_DATA"):
        parser.exit(message="skipped: set TRENDSK_DATA to the folder of real records\n")
    for name in options.tables or TABLES:
        print(f"\n## {name}\n\n{markdown(TABLES[name](options.every))}", flush=True)


if __name__ == "__main__":
    main()
