"""A network of stations: which have warmed?

Sixty simulated stations with gaps, of which those in the north warm. One never reported: it gets a
warning and no result, and the rest go on.
"""

import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts

print("Data: simulated.")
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

model = ts.LinearTrend(random_state=0).fit(network)
print(model.summary())
print(model.sel(station="S01").conf_int(per="decade"))

model.plot_map().figure.savefig("network.png")
