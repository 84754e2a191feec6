"""The answers for a network and for a grid: that of their regional series, and then the parts'."""

import json
import re
from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.analysis import cautions, figures
from trendsk.analysis.answer import Analysis
from trendsk.analysis.phrases import Line, in_unit, moved, unit_per
from trendsk.analysis.preparing import describe_values
from trendsk.analysis.question import Question, Source
from trendsk.analysis.trials import Bench, Trial, as_code, configure
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.regional import RegionalTrend, compare
from trendsk.estimators.regional.plots import plot_slopes
from trendsk.grid.labelled import maps
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding
from trendsk.results.summary import Summary
from trendsk.results.wording import Estimate, format_rate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RATES = ["slope", "slope_lower", "slope_upper", "departure", "lower", "upper"]
_SPARSE = 0.1
"""As a share of the span."""
_MOST_ROWS = 60
_MOST_IN_FOREST = 25


class RegionalAnalysis(Analysis):
    """The story is that of the regional series, which `RegionalTrend` makes."""

    table: pd.DataFrame
    _subject = "The regional mean"

    def __init__(
        self,
        source: Source,
        region: RegionalTrend,
        question: Question,
        code: list[str],
        warnings: list[str],
    ) -> None:
        self._region = region
        precisions = region._regions.precisions[0]  # noqa: SLF001
        arguments = region.series_, None, None if np.allclose(precisions, 1) else precisions
        bench = Bench(question, source.announce, arguments, "ts.RegionalTrend({}).fit(data)")
        super().__init__(source, bench, code, [*warnings, *region._fitted["cautions"]])  # noqa: SLF001
        factor, units = wording.rate_units(bench.record)
        self._to_per, self._rate_units = unit_per(units, question.per)
        self._to_rate = factor * self._to_per
        self._parts: list[Line] = []

    def _statements(self) -> list[Line]:
        return [*self._story[:-1], *self._parts, self._story[-1]]

    def _rates(self, slopes: Any) -> str:
        """The range of the parts' slopes."""
        least, median, most = map(format_rate, np.nanquantile(slopes, [0, 0.5, 1]))
        return f"{least} to {wording.with_units(most, self._rate_units)}, with a median of {median}"


