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
        "time": pd.date_range("1961", periods=len(years), freq="YS"),
        "station": [f"S{number:02}" for number in range(count)],
        "lat": ("station", lat),
        "lon": ("station", lon),
    },
    name="temperature",
    attrs={"units": "K"},
)

model = ts.BrokenTrend(n_breaks=0, random_state=0).fit(network)  # It warns of the empty station.
print(model.summary())

slopes = model.summary().to_xarray()
print("Significant alone:", int((slopes["pvalue"] <= 0.05).sum()))
print("Significant as a field:", int(ts.fdr(slopes["pvalue"]).sum()))
print(model.sel(station="S01").conf_int())

model.plot_map().figure.savefig("network.png")
