"""A control run as reference

One record can seldom tell slow noise from trend, but a long run with no forcing can. Here a known
warming is added to the last 60 years of such a run, and the years before them are the reference.
The run is a climate model's global temperature if TRENDSK_DATA is set, and is otherwise simulated.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: the control run of MPI-ESM1-2-LR (WCRP CMIP6), less its drift.")
    run = ts.read_series(f"{folder}/truth/control_tas.csv", value="MPI-ESM1-2-LR").dropna()
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    fast, slow = np.random.default_rng(0).standard_normal((2, 1000))
    noise = lfilter([0.08], [1, -0.3], fast) + lfilter([0.015], [1, -0.97], slow)
    run = pd.Series(noise, pd.RangeIndex(1, 1001, name="year"))

warming = 0.1  # K a decade.
control = run.iloc[:-60]
record = (run.iloc[-60:] + warming / 10 * np.arange(60)).rename("temperature")
record.attrs["units"] = "K"

schemes = {
    "short memory": ts.NoiseModelBootstrap(memory="short"),
    "the default": ts.NoiseModelBootstrap(),
    "long memory": ts.NoiseModelBootstrap(memory="long"),
    "the control run": ts.NoiseModelBootstrap(reference=control),
}
lines = {name: ts.LinearTrend(bootstrap=scheme).fit(record) for name, scheme in schemes.items()}
print(lines["the control run"].summary())
slopes = pd.DataFrame({name: 10 * line.conf_int().loc["slope"] for name, line in lines.items()}).T
print(slopes.round(3))

figure, (top, bottom) = plt.subplots(2, figsize=(8, 5.5), layout="constrained")
top.plot(control, color="gray", lw=0.6, label="reference")
top.plot(record, lw=0.9, label="record")
top.set(xlabel="model year", ylabel="temperature (K)")
top.legend(frameon=False, loc="upper left")
bottom.hlines(slopes.index, slopes["lower"], slopes["upper"])
bottom.plot(slopes["estimate"], slopes.index, "o")
bottom.axvline(warming, color="black", ls="--", lw=0.8, label="truth")
bottom.set(xlabel="slope and its 95% interval (K per decade)", ylim=(3.5, -0.5))
bottom.legend(frameon=False)
figure.savefig("control_run.png")
