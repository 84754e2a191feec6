"""Periods of rise and fall: when did it warm, and was there a pause?

The record is the yearly global temperature anomaly if TRENDSK_DATA is set, and is otherwise
simulated.
"""

import os

import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: global temperature anomaly (NASA GISTEMP).")
    monthly = ts.read_series(f"{folder}/raw/GLB.Ts+dSST.csv")
    anomaly = monthly.groupby(monthly.index.year).agg(lambda year: year.mean(skipna=False))
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    years = np.arange(1880, 2023)
    trend = np.interp(years, [1910, 1942, 1972, 2022], [-0.35, 0.05, -0.05, 0.95])
    anomaly = pd.Series(trend + 0.1 * np.random.default_rng(0).standard_normal(len(years)), years)
anomaly = anomaly.rename("global temperature").rename_axis("year")
anomaly.attrs["units"] = "K"

scan = ts.MultiscaleTest(random_state=0).fit(anomaly)
print(scan.summary())

# 1998 to 2012 was picked by eye for its low rate, so `lower` and `upper` are the limits that apply.
rates = {
    f"{start}-{end}": 10 * scan.rate(start, end) for start, end in [(1970, 2022), (1998, 2012)]
}
print("K per decade", pd.DataFrame(rates).round(2), sep="\n")

scan.plot().figure.savefig("periods.png")
