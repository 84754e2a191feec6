"""The answer for one series: a headline from one model, its shape, and the overall rate."""

import math
import re
from dataclasses import replace

from trendsk.analysis import cautions
from trendsk.analysis.choice import Choice, Description
from trendsk.analysis.phrases import (
    Line,
    alike,
    at,
    dated,
    in_all,
    in_unit,
    is_clear,
    moved,
    resized,
    signed,
    unsigned,
    with_pvalue,
)
from trendsk.analysis.trials import Trial
from trendsk.data.problems import holding_warnings
from trendsk.data.record import Record
from trendsk.estimators.linear.fit import as_percent
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding
from trendsk.results.wording import Estimate, as_sentence, describe_span, listed

_NOUNS = {"acceleration": "acceleration", "broken line": "break", "step": "step"}
_MOST_TOLD = 3
"""Of more breaks or steps than this, only the latest are put in words."""


def tell(choice: Choice, per: str | None, subject: str = "") -> list[Line]:
    """The `subject` is what rose or fell, if the heading does not say."""
    best, line = choice.best, choice.line.trial
    if best is choice.line:
        lines = [tell_line(line, per, subject), *_nothing_else(choice, per)]
    else:
        teller = {"acceleration": _acceleration, "broken line": _broken_line, "step": _steps}
        headline, *shape = teller[best.shape](best, per)
        overall = _overall(line, best, headline.found[-1], per)
        warnings = cautions.of_trial(best.trial)
        # Of the line's warnings only this one is new: the rest repeat, or complain of its shape.
        if best.trial.found("memory"):
            warnings += cautions.of_memory({None: best.trial, "the overall rate": line})
        else:
            overall = replace(overall, cautions=cautions.of_memory({"the overall rate": line}))
        headline = replace(headline, text=_about(subject, headline.text), cautions=warnings)
        lines = [headline, *shape, overall]
    for rival in choice.rivals:
        # A step of no clear sign says nothing, unless its date was asked about.
        if math.isnan(rival.pvalue) or all(map(is_clear, rival.trial.found("step"))):
            lines.append(_rival(rival, per))
    return [*lines, *tell_covariates(best.trial, line, best.record, per)]


def tell_line(trial: Trial, per: str | None, subject: str = "") -> Line:
    """A straight line's rate and the change along it."""
    rate = in_unit(trial.found("rate")[0], per, compounds=_is_logarithmic(trial))
    text, changes = moved(rate, "on average", is_first=True), trial.found("change")[:1]
    for change in changes:
        text += f", or {unsigned(change) if is_clear(rate) else signed(change)} in all"
    name = f"the rate of {subject.replace('The', 'the', 1)}" if subject else "this rate"
    warnings = [*cautions.of_trial(trial), *cautions.of_memory({name: trial})]
    return Line("Trend", _about(subject, text), [rate, *changes], warnings)


def tell_covariates(best: Trial, line: Trial, record: Record, per: str | None) -> list[Line]:
    """Each covariate's effect in the `best` model, and the `line`'s rate without them."""
    compounds = _is_logarithmic(line)
    plain = [in_unit(each, per, compounds=compounds) for each in line.found("unadjusted")]
    if not plain:
        return []
    table, (factor, units) = best.model.conf_int(), wording.value_units(record)
    effects = []
    for name in filter(table.index.__contains__, record.covariate_names):
        effect = Estimate(*table.loc[name])
        size = as_percent(effect) if compounds else effect.times(factor)
        text = wording.format_signed(size, "%" if compounds else units, label="")
        effects.append(f"{text} per unit of {name}")
    text = sentences.describe(plain)[0].replace("the trend", "one straight line")
    if effects:
        text += f" The {'effect is' if len(effects) == 1 else 'effects are'} {listed(effects)}."
    return [Line("Adjusted", text, plain)]


def _is_logarithmic(trial: Trial) -> bool:
    return getattr(trial.model, "family", "normal") != "normal"


def _about(subject: str, predicate: str) -> str:
    """A sentence, which without a subject reads as a headline does."""
    return as_sentence(
        f"{subject} {predicate}" if subject else re.sub("^(shows|is|has) ", "", predicate)
    )


