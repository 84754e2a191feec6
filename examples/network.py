"""A simulated network of stations: which have warmed, once there are so many to test?"""

import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts

rng = np.random.default_rng(0)
years, count = np.arange(1961, 2021), 60
lat, lon = rng.uniform(36, 68, count), rng.uniform(-9, 35, count)
warming = np.maximum(lat - 48, 0) / 500  # K a year, in the north only.
values = (years - 1990)[:, None] * warming + 0.6 * rng.standard_normal((len(years), count))
values[rng.random(values.shape) < 0.1] = np.nan
values[:, 0] = np.nan  # This station never reported.

network = xr.DataArray(
    values,
    dims=["time", "station"],
    coords={
        "time": pd.to_datetime(years, format="%Y"),
        "station": [f"S{number:02}" for number in range(count)],
        "lat": ("station", lat),
        "lon": ("station", lon),
    },
    name="temperature",
    attrs={"units": "K"},
)
