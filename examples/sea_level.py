"""Sea level: is the rise accelerating?

A parabola gives the one number that papers quote, and the rate at any date. A break at a date that
was chosen beforehand, here the start of satellite altimetry, asks the same in another way. The
record is the global mean if TRENDSK_DATA is set, and otherwise simulated.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: global mean sea level (CSIRO; Church and White 2011, updated).")
    level = ts.read_series(f"{folder}/records/gmsl_csiro_annual.csv", value="gmsl_mm")
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    years = np.arange(1880, 2020)
    noise = 5 * np.random.default_rng(0).standard_normal(len(years))
    level = pd.Series(1.6 * (years - 1950) + 0.006 * (years - 1950) ** 2 + noise, years)
level = level.rename("sea level")
level.attrs["units"] = "mm"

parabola = ts.QuadraticTrend(random_state=0).fit(level)
print(parabola.summary())
print(parabola.conf_int())
print(*ts.BreakTest(breaks=1993, random_state=0).fit(level).summary().findings)

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(8, 6.5), layout="constrained")
parabola.plot(above)
parabola.bands("slope").plot(below)
figure.savefig("sea_level.png")
