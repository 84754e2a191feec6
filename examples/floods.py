"""Floods: how rare is the record flood, now and a century ago?

A GEV with a trend, for each year's highest stage of the Rio Negro at Manaus if TRENDSK_DATA is set.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: the daily stage of the Rio Negro at Manaus (ANA Brazil).")
    stage = ts.read_series(f"{folder}/series/manaus_daily.csv")
    peaks = ts.by_season(stage, "year", how="max").dropna()
else:
    print("Data: simulated yearly maxima, since TRENDSK_DATA is not set.")
    noise = np.random.default_rng(0).weibull(3, 110)
    peaks = pd.Series(25 + np.arange(110) / 110 + 3 * noise, range(1903, 2013), name="stage")

floods = ts.ExtremeTrend(random_state=0).fit(peaks)
first, last = peaks.index[[0, -1]]
print(floods.summary())
print(floods.return_period(peaks.max(), at=[first, last]))
print(floods.risk_ratio(peaks.quantile(0.9), first, last))

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
floods.plot(axes[0])
floods.plot_return_levels(ax=axes[1])
floods.plot_quantiles(axes[2])
figure.savefig("floods.png")
