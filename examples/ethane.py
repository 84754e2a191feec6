"""The ethane analysis from end to end: when did the decline turn into a rise?

    python examples/ethane.py [FILE [VALUE_COLUMN]]

Without a file, it simulates flasks filled in pairs, with a turn in 2009.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts


def simulated_flasks() -> pd.Series:
    rng = np.random.default_rng(0)
    days = np.sort(rng.choice(16 * 365, 600, replace=False))
    years = 2001 + days / 365.25
    trend = 1400 - 20 * (years - 2001) + 55 * np.maximum(years - 2009, 0)
    winter = np.cos(2 * np.pi * (years - 0.15))
    air = trend + 550 * winter + (140 + 40 * winter) * rng.standard_normal(600)
    dates = pd.Timestamp("2001") + pd.to_timedelta(days, "D")
    flasks = pd.Series(air, dates, name="ethane").repeat(2) + 20 * rng.standard_normal(1200)
    flasks.attrs["units"] = "ppt"
    return flasks


if len(sys.argv) > 1:
    ethane = ts.read_series(sys.argv[1], value=sys.argv[2] if len(sys.argv) > 2 else None)
else:
    ethane = simulated_flasks()

broken = ts.BrokenTrend(random_state=0).fit(ethane)
print(broken.summary())

smooth = ts.KernelTrend(random_state=0).fit(ethane)
lowest = smooth.extremum("min")
print(lowest)

since_then = (lowest.time, None)
print(ts.LinearityTest(over=since_then, anchored=True, random_state=0).fit(ethane).summary())
print(ts.MonotonicityTest(over=since_then, random_state=0).fit(ethane).summary())

figure, (top, bottom) = plt.subplots(2, figsize=(8, 8), sharex=True, layout="constrained")
broken.plot(top)
smooth.plot(bottom)
figure.savefig("ethane.png")
