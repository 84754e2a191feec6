"""A river: is there a monotone trend at all?

Brillinger's test and his three figures, with his test for a linear trend beside it. If TRENDSK_DATA
is set, this is his own analysis of the Rio Negro at Manaus, which gave p = 0.025 and 0.041.
Otherwise it asks whether the Nile's flow at Aswan fell.
"""

import os
import warnings

import trendsk as ts

if folder := os.environ.get("TRENDSK_DATA"):
    print("Data: the daily stage of the Rio Negro at Manaus (ANA Brazil).")
    river = ts.read_series(f"{folder}/series/manaus_daily.csv")["1903":].iloc[:30_529]
    test = ts.BrillingerTest(season=None, half_window=1461, n_frequencies=25, n_fft=30_720)
    warnings.filterwarnings("ignore", "y has a cycle")  # He leaves the season in.
else:
    print("Data: the bundled Nile record, since TRENDSK_DATA is not set.")
    river = ts.datasets.load_nile()
    test = ts.BrillingerTest(half_window=5, n_frequencies=10, alternative="decreasing")

print(test.fit(river).summary())
test.plot_panels().savefig("river.png")

linear = test.set_params(contrast="linear").fit(river)
print(f"A linear trend: {linear.contrast_:.3g} per year, p = {linear.pvalue_:.2g}")
