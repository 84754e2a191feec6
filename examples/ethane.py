"""Ethane: when did the decline turn into a rise?

The analysis of Friedrich, Beutner and others, with their settings: a broken line, the choice of a
bandwidth, a smooth trend and its minimum, and two tests of what followed. The default procedures
are printed beside theirs. Flasks from Barrow stand in for their infrared columns if TRENDSK_DATA
is set; otherwise the flasks are simulated, with a turn in 2009.
"""

import os
import warnings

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


if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: flasks at Barrow, Alaska (NOAA GMD; analysis by INSTAAR ARL).")
    ethane = ts.read_series(f"{folder}/series/ethane_flask_sites.csv", where={"site": "BRW"})
    ethane = ethane.rename("ethane")
    ethane.attrs["units"] = "ppt"
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    ethane = simulated_flasks()

awb = ts.AWB(theta=0.1)
broken = ts.BrokenTrend(bootstrap=awb, random_state=0).fit(ethane)
print(broken.summary(refit_breaks=False))

smooth = ts.KernelTrend(
    bandwidth="mcv", degree=0, two_stage=True, bias="pilot", bootstrap=awb, random_state=0
).fit(ethane)
lowest = smooth.extremum(procedure="published")
print(f"Published: {lowest}")
print(f"Default:   {ts.KernelTrend(random_state=0).fit(ethane).extremum()}")

since = {"over": (lowest.time, None), "random_state": 0}
for procedure in "published", "calibrated":
    line = ts.LinearityTest(anchored=True, procedure=procedure, **since).fit(ethane)
    with warnings.catch_warnings(action="ignore"):  # The published test warns that it lacks power.
        rise = ts.MonotonicityTest(procedure=procedure, **since).fit(ethane)
    print(f"Since then, {procedure}: linear p = {line.pvalue_:.3f}, rising p = {rise.pvalue_:.3f}")

figure, axes = plt.subplot_mosaic("aa;bc", figsize=(11, 7.5), layout="constrained")
broken.plot(axes["a"], method="rank", refit_breaks=False)
axes["a"].set_title("(a) Broken line, with the interval for its date", loc="left")
smooth.bandwidth_scores_.plot(ax=axes["b"], marker=".", ylabel="criterion")
axes["b"].axvline(smooth.bandwidth_, color="gray", ls="--")
axes["b"].set_title("(b) Modified cross-validation", loc="left")
smooth.plot(axes["c"], method="rank")
axes["c"].axvspan(lowest.lower, lowest.upper, color="tab:orange", alpha=0.2, lw=0)
axes["c"].set_title("(c) Smooth trend, with the interval for its minimum", loc="left")
figure.savefig("ethane.png")
