"""How much likelier has a day above 35 °C become? Each year's hottest day, simulated."""

import numpy as np
import pandas as pd

import trendsk as ts

years = np.arange(1951, 2026)
noise = 1.8 * np.random.default_rng(0).standard_normal(len(years))
hottest = pd.Series(30 + 4.5 * ((years - 1951) / 74) ** 2 + noise, years, name="hottest day")
hottest.attrs["units"] = "°C"

model = ts.IRWTrend(random_state=0).fit(hottest)
print(model.summary())

for bands in model.exceedance(35), model.return_period(35):
    print(bands.quantity, bands.to_frame().loc[[1980, 2025]].round(3).to_string(), sep="\n")
print("The chance is significantly above that of 1980:")
print(model.exceedance(35, since=1980).significant_periods())

model.plot_panels(35).savefig("hot_extremes.png")
