"""Hot extremes: how much likelier has a day above 35 °C become?

The six panels of Jaarsma, Visser and Wit, with their settings: an integrated random walk in white
noise, with the variances taken as known. The record is each year's hottest day at De Bilt if
TRENDSK_DATA is set, and is otherwise simulated.
"""

import os

import numpy as np
import pandas as pd

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: De Bilt, the Netherlands (ECA&D, Klein Tank et al. 2002).")
    hottest = ts.read_series(f"{folder}/series/debilt_txx.csv")
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    years = pd.RangeIndex(1951, 2013, name="year")
    noise = 1.8 * np.random.default_rng(0).standard_normal(len(years))
    hottest = pd.Series(30 + 4 * np.linspace(0, 1, len(years)) ** 2 + noise, years)
hottest = hottest.rename("hottest day")
hottest.attrs["units"] = "°C"

model = ts.IRWTrend(noise="white", parameter_uncertainty=False, random_state=0).fit(hottest)
print(model.summary(method="envelope"))

columns = ["estimate", "pointwise_lower", "pointwise_upper"]
for bands in model.exceedance(35, at=[1980, 2012]), model.return_period(35, at=[1980, 2012]):
    print(bands.quantity, bands.to_frame()[columns].round(3).to_string(), sep="\n")

model.plot_panels(35, method="envelope").savefig("hot_extremes.png")
model.diagnostics().plot()
