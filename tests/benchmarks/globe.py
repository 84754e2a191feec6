"""A simulated 1° grid of 75 years, from a chunked file to a saved file and a map, on a cluster.

The cluster is local, with one thread in each worker process. It is started, and given a few cells
to import and compile on, before the clock is.
"""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import trendsk as ts
from tests.benchmarks.harness import peak_megabytes, seconds

YEARS = 75
RUNS = {
    "A tenth": (18, 2, True),
    "The globe": (180, 2, True),
    "The globe on one worker": (180, 1, True),
    "Ten globes": (1800, 2, True),
    "Ten globes, dask's profiler off": (1800, 2, False),
}
"""Rows of 360 cells, workers, and whether they profile themselves, as they do by default."""


def write_grid(path, n_rows):
    """Warming that grows towards the north, under AR(1) noise that is reddest in the tropics."""
    rng, lat = np.random.default_rng(2026), (np.arange(n_rows) + 0.5) * 180 / n_rows - 90
    values = np.empty((YEARS, n_rows, 360), np.float32)
    for row, radians in enumerate(np.radians(lat)):
        noise = lfilter([0.4], [1, -0.6 * np.cos(radians)], rng.normal(size=(360, YEARS + 20)))
        slopes = 0.01 * (1 + np.sin(radians)) + 0.005 * np.sin(np.radians(2 * np.arange(360)))
        values[:, row] = 288 + np.outer(np.arange(YEARS), slopes) + noise[:, 20:].T
    dates = pd.date_range("1950", periods=YEARS, freq="YS")
    coords = {"time": dates, "lat": lat, "lon": np.arange(360) - 179.5}
    tas = xr.DataArray(values, coords, name="tas", attrs={"units": "K"})
    tas.to_netcdf(path, encoding={"tas": {"chunksizes": (YEARS, min(n_rows, 18), 360)}})


def analyse(folder, **selection):
    import matplotlib.pyplot as plt

    with xr.open_dataset(folder / "tas.nc", chunks={}) as dataset:
        line = ts.LinearTrend(random_state=0).fit(dataset["tas"].isel(selection))
        trends = line.summary().to_xarray()
        trends["significant"] = ts.fdr(trends["pvalue"])
        ts.save(trends, folder / "trends.nc")
        line.plot_map().figure.savefig(folder / "map.png")
        plt.close("all")


def measure(folder, n_rows, n_workers, is_profiled):
    """Seconds on the clock and on all processors, and the highest peak of a worker in MB."""
    import dask
    from distributed import Client, LocalCluster

    write_grid(folder / "tas.nc", n_rows)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    # The scheduler serves health checks even with no dashboard: keep it off the usual port.
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.worker.profile.enabled": is_profiled}),
        LocalCluster(
            n_workers=n_workers, threads_per_worker=1, scheduler_kwargs=http, **local
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(warm_up)
        analyse(folder, lat=slice(2), lon=slice(2))

        def busy():
            return time.process_time() + sum(client.run(time.process_time).values())

        before, duration = busy(), seconds(partial(analyse, folder))
        return duration, busy() - before, max(client.run(peak_megabytes).values())


def warm_up():
    warnings.simplefilter("ignore", ts.TrendWarning)
    ts.LinearTrend().fit(ts.datasets.load_nile()).conf_int()


def rows(match):
    for name, (n_rows, n_workers, is_profiled) in RUNS.items():
        if match in name:
            with tempfile.TemporaryDirectory() as folder:
                duration, busy, peak = measure(Path(folder), n_rows, n_workers, is_profiled)
            yield {
                "Grid": name,
                "Cells": f"{360 * n_rows:,}",
                "Workers": n_workers,
                "Seconds": f"{duration:.1f}",
                "Processor seconds": f"{busy:.1f}",
                "Peak of a worker, MB": f"{peak:.0f}",
            }