class NetworkAnalysis(RegionalAnalysis):
    """`table` is `RegionalTrend.departures_`."""

    def __init__(
        self,
        source: Source,
        region: RegionalTrend,
        question: Question,
        code: list[str],
        warnings: list[str],
    ) -> None:
        super().__init__(source, region, question, code, warnings)
        source.announce("Stations")
        data = region._fitted["data"]  # noqa: SLF001
        table = pd.DataFrame(self._region.departures_).copy()
        table[RATES] *= self._to_per
        self.table = table.rename_axis(columns=self._rate_units)
        self._bench.trials["line"].code.append("print(line.departures_)")
        self._pair: list[Trial] = []
        self._parts = [self._compare(data) if len(table) == 2 else self._stations()]

    def as_text(self, width: int = 100) -> str:
        rows = self._as_summary(_MOST_ROWS).as_text().splitlines()[2:]
        rows = [row.rstrip() for row in rows if not row.startswith("=====")]
        return "\n".join([super().as_text(width), "", *rows])

    def plot(self) -> "Figure":
        table = self.table
        latitude = next((name for name in table if str(name).lower().startswith("lat")), None)
        by = latitude if len(table) > _MOST_IN_FOREST else None
        above, below = figures.new_axes([4.8, 3.6 if by else min(1.3 + 0.16 * len(table), 9)])
        self._draw_trends(above)
        figures.add_titles(above, self.heading, self.findings[0])
        rate = in_unit(self._bench.trials["line"].found("rate")[0], self._bench.question.per)
        plot_slopes(table, {"": rate.size}, by, below)
        below.set_title(
            "Each station's straight line, with its 95% interval", loc="left", fontsize="small"
        )
        return above.figure  # type: ignore[return-value]

    def add_whole(self, whole: RegionalTrend, code: list[str]) -> None:
        """Say what the line is with the sparse years, which the period of the story leaves out."""
        trial = Trial("whole", "With the sparse years", whole.estimator_, [])
        rate = in_unit(trial.found("rate")[0], self._bench.question.per)
        text = (
            "All this is of the time in which many stations report. With the sparse years too, "
            f"{wording.describe_span(*rate.period)}, one straight line "
            f"{moved(rate, is_first=True)}. `start=` and `end=` set the period."
        )
        self._parts.append(Line("Period", self._source.spell(text), [rate]))
        call = f"whole = ts.RegionalTrend({as_code(whole.estimator)}).fit(data)"
        self._code = [*code, call, "print(whole.summary())", *self._code]

    def _stations(self) -> Line:
        table = self.table
        rose, fell = (table["slope_lower"] > 0).sum(), (table["slope_upper"] < 0).sum()
        with holding_warnings():
            found = [f for f in self._region.summary().found if f.kind in ("test", "stations")]
        text = (
            f"Taken one by one, {rose} of {len(table)} rose and {fell} fell. Their own lines run "
            f"from {self._rates(table['slope'])}. {' '.join(sentences.describe(found))}"
        )
        return Line("Stations", text.strip(), found)

    def _compare(self, data: xr.DataArray) -> Line:
        question, names = self._bench.question, list(self.table.index)
        a, b = (station_series(data, "station", name) for name in names)
        line = configure(LinearTrend(), question)
        calls = ", ".join(f"data[{name!r}].rename({name!r})" for name in names)
        trial = Trial("pair", "Comparison", line, [f"pair = ts.compare({calls}, {as_code(line)})"])
        try:
            with holding_warnings() as trial.warnings:
                trial.model = compare(a, b, line)
        except RecordError as error:
            return Line("Compared", f"Left out: {error}")
        self._pair, (own,) = [trial], trial.found("comparison")
        slopes = (self._to_per * np.array(own.details["slopes"])).tolist()
        gap = in_unit(replace(own, details={**own.details, "slopes": slopes}), question.per)
        size = wording.format_signed(gap.size, gap.unit, label="")
        text = f"{sentences.describe([gap])[0]} The first less the second is {size}."
        return Line("Compared", text, [gap], cautions.of_trial(trial))

    def _trials(self) -> list[Trial]:
        return [*super()._trials(), *self._pair]

    def _count(self) -> str:
        question = self._bench.question
        return f"{len(self.table)} stations" + f", {describe_values(question)}" * question.is_yearly

    def _as_summary(self, most: int) -> Summary:
        """The stations' table. Of too many, those that depart most clearly are shown."""
        table = self.table if len(self.table) <= most else self.table.nsmallest(most, "pvalue")
        texts = [
            wording.round_together(Estimate(*row)) for row in table[RATES[:3]].to_numpy().tolist()
        ]
        shown = pd.DataFrame(
            texts, list(map(str, table.index)), ["slope", "95% lower", "95% upper"]
        )
        notes = []
        if len(table) > 2:
            sides = np.where(table["departure"] > 0, "above", "below")
            shown["against the region"] = np.where(table["significant"], sides, "")
            notes.append(
                "Each slope, and its place against the region, is for the station's years."
            )
        if more := len(self.table) - len(table):
            notes.append(f"{more} more stations are in the report, and in a .csv.")
        return Summary("Stations", {}, [shown.rename_axis(f"Station, {self._rate_units}")], notes)

    def _more_json(self) -> dict[str, object]:
        rows = self.table.rename_axis("station").reset_index().to_json(orient="records")
        return {"stations": json.loads(rows), "station_unit": self._rate_units}

    def _more_html(self) -> str:
        return self._as_summary(len(self.table)).as_html()


