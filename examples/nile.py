"""The Nile: did the level jump, and when?

A straight line says that the flow at Aswan fell for a century. It fell once, between 1898 and 1899,
and shows no trend apart from that.
"""

import trendsk as ts

nile = ts.datasets.load_nile()
model = ts.StepTrend(random_state=0).fit(nile)
print(model.summary())
model.plot().figure.savefig("nile.png")

for name, series in ("As measured", nile), ("Without the step", model.adjusted()):
    print(f"{name}: {ts.LinearTrend().fit(series).slope_:+.2f} × 1e8 m3 a year")
