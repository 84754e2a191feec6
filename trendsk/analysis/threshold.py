"""The chance of passing a threshold, at the start of the record and at its end."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from trendsk.analysis import cautions, figures, story
from trendsk.analysis.phrases import Line
from trendsk.analysis.preparing import describe_values
from trendsk.analysis.trials import Bench, Trial
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.data.record import Record
from trendsk.data.yearly import by_season
from trendsk.estimators.extreme import ExtremeTrend
from trendsk.estimators.irw import IRWTrend
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding
from trendsk.results.wording import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False)
class Threshold:
    trial: Trial
    """Unless it was left out, it holds the curves "exceedance" and "return_period"."""
    record: Record
    level: float
    lines: list[Line]
    extremes: str = ""
    """What the record is, if it is not the one that the headline is about."""

    @property
    def n_panels(self) -> int:
        return 0 if self.trial.obstacle else 2 if self.extremes else 1

    def draw(self, trend: "Axes", panels: list["Axes"]) -> None:
        """The level among the values that may pass it, and below them the chance that they do."""
        if self.extremes:
            trend = panels[0]
            figures.draw_trends(trend, self.record, {self.extremes: self.trial}, None)
            figures.add_title(trend, self.lines[0].text)
        if not len(self.trial.model.season_):  # Else the values are drawn less their season.
            figures.draw_level(trend, self.record, self.level)
        figures.draw_chance(panels[-1], self.record, self.trial.curves["exceedance"])
        figures.add_title(panels[-1], self.lines[-1].text)


def ask(bench: Bench) -> Threshold | None:
    """From a GEV for a year's extreme. Other values are taken as normal about a Kalman trend."""
    question, record = bench.question, bench.record
    if question.threshold is None:
        return None
    how = "min" if question.below else "max"
    is_subannual = record.axis.is_years and record.spacing.step < 0.75
    if is_subannual and record.span >= _FEWEST_YEARS:
        return _of_yearly_extremes(bench, how)
    if question.aggregate == how:
        return _chance(bench.run("extreme", "Extremes", ExtremeTrend(minima=question.below)), bench)
    return _chance(bench.run("irw", "Kalman trend", IRWTrend()), bench, above=not question.below)


def _of_yearly_extremes(bench: Bench, how: str) -> Threshold:
    question = replace(bench.question, aggregate=how)  # type: ignore[arg-type]
    with holding_warnings() as notes:
        extremes = by_season(bench.arguments[0], "year", how=how)  # type: ignore[arg-type]
    call = f"{{}}.fit(ts.by_season(data, 'year', how={how!r}))"
    bench = Bench(question, bench.announce, (extremes,), call)
    trial = bench.run("extreme", "Extremes", ExtremeTrend(minima=question.below))
    found, name = _chance(trial, bench), f"typical yearly {how}imum"
    if trial.obstacle:
        return found
    trend = story.tell_line(trial, question.per, f"The {name}")
    warnings = [*trend.cautions, *map(cautions.cured, notes)]
    trend = replace(trend, label="Extremes", cautions=warnings)
    return replace(found, lines=[trend, *found.lines], extremes=name)


def _chance(trial: Trial, bench: Bench, **side: bool) -> Threshold:
    question, level = bench.question, bench.question.threshold
    assert level is not None
    arguments = ", ".join([repr(level), *(f"{k}={v}" for k, v in side.items())])
    with holding_warnings() as held:
        try:
            for name in [] if trial.obstacle else ["exceedance", "return_period"]:
                trial.curves[name] = getattr(trial.model, name)(level, **side)
                trial.code.append(f"{trial.name}.{name}({arguments}).plot()")
        except RecordError as error:
            trial.obstacle = str(error)
    if trial.obstacle:
        line = Line("Threshold", f"Left out: {trial.obstacle}")
        return Threshold(trial, bench.record, level, [line])
    trial.warnings += held

    record = bench.record
    factor, units = wording.value_units(record)
    value = describe_values(question, record, is_one=True)
    limit = wording.with_units(f"{factor * level:g}", units)
    found = _at_ends(trial, record, f"a {value} {'below' if question.below else 'above'} {limit}")
    passed = record.values < level if question.below else record.values > level
    times = "years" if record.axis.is_years and record.spacing.step > 0.9 else "values"
    count = f"It happened in {passed.sum():,} of the {len(record):,} {times}."
    warnings = [f"`threshold=` is in the data's own unit, {record.units}."] * (factor != 1)
    text = f"{sentences.describe(found)[0]} {count}"
    line = Line("Threshold", text, found, [*warnings, *cautions.of_trial(trial)])
    return Threshold(trial, record, level, [line])


def _at_ends(trial: Trial, record: Record, event: str) -> list[Finding]:
    """The chance at the first value and at the last; or, where there are seasons, its peak."""
    bands = trial.curves["exceedance"]
    time = record.axis.encode(bands.time, "time")
    rows = [np.abs(time - end).argmin() for end in record.time[[0, -1]]]
    is_seasonal = len(trial.model.season_) > 0
    return [
        Finding.of(
            "highest probability" if is_seasonal else "probability",
            record,
            Estimate(bands.estimate[row], bands.pointwise_lower[row], bands.pointwise_upper[row]),
            date=time[row],
            details={"event": event},
        )
        for row in ([np.nanargmax(bands.estimate)] if is_seasonal else rows)
    ]
