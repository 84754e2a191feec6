"""False trends, power and width on control runs of global temperature, for each method."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

METHODS = {
    "reference": ("trendsk, with a reference", "#08306b"),
    "long": ('trendsk, memory="long"', "#6a51a3"),
    "default": ("trendsk, by default", "#2b8cce"),
    "short": ('trendsk, memory="short"', "#a6d0ea"),
    "AR(1) correction": ("least squares, AR(1)", "#e08214"),
    "Hamed-Rao": ("Mann-Kendall, Hamed-Rao", "#8c8c8c"),
    "Mann-Kendall": ("Mann-Kendall", "#c4c4c4"),
}
PANELS = {  # A column of the table, its title, and what a method that knew the noise would get.
    "False trends": ("False trends (%)", 5),
    "Power": ("True trends found (%)", 80),
    "Width ÷ oracle's": ("Width ÷ oracle's", 1),
}


def published_table(name: str) -> pd.DataFrame:
    page = (Path(__file__).parents[1] / "coverage.md").read_text("utf-8")
    lines = page.split(f"<!-- {name} -->")[1].split("<!-- end -->")[0].strip().splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return pd.DataFrame(rows, columns=header)


table = published_table("control-slopes").query("Variable == 'global temperature'")
years = table["Years"].unique()
table = table.set_index(["Method", "Years"])

figure, axes = plt.subplots(1, 3, figsize=(9.5, 3.6), layout="constrained")
for ax, (column, (title, ideal)) in zip(axes, PANELS.items(), strict=True):
    values = pd.to_numeric(table[column].str.split().str[0])
    for place, (method, (label, colour)) in enumerate(METHODS.items(), -3):
        positions = np.arange(len(years)) + 0.125 * place
        ax.bar(positions, values[method][years], 0.12, color=colour, label=label)
    ax.axhline(ideal, color="black", ls="--", lw=0.9, label="knowing the noise")
    ax.set(title=title, xlabel="years in the record", xticks=range(len(years)), xticklabels=years)
    ax.spines[["top", "right"]].set_visible(False)
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=4, frameon=False)
