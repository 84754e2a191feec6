"""City temperatures: a smooth trend with the sieve bootstrap.

The figures of the sieve paper, with its settings: correlograms, a linear trend, cross-validation,
and local constant and local linear trends with simultaneous bands. The record is Hannover's monthly
mean temperature if TRENDSK_DATA is set, and is otherwise simulated.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: Hannover, Germany (ECA&D, Klein Tank et al. 2002).")
    monthly = ts.read_series(f"{folder}/series/hannover_monthly.csv")
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    months = pd.date_range("1946", periods=792, freq="MS")
    weather = np.convolve(np.random.default_rng(0).normal(0, 1.7, 793), [1, 0.3], "valid")
    warming = 1.5 * np.linspace(-0.3, 1, 792).clip(min=0) ** 2
    monthly = pd.Series(
        8.7 + warming - 8 * np.cos(np.pi / 6 * (months.month - 1)) + weather, months
    )
monthly = monthly.rename("temperature")
monthly.attrs["units"] = "°C"

n = len(monthly)
shared = {"season": ts.MonthlyMeans(), "bootstrap": "sieve", "random_state": 0}
paper = {"two_stage": True, "bias": "pilot", **shared}
line = ts.BrokenTrend(n_breaks=0, **shared).fit(monthly)
search = ts.KernelTrend(bandwidth="cv", bandwidth_grid=np.arange(80, 381, 2) / n, degree=0, **paper)
h = search.fit(monthly).bandwidth_
slope = 10 * line.conf_int().loc["slope_0"]
print("Linear trend: {:.2f} [{:.2f}, {:.2f}] °C per decade".format(*slope))

figure, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
checks = line.diagnostics()
correlations = pd.concat([checks.autocorrelation, checks.partial_autocorrelation], axis=1)
correlations.plot(ax=axes[0, 0], marker=".", xlabel="lag (months)")
axes[0, 0].axhline(0, color="black", lw=0.6)
axes[0, 0].set_title("(a) Correlograms about a linear trend", loc="left")
search.bandwidth_scores_.rename(lambda h: h * n).plot(ax=axes[0, 1], ylabel="criterion")
axes[0, 1].set_xlabel("bandwidth (months)")
axes[0, 1].set_title("(b) Cross-validation", loc="left")

for degree, ax, name in zip(
    (0, 1), axes[1], ("(c) Local constant", "(d) Local linear"), strict=True
):
    model = ts.KernelTrend(bandwidth=h, pilot_bandwidth=h, degree=degree, **paper).fit(monthly)
    title = f"{name}: h = {h * n:.0f} months, AR({model.sieve_order_})"
    print(title[4:])
    model.bands(method="rank").plot(ax).set_title(title, loc="left")
figure.savefig("temperature.png")
