"""The chance of passing a threshold, at the start of the record and at its end."""

from dataclasses import dataclass

import numpy as np

from trendsk.analysis import cautions, story
from trendsk.analysis.phrases import Line
from trendsk.analysis.trials import Bench, Trial
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.data.record import Record
from trendsk.data.yearly import by_season
from trendsk.estimators.extreme import ExtremeTrend
from trendsk.estimators.irw import IRWTrend
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding
from trendsk.results.wording import Estimate

CURVES = {"exceedance": "Probability", "return_period": "Return period"}
_FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False)
class Threshold:
    trial: Trial
    """It holds the `CURVES`."""
    lines: list[Line]


def ask(bench: Bench) -> Threshold | None:
    """From a GEV for a year's extreme. Other values are taken as normal about a Kalman trend."""
    question, record = bench.question, bench.record
    if question.threshold is None:
        return None
    how = "min" if question.below else "max"
    is_subannual = record.axis.is_years and record.spacing.step < 0.75
    notes: list[str] = []
    if is_subannual and record.span >= _FEWEST_YEARS:
        with holding_warnings() as notes:
            extremes = by_season(bench.arguments[0], "year", how=how)  # type: ignore[arg-type]
        call = f"{{}}.fit(ts.by_season(data, 'year', how={how!r}))"
        bench = Bench(question, bench.announce, (extremes,), call)
    elif question.aggregate != how:
        trial = bench.run("irw", "Kalman trend", IRWTrend())
        return Threshold(trial, _chance(trial, bench, "a value", above=not question.below))
    trial = bench.run("extreme", "Extremes", ExtremeTrend(minima=question.below))
    lines = _chance(trial, bench, f"a {'' if question.season else 'yearly '}{how}imum")
    if is_subannual and not trial.obstacle:
        trend = story.tell_line(trial, question.per, f"The typical yearly {how}imum")
        warnings = [*trend.cautions, *map(cautions.cured, notes)]
        lines.insert(0, Line("Extremes", trend.text, trend.found, warnings))
    return Threshold(trial, lines)


def _chance(trial: Trial, bench: Bench, subject: str, **side: bool) -> list[Line]:
    question = bench.question
    assert question.threshold is not None
    arguments = ", ".join([repr(question.threshold), *(f"{k}={v}" for k, v in side.items())])
    with holding_warnings() as held:
        try:
            for name in [] if trial.obstacle else CURVES:
                trial.curves[name] = getattr(trial.model, name)(question.threshold, **side)
                trial.code.append(f"{trial.name}.{name}({arguments}).plot()")
        except RecordError as error:
            trial.obstacle = str(error)
    if trial.obstacle:
        return [Line("Threshold", f"Left out: {trial.obstacle}")]
    trial.warnings += held
    record, bands = bench.record, trial.curves["exceedance"]
    factor, units = wording.value_units(record)
    level = wording.with_units(f"{factor * question.threshold:g}", units)
    event = f"{subject} {'below' if question.below else 'above'} {level}"
    time = record.axis.encode(bands.time, "time")
    known = np.flatnonzero(~np.isnan(bands.estimate))
    is_seasonal = len(trial.model.season_) > 0
    rows = [int(np.nanargmax(bands.estimate))] if is_seasonal else known[[0, -1]]
    found = [
        Finding.of(
            "highest probability" if is_seasonal else "probability",
            record,
            Estimate(bands.estimate[row], bands.pointwise_lower[row], bands.pointwise_upper[row]),
            date=time[row],
            details={"event": event},
        )
        for row in rows
    ]
    passed = (
        record.values < question.threshold if question.below else record.values > question.threshold
    )
    text = (
        f"{sentences.describe(found)[0]} That happened {passed.sum():,} times in {len(record):,}."
    )
    warnings = [*_about_units(record, factor), *map(cautions.cured, trial.cautions())]
    return [Line("Threshold", text, found, warnings)]


def _about_units(record: Record, factor: float) -> list[str]:
    return [] if factor == 1 else [f"`threshold=` is in the data's own unit, {record.units}."]