def _nothing_else(choice: Choice, per: str | None) -> list[Line]:
    """The tests have little power against a gentle curve, so its last rate is given too."""
    if not choice.unsupported:
        return []
    kinds = [with_pvalue(_NOUNS[each.shape], each.pvalue) for each in choice.unsupported]
    text, found = f"No {listed(kinds).replace(' and ', ' or ')} stands out.", []
    for curve in choice.unsupported:
        if curve.shape == "acceleration":
            found = _as_rival(curve, _end_rates(curve.trial.found("acceleration")[0], per)[1:])
            when = at(found[0].period[1].name)
            text += f" If the trend curves all the same, its rate {when} is {signed(found[0])}."
    return [Line("Shape", text, found)]


def _overall(line: Trial, best: Description, change: Finding, per: str | None) -> Line:
    rate = in_unit(line.found("rate")[0], per)
    through = "through the whole record" + (", steps and all," if best.shape == "step" else "")
    text = f"One straight line {through} {moved(rate, is_first=True)}."
    (along,) = line.found("change")
    if along.lower > change.upper or along.upper < change.lower:
        text += " It fits so poorly that it misstates the total change."
    return Line("Overall", text, [rate])


def _acceleration(description: Description, per: str | None) -> list[Line]:
    trial = description.trial
    (found,), (change,) = trial.found("acceleration"), trial.found("change")
    first, last = _end_rates(found, per)
    start, end = (at(time.name) for time in found.period)
    if is_clear(last):
        pace = "ever faster" if last.estimate * found.estimate > 0 else "ever more slowly"
        verb = "rising" if last.estimate > 0 else "falling"
        has_turned = first.size.sign == -last.size.sign
        course = f"has turned, and is {verb}" if has_turned else f"is {verb} {pace}:"
        now = f"{course} by {unsigned(last, is_first=True)} {end}."
    else:
        side = "upward" if found.estimate > 0 else "downward"
        now = f"is curving {side}, with no clear rate {end}: {signed(last, is_first=True)}."
    found = in_unit(found, last.unit.rpartition(" ")[2])  # Per decade², beside rates per decade.
    shape = (
        f"An acceleration of {signed(found, is_first=True)}, from a rate of {signed(first)} "
        f"{start}."
    )
    return [
        Line("Trend", f"{now} {in_all(change)}", [last, change]),
        Line("Shape", shape, [replace(found, details={}), first]),
    ]


def _end_rates(acceleration: Finding, per: str | None) -> list[Finding]:
    """The parabola's rates at its first and its last time."""
    details = acceleration.details
    rate = replace(acceleration, kind="rate", unit=details["rate_unit"], pvalue=math.nan)
    return [
        in_unit(resized(rate, Estimate(*details[end]), period=(time, time), details={}), per)
        for end, time in zip(("first", "last"), acceleration.period, strict=True)
    ]


def _broken_line(description: Description, per: str | None) -> list[Line]:
    trial = description.trial
    *earlier, last = (in_unit(each, per) for each in trial.found("rate"))
    breaks, (change,) = [in_unit(each, per) for each in trial.found("break")], trial.found("change")
    now = moved(last, f"on average {describe_span(*last.period)}", is_first=True)
    earlier, told = earlier[-_MOST_TOLD:], breaks[-_MOST_TOLD:]
    dates = listed([dated(each, is_first=not n) for n, each in enumerate(told)])
    times = "" if len(told) == len(breaks) else f" {len(breaks)} times, last"
    shape = f"{with_pvalue('A broken line', description.pvalue)}, which bends{times} {dates}."
    if math.isnan(description.pvalue):
        shape = f"A broken line: {_rate_changes(breaks)}."
    return [
        Line("Trend", f"{now}. {in_all(change)}", [last, change]),
        Line("Shape", f"{shape} Before, the rate was {_segments(earlier)}.", [*breaks, *earlier]),
    ]


def _segments(rates: list[Finding]) -> str:
    spans = [describe_span(*rate.period) for rate in rates]
    return listed([f"{text} {span}" for text, span in zip(alike(rates), spans, strict=True)])


