"""Field significance: how often `fdr` marks any cell of a grid that is nothing but noise."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import trendsk as ts
from tests.benchmarks.designs import NOISES
from tests.benchmarks.harness import Row


@dataclass(frozen=True)
class NoiseField:
    """Cells on a ring. Each is the scaled sum of `reach` neighbouring, independent noises.

    With 20 cells a single one can be marked, at p ≤ 0.0025, so the far tail of the p-values is on
    trial. On a much larger grid 999 resamples cannot reach α/m, which only makes marks rarer.
    """

    noise: str
    n: int
    reach: int = 1
    n_cells: int = 20

    def labels(self):
        kind = "independent" if self.reach == 1 else f"neighbours at {1 - 1 / self.reach:.1f}"
        return {"Noise": self.noise, "Times": str(self.n), "Cells": f"{self.n_cells}, {kind}"}

    def sample(self, rng):
        sources = NOISES[self.noise](rng, self.n, self.n_cells)
        values = sum(np.roll(sources, k, axis=1) for k in range(self.reach)) / np.sqrt(self.reach)
        return xr.DataArray(values, {"time": np.arange(self.n)}, ("time", "cell"))


def any_marked(grid, seed):
    line = ts.BrokenTrend(n_breaks=0, random_state=seed).fit(grid)
    pvalues = {
        "Linear slope": line.summary().to_xarray()["pvalue"],
        "Break test": ts.BreakTest(random_state=seed).fit(grid).pvalue_,
        "Brillinger": ts.BrillingerTest(random_state=seed).fit(grid).pvalue_,
    }
    marked = {name: ts.fdr(found).any() for name, found in pvalues.items()}
    return marked | {"Break test, without fdr": (pvalues["Break test"] <= 0.05).any()}


DESIGNS = [
    NoiseField("AR 0.5", 100),
    NoiseField("AR 0.5", 240, reach=5),
    NoiseField("AR 0.8", 240),
    NoiseField("two scales", 240),
]

STUDIES = {"fdr": [Row(design, any_marked, n_series=200) for design in DESIGNS]}
