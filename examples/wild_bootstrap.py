"""The autoregressive wild bootstrap on a record that is mostly gaps.

The simulation of Friedrich, Smeekes and Urbain, whose true trend is known: its trend and
volatility, how the band's width depends on γ, and a band that holds on one neighbourhood, as their
theory has it, beside one for the whole record.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.base import clone

import trendsk as ts

print("Data: simulated, as in the paper.")
n = 666
series, truth = ts.datasets.simulate(n, ar=0.5, gaps=True, random_state=0)
paper = ts.KernelTrend(
    bandwidth=0.06, degree=0, pilot_factor=2, bias="pilot", bootstrap=ts.AWB(), random_state=0
)


def fit(**scheme: float | str) -> ts.KernelTrend:
    return clone(paper).set_params(bootstrap=ts.AWB(**scheme)).fit(series)


def width(model: ts.KernelTrend) -> float:
    bands = model.bands()
    return float(np.nanmean(bands.pointwise_upper - bands.pointwise_lower))


by_rule, stable = fit(block_length=1.75 * n ** (1 / 3)), fit(gamma="min_volatility")
print(f"γ = {by_rule.gamma_:.2f} by the paper's rule, {stable.gamma_:.2f} by minimum volatility")

figure, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
tau = np.linspace(0, 1, n)
axes[0, 0].plot(truth, color="black", label="trend")
axes[0, 0].plot(truth.index, 1 + tau + 0.5 * np.cos(8 * np.pi * tau), label="volatility")
axes[0, 0].set_title("(a) The true trend and volatility", loc="left")
axes[0, 0].legend(frameon=False)

gammas = np.arange(10) / 10
axes[0, 1].plot(gammas, [width(fit(gamma=gamma)) for gamma in gammas], marker=".")
axes[0, 1].axvline(stable.gamma_, color="gray", ls="--")
axes[0, 1].set(xlabel="γ", ylabel="mean width of the intervals")
axes[0, 1].set_title("(b) Minimum volatility", loc="left")

neighbourhood = tuple(truth.index[[360, 440]])
for ax, over, title in zip(
    axes[1], (neighbourhood, None), ("(c) One neighbourhood", "(d) The whole record"), strict=True
):
    bands = by_rule.bands(method="rank", over=over)
    ax.plot(series, ".", color="gray", ms=3)
    ax.plot(truth, color="black", lw=1, label="truth")
    bands.plot(ax).set_title(title, loc="left")
figure.savefig("wild_bootstrap.png")
