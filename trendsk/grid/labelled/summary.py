"""The headline figures of every cell: a row for each of a few, or an overview of many."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.inputs.frame import Frame
from trendsk.data.record import Sampling
from trendsk.data.sharing import shared
from trendsk.grid.cells.outcomes import CONSTANT, OK, tally
from trendsk.grid.labelled.attributes import Description
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.grid.labelled.fdr import fdr
from trendsk.inference.fit import Fit
from trendsk.results import wording
from trendsk.results.schema import RATE
from trendsk.results.summary import Summary, as_warnings

_MOST_ROWS = 60
_QUANTILES = {"least": 0.0, "5%": 0.05, "median": 0.5, "95%": 0.95, "greatest": 1.0}
_HEADINGS = {"lower": "95% lower", "upper": "95% upper", "pvalue": "p-value", "significant": "FDR"}
_COVARIATES = (
    "A covariate that itself rises or falls takes part of the trend. The summary of one cell, "
    "chosen with sel, says so, and gives the trend without the covariates too."
)


class GridSummary(Summary):
    """A `Summary` of many cells, which keeps the figures of each."""

    def __init__(
        self,
        title: str,
        facts: Mapping[str, object],
        tables: Sequence[pd.DataFrame],
        notes: Sequence[str],
        cells: xr.Dataset,
        findings: Sequence[str] = (),
    ) -> None:
        super().__init__(title, facts, tables, notes, findings=findings)
        self._cells_found = cells

    def to_xarray(self) -> xr.Dataset:
        """The figures over the cells, however many there are."""
        return self._cells_found.copy(deep=True)

    def to_frame(self) -> pd.DataFrame:
        """The figures with a row for each cell, however many there are."""
        return _as_frame(self._cells_found)


def with_slope_units(cells: xr.Dataset, about: Description) -> xr.Dataset:
    slopes = [name for name in ("slope", "lower", "upper") if name in cells]
    arrays = {name: about.with_units(cells[name], RATE) for name in slopes}
    return as_dataset(dict(cells.data_vars) | arrays, cells.attrs)


def summarise(cells: xr.Dataset, frame: Frame, about: Description, example: Fit) -> GridSummary:
    """`cells` holds each cell's `headline` and status. `example` is a model like any cell's."""
    status = cells[frame.free_name("status")].to_numpy()
    warned = [
        (place, text)
        for place, texts in np.ndenumerate(cells["cautions"].to_numpy())
        for text in texts.splitlines()
    ]
    cells = cells.drop_vars("cautions")
    cells = cells.assign(significant=fdr(cells["pvalue"]).drop_attrs(deep=False).variable)
    tested, marked = int(cells["pvalue"].count()), cells["significant"]
    facts: dict[str, object] = {}
    if about.name is not None:
        facts["Series"] = (
            f"{about.name} ({about.units})" if isinstance(about.units, str) else about.name
        )
    sizes = " × ".join(map("{} {}".format, frame.shape, frame.dims))
    facts["Cells"] = f"{sizes}; {tested} with a result"
    if covariates := ", ".join(example.record.covariate_names):
        facts["Covariates"] = covariates
    facts["Significant"] = (
        f"{int(marked.sum())} at a false discovery rate (FDR) of 5%; "
        f"{int((cells['pvalue'] <= 0.05).sum())} at 5% taken one by one"
    )
    if "slope" in cells:
        if marked.any():
            facts["Direction"] = "of those at the FDR, {} rise and {} fall".format(*_signs(cells))
        notes = [_about_slopes(about, example)]
        if covariates:
            notes.append(_COVARIATES)
    else:
        facts = example.hypotheses() | facts
        notes = []
    table = _as_frame(cells).drop(columns=frame.free_name("status"))
    periods = table.loc[table["pvalue"].notna(), ["first", "last"]].drop_duplicates()
    if len(periods) == 1:
        facts["Period"] = " to ".join(periods.iloc[0])
        table = table.drop(columns=list(periods))
    notes += _too_few_resamples(cells, about.settings["n_resamples"])
    if frame.size <= _MOST_ROWS:
        table = _rows(table, [", ".join(frame.labels(place)) for place in np.ndindex(frame.shape)])
        table.index.name = ", ".join(map(str, frame.dims))
    else:
        table = _overview(table)
        notes.append("to_frame() and to_xarray() give the figures of each cell.")
    flawed = [
        (place, text if text == CONSTANT else f"no result: {text}")
        for place, text in np.ndenumerate(status)
        if text != OK
    ]
    title = f"{about.settings['model']} on {frame.size} series"
    notes += [*tally(flawed, frame), *as_warnings(tally(warned, frame))]
    return GridSummary(title, facts, [table], notes, cells, _findings(cells, about, example))


def headline(fit: Fit) -> dict[str, object]:
    """One cell's mean slope, or its test statistic, with a p-value."""
    record = fit.record
    first, last = _ends(record)
    cautions = "\n".join(fit.cautions)
    return {"n": len(record), "first": first, "last": last, "cautions": cautions} | fit.headline()


