"""A slope to publish

Has Hannover warmed, and how fast? One sentence for the paper, and why other tools are surer.
The record is ECA&D's (Klein Tank et al. 2002) if TRENDSK_DATA is set, and else simulated.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: Hannover, from ECA&D.")
    path = Path(folder, "series/hannover_monthly.csv")
    monthly = ts.read_series(path, value="tg_degc").rename("Hannover's temperature")
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    months = pd.date_range("1946", "2011-12", freq="MS")
    series, truth = ts.datasets.simulate(len(months), ar=0.3, heteroskedastic=False, random_state=0)
    years = np.arange(len(months)) / 12
    values = 8.4 + 0.02 * years - 8 * np.cos(2 * np.pi * years) + 4 * (series - truth).to_numpy()
    monthly = pd.Series(values, months, name="simulated temperature")
monthly = monthly.rename_axis("year")
monthly.attrs["units"] = "°C"

line = ts.LinearTrend(random_state=0).fit(monthly)
summary = line.summary()
print(summary)
print(f"It takes {line.years_to_detect(0.02):.0f} years of such a record to find 0.2 °C a decade.")

# What reviewers often ask for: the same by ranks.
print(ts.LinearTrend(method="sen").fit(monthly).summary().findings[0])
print(ts.MannKendallTest(seasonal=True).fit(monthly).table_)

figure, (top, bottom) = plt.subplots(2, figsize=(8, 6), height_ratios=[3, 1], layout="constrained")
line.plot(top)
slopes = summary.tables[0]
bottom.hlines(slopes.index, slopes["95% lower"], slopes["95% upper"])
bottom.plot(slopes["estimate"], slopes.index, "o")
bottom.axvline(0, color="grey", lw=0.8)
bottom.set(xlabel=f"{slopes.index.name}, with its 95% interval", ylim=(len(slopes) - 0.5, -0.5))
figure.savefig("slope.png")
