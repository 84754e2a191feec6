"""False trends, power and width on control runs of global temperature, for each method."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

TABLE = Path(__file__).parents[2] / "tests/benchmarks/published/control-slopes.csv"
METHODS = {
    "reference": ("trendsk, with a reference", "#08306b"),
    "long": ('trendsk, memory="long"', "#6a51a3"),
    "default": ("trendsk, by default", "#2b8cce"),
    "short": ('trendsk, memory="short"', "#a6d0ea"),
    "AR(1) correction": ("least squares, AR(1)", "#e08214"),
    "prewhitening": ("Mann-Kendall, prewhitened", "#555555"),
    "Hamed-Rao": ("Mann-Kendall, Hamed-Rao", "#999999"),
    "classical Mann-Kendall": ("Mann-Kendall", "#cccccc"),
}
PANELS = {  # A column of the table, its title, and what a method that knew the noise would get.
    "Misses": ("False trends (%)", 5),
    "Power": ("True trends found (%)", 80),
    "Width ÷ oracle's": ("Width ÷ oracle's", 1),
}

table = pd.read_csv(TABLE).query("Variable == 'global temperature'")
years = table["Years"].unique()
table = table.set_index(["Method", "Years"])

figure, axes = plt.subplots(1, 3, figsize=(9.5, 3.8), layout="constrained")
for ax, (column, (title, ideal)) in zip(axes, PANELS.items(), strict=True):
    for place, (method, (label, colour)) in enumerate(METHODS.items()):
        positions = np.arange(len(years)) + 0.11 * (place - 3.5)
        ax.bar(positions, table[column][method][years], 0.105, color=colour, label=label)
    ax.axhline(ideal, color="black", ls="--", lw=0.9, label="knowing the noise")
    ax.set(title=title, xlabel="years in the record", xticks=range(len(years)), xticklabels=years)
    ax.spines[["top", "right"]].set_visible(False)
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