def _findings(cells: xr.Dataset, about: Description, example: Fit) -> list[str]:
    tested, rule = int(cells["pvalue"].count()), "at a false discovery rate of 5%"
    if "slope" not in cells:
        found, claim = int(cells["significant"].sum()), example.hypotheses()["Alternative"]
        return [f"In {found} of {tested} series there is evidence that {claim}, {rule}."]
    rising, falling = _signs(cells)
    held = ", ".join(example.record.covariate_names)
    subject = f"With {held} held fixed, the trend" if held else "The trend"
    findings = [f"{subject} rose in {rising} and fell in {falling} of {tested} series, {rule}."]
    if tested and not isinstance(about.units, dict):  # Variables in other units have no median.
        factor, units = wording.rate_units(replace(example.record, units=about.units))
        slopes = wording.Estimate(*np.nanquantile(factor * cells["slope"], [0.5, 0, 1]))
        median = wording.format_estimate(slopes, units, label="the series range from")
        findings.append(f"The median rate is {median}.")
    return findings


def _about_slopes(about: Description, example: Fit) -> str:
    units = f"in {about.units} per" if isinstance(about.units, str) else "per"
    note = f"The table's slopes are {units} {example.record.axis.unit}, with two-sided p-values."
    if "slope_" in example.attributes():
        return note
    return f"{note} Each is the mean from the cell's first observation to its last."


def _signs(cells: xr.Dataset) -> list[int]:
    """How many cells rise significantly, and how many fall."""
    return [int((cells["significant"] & (sign * cells["slope"] > 0)).sum()) for sign in (1, -1)]


def _too_few_resamples(cells: xr.Dataset, n_resamples: int) -> list[str]:
    """A note, if cells are as significant as resampling can show and yet none is marked."""
    floor = (1 + ("slope" in cells)) / (n_resamples + 1)
    if cells["significant"].any() or not np.isclose(cells["pvalue"], floor).any():
        return []
    needed = int(np.ceil(floor * int(cells["pvalue"].count()) / 0.05))
    return [
        f"Some cells have the least p-value that {n_resamples} resamples allow, and it takes "
        f"{needed} such cells to pass the FDR. Raise n_resamples to find a signal in fewer."
    ]


def _as_frame(cells: xr.Dataset) -> pd.DataFrame:
    return cells.to_dataframe(cells["pvalue"].dims)[list(cells.data_vars)]


def _rows(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    count = table.columns[0]
    table[count] = table[count].fillna(0).astype(int)
    table["significant"] = np.where(table["significant"], "yes", "")
    return table.set_axis(labels).rename(columns=_HEADINGS)


def _overview(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table[[name for name in ("n", "slope", "statistic", "pvalue") if name in table]]
    spread = numbers.quantile(list(_QUANTILES.values())).set_axis(list(_QUANTILES))
    return spread.rename(columns=_HEADINGS).T.rename_axis("over the cells")


@shared
def _ends(sampling: Sampling) -> list[str]:
    return list(map(sampling.axis.format, sampling.time[[0, -1]]))