def _rate_changes(breaks: list[Finding]) -> str:
    """At dates that were given."""
    changes = [f"by {signed(each, is_first=not n)} {dated(each)}" for n, each in enumerate(breaks)]
    return f"the rate changed {listed(changes)}"


def _steps(description: Description, per: str | None) -> list[Line]:
    trial, record = description.trial, description.record
    steps, rate, change = trial.found("step"), *_beside_steps(trial, record, per)
    them = "that" if len(steps) == 1 else "those"
    apart = moved(rate, at(rate.period[1].name) if trial.model.degree_ == 2 else "on average")
    text = f"{_stepped(steps)}. Apart from {them} it {apart}. {in_all(change)}"
    shape = f"{with_pvalue(_name(description), description.pvalue)}."
    if not math.isnan(description.pvalue):
        shape += " Check whether the instrument, site or method changed then."
    return [Line("Trend", text, [*steps, rate, change]), Line("Shape", shape)]


def _beside_steps(trial: Trial, record: Record, per: str | None) -> tuple[Finding, Finding]:
    """The present rate, and the total change with the steps in it."""
    end = record.axis.numbers(record.time[-1:]) if record.axis.is_years else record.labels[-1:]

    def at_end(quantity: str) -> Estimate:
        with holding_warnings():
            band = trial.model.bands(quantity, at=end)
        trial.code.append(f"print({trial.name}.bands({quantity!r}).to_frame().iloc[-1])")
        return Estimate(band.estimate[0], band.pointwise_lower[0], band.pointwise_upper[0])

    (rate,) = trial.found("rate beside steps")
    if trial.model.degree_ == 2:
        rate = Finding.of_rate(rate.kind, record, at_end("slope"), period=(record.time[-1],) * 2)
    return in_unit(rate, per), Finding.of_value("change", record, at_end("change"))


def _stepped(steps: list[Finding]) -> str:
    moves = []
    for n, step in enumerate(steps[-_MOST_TOLD:]):
        size = f"by {signed(step, is_first=not n)}"
        if is_clear(step):
            size = f"{'up' if step.estimate > 0 else 'down'} by {unsigned(step, is_first=not n)}"
        moves.append(f"{size} {dated(step)}")
    times = f" {len(steps)} times, last" if len(steps) > _MOST_TOLD else ""
    return f"stepped{times} {listed(moves)}"


def _name(description: Description) -> str:
    if description.shape != "step":
        return "An acceleration" if description.shape == "acceleration" else "A broken line"
    model = description.trial.model
    trend = "A curve" if model.degree_ == 2 else "A straight line"
    return f"{trend} with {'a step' if len(model.steps_) == 1 else 'steps'}"


def _rival(rival: Description, per: str | None) -> Line:
    """What the other description would say of the present."""
    trial, is_known = rival.trial, math.isnan(rival.pvalue)
    if rival.shape == "acceleration":
        found = _end_rates(trial.found("acceleration")[0], per)[1:]
        says = f"the rate reached {signed(found[0], is_first=True)} {at(found[0].period[1].name)}"
    elif rival.shape == "step":
        found = trial.found("step")
        says = f"the level {_stepped(found)}"
    elif is_known:
        bends, rates = ([in_unit(f, per) for f in trial.found(kind)] for kind in ("break", "rate"))
        found, says = [*bends, *rates], f"{_rate_changes(bends)}. It was {_segments(rates)}"
    else:
        found = [in_unit(trial.found("rate")[-1], per)]
        says = f"the rate was {signed(found[0], is_first=True)} {describe_span(*found[0].period)}"
    found = _as_rival(rival, found)
    if is_known and not rival.has_clear_change:
        return Line("Shape", f"No clear {_NOUNS[rival.shape]}: {says}.", found)
    verdict = "fits less well" if is_known else with_pvalue("fits about as well", rival.pvalue)
    return Line("Or", f"{_name(rival)} {verdict}: {says}.", found)


def _as_rival(rival: Description, found: list[Finding]) -> list[Finding]:
    return [replace(each, details={**each.details, "rival": rival.shape}) for each in found]
