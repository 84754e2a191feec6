"""Ozone at Mace Head, by percentile and by season

The mean hides that clean days and polluted days have different trends. The record is from EBAS
(NILU), station IE0031R, if TRENDSK_DATA is set, and else simulated.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: Mace Head, from EBAS.")
    ozone = ts.read_series(Path(folder, "series/macehead_ozone_daily.csv")).rename("ozone")
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    days = pd.date_range("1988-04", "2020-12-31")
    series, truth = ts.datasets.simulate(len(days), ar=0.6, heteroskedastic=False, random_state=0)
    years = np.arange(len(days)) / 365.25
    noise = (28 - 0.2 * years) * (series - truth).to_numpy()
    values = 69 + 0.15 * years + 9 * np.cos(2 * np.pi * years) + noise
    ozone = pd.Series(values, days, name="simulated ozone")
ozone.attrs["units"] = "µg/m³"

figure, (top, bottom) = plt.subplots(2, figsize=(8, 7), height_ratios=[3, 2], layout="constrained")
top.plot(ozone, ".", ms=1, color="0.7")
rates = {}
for percentile in 95, 50, 5:
    line = ts.LinearTrend(method="quantile", quantile=percentile / 100).fit(ozone)
    print(line.summary().findings[0])
    rates[f"{percentile}th percentile"] = line.conf_int(per="decade").loc["slope"]
    top.plot(line.trend(), label=f"{percentile}th percentile, without its season")
top.set(ylabel=f"{ozone.name} (µg/m³)")
top.legend(ncols=1, frameon=False, fontsize="small")

# One value a year for each season, all four fitted at once.
seasons = ts.LinearTrend().fit(ts.by_season(ozone))
print(seasons.summary())
by_season = seasons.conf_int(per="decade").sel(parameter="slope", drop=True).to_dataframe()

table = pd.concat([pd.DataFrame(rates).T, by_season.rename("{} mean".format)])
bottom.hlines(table.index, table["lower"], table["upper"])
bottom.plot(table["estimate"], table.index, "o")
bottom.axvline(0, color="grey", lw=0.8)
bottom.set(xlabel="µg/m³ per decade, with its 95% interval", ylim=(len(table) - 0.5, -0.5))
figure.savefig("ozone.png")
