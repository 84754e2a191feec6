"""A simulated 1° grid of 75 years, from a chunked file to a saved file and a map, on a cluster.

The cluster is local, with two worker processes of one thread each. It is started, and given a few
cells to import on, before the clock is.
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
RUNS = {"A tenth": 18, "The globe": 180, "Ten globes": 1800}
"""Rows of 360 cells. The last takes minutes, and runs only if it is matched."""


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


def measure(folder, n_rows):
    """Seconds on the clock and on all processors, and the highest peak of a worker in MB."""
    from distributed import Client, LocalCluster

    write_grid(folder / "tas.nc", n_rows)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    # The scheduler serves health checks even with no dashboard: keep it off the usual port.
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=http, **local) as cluster,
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
    for name, n_rows in RUNS.items():
        if match in name and (match or n_rows <= 180):
            with tempfile.TemporaryDirectory() as folder:
                duration, busy, peak = measure(Path(folder), n_rows)
            yield {
                "Grid": name,
                "Cells": 360 * n_rows,
                "Seconds": duration,
                "Processor seconds": busy,
                "Peak of a worker, MB": peak,
            }
