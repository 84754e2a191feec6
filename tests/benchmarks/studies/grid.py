"""Field significance: how often `fdr` marks a cell of mere noise, and how many trends it finds."""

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
    trial.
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


def marked(grid, seed):
    """For power, every cell rises by three standard deviations."""
    risen = grid + 3 * grid["time"] / grid["time"].max()
    false, true = (ts.fdr(ts.LinearTrend().fit(values).pvalue_) for values in (grid, risen))
    return {"Any cell marked": false.any(), "Power": true.mean()}


DESIGNS = [NoiseField("AR 0.5", 100), NoiseField("AR 0.8", 240, 5), NoiseField("two scales", 240)]
STUDIES = {"fdr": [Row(design, marked) for design in DESIGNS]}
