"""Extrema and diagnostics for many cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.questions import Answers
from trendsk.grid.cells.rows import EXTREMUM
from trendsk.grid.labelled.attributes import Description
from trendsk.grid.labelled.base import OverCells, unpackable
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.portable import Portable
from trendsk.results import plotting
from trendsk.results.diagnostics import SIGNIFICANT
from trendsk.results.extremum import Extremum
from trendsk.results.schema import VALUES
from trendsk.results.summary import Summary, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@unpackable
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridExtremum(OverCells[Extremum], Extremum):
    """An `Extremum` whose dates and numbers are DataArrays over the cells."""

    value: xr.DataArray  # type: ignore[assignment]
    share_without: xr.DataArray  # type: ignore[assignment]
    at_end: xr.DataArray  # type: ignore[assignment]

    @classmethod
    def of(cls, answers: Answers, about: Description) -> Self:
        kind, level = answers.example.kind, answers.example.level
        settings = about.settings | {"kind": kind, "level": level}
        arrays = {key: answers.arrays[key].rename(key).assign_attrs(settings) for key in EXTREMUM}
        arrays["value"] = about.with_units(arrays["value"], VALUES)
        status = answers.arrays[STATUS].rename("status")
        return cls(**arrays, kind=kind, level=level, status=status, settings=settings)

    def __repr__(self) -> str:
        return f"{self.kind.title()}ima, with {percent(self.level)} intervals\n{self.to_xarray()!r}"

    def to_xarray(self) -> xr.Dataset:
        """The dates and numbers over the cells, with the settings as attributes."""
        return as_dataset({name: getattr(self, name).copy() for name in EXTREMUM}, self.settings)

    def _one(self) -> Extremum:
        return one_extremum({name: getattr(self, name) for name in EXTREMUM}, self.kind, self.level)


def one_extremum(
    arrays: Mapping[str, xr.DataArray] | xr.Dataset, kind: str, level: float
) -> Extremum:
    """From arrays of one entry."""
    parts = {name: pd.Index(arrays[name].to_numpy().ravel()).tolist()[0] for name in EXTREMUM}
    return Extremum(**parts, kind=kind, level=level)


@unpackable
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridDiagnostics(Portable):
    """The residual checks of many cells. Select one from the model to see its innovations."""

    table: xr.Dataset
    """The `statistic` and `pvalue` of each `check`."""
    problems: xr.DataArray
    """What does not fit, in words; empty if the model fits."""

    @classmethod
    def of(cls, answers: Answers, about: Description) -> Self:
        columns = {name: answers.arrays[name] for name in ("statistic", "pvalue")}
        table = as_dataset(columns, about.settings)
        return cls(table=table, problems=answers.arrays["problems"].rename("problems"))

    def __getstate__(self) -> dict[str, object]:
        found = self.table.assign(problems=self.problems.variable).compute()
        problems = self.problems.copy(data=found["problems"].data)
        return {"table": found.drop_vars("problems"), "problems": problems}

    def __repr__(self) -> str:
        return f"Diagnostics\n{self.table!r}"

    def summary(self) -> Summary:
        """How many cells fail each check."""
        found = self.table.assign(problems=self.problems.variable).compute()
        pvalues, flawed = _by_check(found), int((found["problems"] != "").sum())
        failing = f"p < {SIGNIFICANT:g}"
        table = pd.DataFrame({"cells": pvalues.count(), failing: (pvalues < SIGNIFICANT).sum()})
        note = f"{flawed} cell(s) have a flaw large enough to matter: see `problems`."
        notes = [note if flawed else "No check finds a flaw large enough to matter."]
        return Summary("Diagnostics", {"Cells": self.problems.size}, [table], notes)

    def plot(self) -> "Figure":
        """Draw a histogram of each check's p-values, flat if the model fits; return the figure."""
        pvalues = _by_check(self.table)
        figure, axes = plotting.pyplot().subplots(
            1, pvalues.shape[1], figsize=(11, 2.8), sharey=True, layout="constrained"
        )
        for ax, (check, column) in zip(axes, pvalues.items(), strict=True):
            ax.hist(column.dropna(), np.linspace(0, 1, 11), color=plotting.TREND, rwidth=0.9)
            ax.axhline(column.count() / 10, color=plotting.ACCENT, ls="--")
            ax.set(title=check, xlabel="p-value")
        axes[0].set_ylabel("cells")
        return figure


def _by_check(table: xr.Dataset) -> pd.DataFrame:
    pvalues = table["pvalue"]
    checks = pvalues.indexes[pvalues.dims[-1]]
    return pd.DataFrame(pvalues.to_numpy().reshape(-1, len(checks)), columns=checks)
