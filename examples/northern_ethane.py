"""Northern ethane: one trend from many stations, and its turn.

Ethane fell for decades, and then rose with oil and gas production in North America. Flasks from
the sites north of 30°N make one regional series, though each site has its own days, level and
season. Weights by precision keep the few polluted sites from drowning the rest. Without
TRENDSK_DATA the flasks are simulated, with a turn in 2009.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import trendsk as ts


def simulated_flasks() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    weather, sites = 50 * rng.standard_normal(12 * 12), []
    for number, latitude in enumerate(np.linspace(32, 82, 12)):
        days = np.sort(rng.choice(np.arange(60 * number, 11 * 365), 300, replace=False))
        years = 2005.5 + days / 365.25
        air = 900 + 8 * latitude - 30 * (years - 2005) + 70 * np.maximum(years - 2009.5, 0)
        air += 8 * latitude * np.cos(2 * np.pi * (years - 0.15)) + weather[days // 31]
        site = {"site": f"S{number:02}", "latitude": latitude}
        site["time"] = pd.Timestamp("2005-07") + pd.to_timedelta(days, "D")
        sites.append(pd.DataFrame(site | {"ethane": air + 120 * rng.standard_normal(300)}))
    return pd.concat(sites)


if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: NOAA GMD flask network; analysis by INSTAAR ARL.")
    flasks = pd.read_csv(f"{folder}/series/ethane_flask_sites.csv", parse_dates=["time"])
    flasks = flasks.rename(columns={"ethane_ppt": "ethane"})
else:
    print("Data: simulated, since TRENDSK_DATA is not set.")
    flasks = simulated_flasks()

flasks = flasks[(flasks["latitude"] > 30) & (flasks["time"] >= "2005-07")]
flasks.attrs["units"] = "ppt"
sites = ts.by_station(flasks, "site")

turn = ts.BrokenTrend(n_breaks=1, random_state=0)
region = ts.RegionalTrend(turn, station_weights="precision").fit(sites)
print(region.summary())

since = ts.by_station(flasks[flasks["time"] >= "2009-07"], "site")
rise = ts.RegionalTrend(station_weights="precision").fit(since)
print(*rise.summary().findings, sep="\n")

figure, (above, below) = plt.subplots(2, figsize=(8, 8), layout="constrained")
region.plot(above)
rise.plot_slopes(by="latitude", ax=below)
below.set_title("Since mid-2009", loc="left")
figure.savefig("northern_ethane.png")