class GridAnalysis(RegionalAnalysis):
    """`cells` has each cell's straight line, in the unit of the sentences."""

    _subject = "The area mean"

    def __init__(
        self, source: Source, data: Any, question: Question, code: list[str], warnings: list[str]
    ) -> None:
        source.announce(self._subject)
        super().__init__(source, fit_region(data, question), question, code, warnings)
        source.announce("Cells")
        model = configure(LinearTrend(), question).set_params(progress=question.progress)
        code = [f"cells = {as_code(model)}.fit(data)", "cells.plot_map()"]
        self._cells = Trial("cells", "Cells", model, code)
        with holding_warnings(), _progress(data, question, "Cells"):
            model.fit(data)
            cells = self._cells.summary.to_xarray()  # type: ignore[attr-defined]
        for name in "slope", "lower", "upper":
            cells[name] = (self._to_rate * cells[name]).assign_attrs(units=self._rate_units)
        self.cells: xr.Dataset = cells
        self.table = cells.to_dataframe().rename_axis(columns=self._rate_units)
        warned = [text.removeprefix("Warning: ") for text in self._cells.summary.warnings]
        # The cures are for one series, so only the trouble is kept.
        troubles = [re.split(r"(?<=\.) (?=[A-Z])", text)[0] for text in warned]
        self._parts = [replace(self._tell_cells(), cautions=troubles)]

    def plot(self) -> "Figure":
        above, below = figures.new_axes([5, 4.2])
        cells = self.cells.squeeze()
        maps.draw_map(cells["slope"], cells["pvalue"], 0.05, above)
        self._draw_trends(below)
        figures.add_titles(below, self.heading, self.findings[0])
        return above.figure  # type: ignore[return-value]

    def _tell_cells(self) -> Line:
        slopes, marked = self.cells["slope"], self.cells["significant"]
        rose, fell = (int((marked & (sign * slopes > 0)).sum()) for sign in (1, -1))
        tested = int(slopes.count())
        steepest = slopes.isel(abs(slopes).argmax(...))
        names = [each.name for each in maps.find_position(slopes.squeeze())[::-1]]
        place = ", ".join(
            f"{name} {steepest[name].item():.4g}"
            for name in names
            if name in steepest.coords and steepest[name].dtype.kind in "iuf"
        )
        text = (
            f"Of {tested:,} cells, {rose:,} rose and {fell:,} fell, at a false discovery rate of "
            f"5%. Their straight lines run from {self._rates(slopes)}."
        )
        details = {"tested": tested, "rose": rose, "fell": fell}
        found = Finding.of("test", self._bench.record, details=details | _SOME_CELLS)
        return Line("Cells", text + f" The steepest is at {place}." * bool(place), [found])

    def _trials(self) -> list[Trial]:
        return [*super()._trials(), self._cells]

    def _count(self) -> str:
        sizes = " × ".join(map(str, self.cells["slope"].squeeze().shape))
        return f"{sizes} cells, {super()._count()}"


_SOME_CELLS = {"alternative": "some cells have a trend"}


def fit_region(data: xr.DataArray, question: Question) -> RegionalTrend:
    _refuse(question)
    region = RegionalTrend(configure(LinearTrend(), question))
    with holding_warnings(), _progress(data, question, "Mean"):  # The region keeps its cautions.
        return region.fit(data)


def well_covered(region: RegionalTrend) -> dict[str, Any]:
    """The `start` or `end` of the time in which many stations report, where much lies beyond.

    The ends decide a trend's shape, and a few early flasks would pass for a step of the region.
    """
    counts, record = region.counts_.to_numpy(), region._network.sampling  # noqa: SLF001
    whole, covered = (record.time[counts > least][[0, -1]] for least in (0, counts.max() / 10))
    is_sparse = np.abs(covered - whole) > _SPARSE * np.ptp(whole)
    ends = zip(("start", "end"), map(record.axis.format, covered), is_sparse, strict=True)
    return {name: time for name, time, is_cut in ends if is_cut}


def station_series(network: xr.DataArray, dim: Hashable, name: Hashable) -> pd.Series:
    """One station of a network, whether or not the stations share their times."""
    one = network.sel({dim: name})
    (along,) = one.dims
    if along in one.indexes:
        index = one.indexes[along]
    else:
        time = next(coordinate for coordinate in one.coords.values() if coordinate.dims == one.dims)
        index = pd.Index(time.to_numpy(), name=time.name)
    series = pd.Series(one.to_numpy(), index, name=name)[pd.notna(index)]
    places = {str(key): value.item() for key, value in one.coords.items() if not value.dims}
    series.attrs = places | network.attrs
    return series


def _refuse(question: Question) -> None:
    given = {
        "quantile": bool(question.quantiles),
        "family": question.family != "normal",
        "censored": question.censored is not None,
        "covariates": question.covariates is not None,
        "threshold": question.threshold is not None,
    }
    for option in filter(given.get, given):
        raise ValueError(f"`{option}=` is for one series. Pick a station or a cell first.")


def _progress(data: xr.DataArray, question: Question, title: str) -> AbstractContextManager[object]:
    """A bar for dask's work on a lazy grid. One in memory shows its own."""
    if data.chunks is None or not question.progress:
        return nullcontext()
    from tqdm.dask import TqdmCallback

    disable = None if question.progress == "auto" else False
    return TqdmCallback(desc=title, disable=disable, leave=False)
