"""The answer for a network: that of its regional mean, and a table of the stations' slopes."""

import json
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.analysis import cautions, figures
from trendsk.analysis.phrases import Line, in_unit, moved, unit_per
from trendsk.analysis.preparing import describe_values
from trendsk.analysis.question import Question, Source
from trendsk.analysis.regions import RegionalAnalysis
from trendsk.analysis.trials import Trial, as_code, configure
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.regional import RegionalTrend, compare
from trendsk.estimators.regional.fit import reporting_periods
from trendsk.estimators.regional.plots import plot_slopes
from trendsk.results import sentences, wording
from trendsk.results.summary import Summary
from trendsk.results.wording import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATES = ["slope", "slope_lower", "slope_upper", "departure", "lower", "upper"]
_SPARSE = 0.1
"""As a share of the span."""
_MOST_ROWS = 60
_MOST_IN_FOREST = 25
_AS_NETWORK = (
    "table = pd.concat(data, names=['station', 'time']).rename('value').reset_index()",
    "network = ts.by_station(table, 'station', time='time', value='value')",
)


class NetworkAnalysis(RegionalAnalysis):
    """`table` has each station's line and period; for the plain mean, `departures_` too."""

    def __init__(
        self,
        source: Source,
        region: RegionalTrend,
        question: Question,
        code: list[str],
        warnings: list[str],
    ) -> None:
        data = region._fitted["data"]  # noqa: SLF001
        if question.covariates is not None and len(data.indexes) < 2:
            raise ValueError(
                "`covariates=` needs stations that share their times. Add `aggregate='mean'`."
            )
        super().__init__(source, region, question, code, warnings)
        table, troubles = self._departures() if question.is_plain else self._own_lines(data)
        stations = {name: station_series(data, "station", name).dropna() for name in table.index}
        axis = self._bench.record.axis
        times = [axis.encode(series.index, "time") for series in stations.values()]
        self._periods = [
            [wording.Time.of(self._bench.record, end) for end in (time.min(), time.max())]
            for time in times
        ]
        table[["first", "last"]] = [[end.exact for end in ends] for ends in self._periods]
        self.table = table.rename_axis(columns=self._rate_units)
        is_pair = len(table) == 2 and question.is_plain
        self._parts = [self._compare(stations) if is_pair else self._stations(troubles)]

    def as_text(self, width: int = 100) -> str:
        rows = self._as_summary(_MOST_ROWS).as_text().splitlines()[2:]
        rows = [row.rstrip() for row in rows if not row.startswith("=====")]
        return "\n".join([super().as_text(width), "", *rows])

    def plot(self) -> "Figure":
        table, pair = self.table, next((t for t in self._of_parts if t.name == "pair"), None)
        latitude = next((name for name in table if str(name).lower().startswith("lat")), None)
        by = latitude if len(table) > _MOST_IN_FOREST else None
        height = 4.2 if by or pair else min(1.6 + 0.16 * len(table), 9)
        above, below = figures.new_axes([4.8, height], self.heading)
        self._draw_trends(above)
        if pair:  # Their own lines may be of different years, and so would mislead.
            figures.draw_trends(below, pair.model._fit.record, {"line": pair}, None)  # noqa: SLF001
            figures.add_title(below, self._parts[0].text)
        else:
            self._draw_slopes(below, by)
        return above.figure  # type: ignore[return-value]

    def add_whole(self, whole: RegionalTrend, code: list[str]) -> None:
        """Say what the line is with the sparse years, which the period of the story leaves out."""
        trial = Trial("whole", "With the sparse years", whole.estimator_, [])
        rate = in_unit(trial.found("rate")[0], self._bench.question.per)
        span, found = wording.describe_span(*rate.period), [rate] * self._bench.question.is_plain
        text = f"The answer is for the time in which many stations report. The data run {span}."
        for each in found:
            text += f" One straight line through them all {moved(each, is_first=True)}."
        text += " `start=` and `end=` set the period."
        self._parts.append(Line("Period", self._source.spell(text), found))
        call = f"whole = ts.RegionalTrend({as_code(whole.estimator)}).fit(data)"
        self._code = [*code, call, "print(whole.summary())", *self._code]

    def _departures(self) -> tuple[pd.DataFrame, list[str]]:
        self._source.announce("Stations")
        table = pd.DataFrame(self._region.departures_).copy()
        table[RATES] *= unit_per(str(table.columns.name), self._bench.question.per)[0]
        self._bench.trials["line"].code.append("print(line.departures_)")
        return table, []

    def _own_lines(self, data: xr.DataArray) -> tuple[pd.DataFrame, list[str]]:
        lines, troubles = self._fit_parts("stations", data, "network")
        self._code = [*self._code, *_AS_NETWORK]
        lines = lines[["slope", "lower", "upper"]].rename(lower="slope_lower", upper="slope_upper")
        return lines.to_dataframe(), troubles

    def _stations(self, troubles: list[str]) -> Line:
        table, found = self.table, []
        is_clear = (table["slope_lower"] > 0) | (table["slope_upper"] < 0)
        text = self._tell_parts("stations", table["slope"], is_clear, "taken one by one")
        if "departure" in table:
            with holding_warnings():
                found = [f for f in self._region.summary().found if f.kind in ("test", "stations")]
        told = sentences.describe(each for each in found if each.kind == "test")
        return Line("Stations", " ".join([text, *told]), found, troubles)

    def _compare(self, stations: dict[Any, pd.Series]) -> Line:
        question = self._bench.question
        (a, b), line = stations.values(), configure(LinearTrend(), question)
        calls = ", ".join(f"data[{name!r}].rename({name!r})" for name in stations)
        trial = Trial("pair", "Comparison", line, [f"pair = ts.compare({calls}, {as_code(line)})"])
        try:
            with holding_warnings() as trial.warnings:
                trial.model = compare(a, b, line)
        except RecordError as error:
            return Line("Compared", f"Left out: {error}")
        self._of_parts.append(trial)
        (own,) = trial.found("comparison")
        slopes = (unit_per(own.unit, question.per)[0] * np.array(own.details["slopes"])).tolist()
        gap = in_unit(replace(own, details={**own.details, "slopes": slopes}), question.per)
        first, second = stations
        size = wording.format_signed(gap.size, gap.unit, label="")
        text = f"{sentences.describe([gap])[0]} {first} less {second} is {size}."
        warnings = [*cautions.of_trial(trial), *cautions.of_memory({"the difference": trial})]
        return Line("Compared", text, [gap], warnings)

    def _draw_slopes(self, ax: "Axes", by: Hashable) -> None:
        question, table = self._bench.question, self.table
        rate = self._bench.trials["line"].found("rate")[0]
        rate = in_unit(rate, question.per, compounds=question.family != "normal")
        marked = table.assign(significant=table.get("significant", False))
        plot_slopes(marked, {"": rate.size}, by, ax)
        title = f"{self._name_lines('station')} over its own years, with its 95% interval"
        if by is not None:  # A few short or polluted records must not flatten all the others.
            low, high = table["slope_lower"].quantile(0.1), table["slope_upper"].quantile(0.9)
            low, high = min(low, 0) - (high - low) / 4, max(high, 0) + (high - low) / 4
            if outside := int(((table["slope"] < low) | (table["slope"] > high)).sum()):
                ax.set_ylim(low, high)
                title += f". Off the scale: {outside} of {len(table)}."
        figures.add_title(ax, title)

    def _count(self) -> str:
        question = self._bench.question
        values = f", {describe_values(question, self._bench.record)}" * question.is_yearly
        return f"{len(self.table)} stations{values}"

    def _as_summary(self, most: int) -> Summary:
        """The stations' table. Of too many, those that stand out most are shown."""
        table, notes = self.table, []
        texts = [
            wording.round_together(Estimate(*row)) for row in table[RATES[:3]].to_numpy().tolist()
        ]
        shown = pd.DataFrame(texts, table.index.map(str), ["slope", "95% lower", "95% upper"])
        shown = shown.replace("nan", "")
        periods = [f"{first.name} to {last.name}" for first, last in self._periods]
        if len(set(periods)) > 1:
            shown.insert(0, "period", periods)
        if len(table) > 2 and "departure" in table and table["significant"].any():
            sides = np.where(table["departure"] > 0, "above", "below")
            shown["against the region"] = np.where(table["significant"], sides, "")
            notes.append("A slope is set against the region's in the same years.")
        if len(table) > most:
            order = np.argsort(table.get("pvalue", -table["slope"].abs()).to_numpy())
            shown = shown.iloc[order[:most]]
            notes.append(f"{len(table) - most} more stations are in the report, and in a .csv.")
        return Summary("Stations", {}, [shown.rename_axis(f"Station, {self._rate_units}")], notes)

    def _more_json(self) -> dict[str, object]:
        rows = self.table.rename_axis("station").reset_index().to_json(orient="records")
        return {"stations": json.loads(rows), "station_unit": self._rate_units}

    def _more_html(self) -> str:
        return self._as_summary(len(self.table)).as_html()


def well_covered(region: RegionalTrend) -> dict[str, Any]:
    """The `start` or `end` of the time in which many stations report, where much lies beyond.

    The ends decide a trend's shape, and a few early flasks would pass for a step of the region.
    """
    counts, record = region.counts_.to_numpy(), region._network.sampling  # noqa: SLF001
    whole, covered = reporting_periods(record.time, counts)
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
