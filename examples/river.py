"""Has the Nile's flow at Aswan fallen, and did it ever recover?"""

import matplotlib.pyplot as plt

import trendsk as ts

nile = ts.datasets.load_nile()

# Constant, against a monotone fall of any shape.
print(ts.BrillingerTest(alternative="decreasing").fit(nile).summary())

# Falling or flat throughout, against a rise somewhere.
never_rises = ts.MonotonicityTest(direction="decreasing", random_state=0).fit(nile)
print(never_rises.summary())

figure, (top, bottom) = plt.subplots(2, figsize=(8, 7), sharex=True, layout="constrained")
ts.KernelTrend(random_state=0).fit(nile).plot(top)
never_rises.plot(bottom)
figure.savefig("river.png")
