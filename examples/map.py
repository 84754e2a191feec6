"""A map: where has it warmed, and how fast?

A slope for each cell of a grid. Among so many cells some would pass a test by chance, so the dots
mark those that are significant at a false discovery rate of 5%. The grid is a climate model's
North America if TRENDSK_DATA is set, and is otherwise simulated.
"""

import os

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

import trendsk as ts


def simulated_grid() -> xr.DataArray:
    years, lat, lon = np.arange(1971, 2011), np.arange(15, 61, 2.5), np.arange(-135, -44, 3.75)
    white = np.random.default_rng(0).standard_normal((len(years), len(lat), len(lon)))
    weather = gaussian_filter(white, (0.5, 2, 2), mode="wrap")
    warming = 0.05 * np.exp(-(((lat[:, None] - 55) / 20) ** 2) - ((lon + 100) / 30) ** 2)
    return xr.DataArray(
        285 + np.multiply.outer(years - 1990, warming) + 0.4 * weather / weather.std(),
        {"time": pd.to_datetime(years.astype(str)), "latitude": lat, "longitude": lon},
        name="air_temperature",
        attrs={"units": "K"},
    )


if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: a run under the A1B scenario (Met Office, Open Government Licence).")
    run = xr.load_dataset(f"{folder}/grids/A1B_north_america.nc")["air_temperature"]
    temperature = run.sel(time=slice("1971", "2010")).thin(latitude=2, longitude=2)
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    temperature = simulated_grid()

line = ts.LinearTrend(random_state=0).fit(temperature)
print(line.summary())
line.plot_map().figure.savefig("map.png")
