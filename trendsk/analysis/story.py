"""The answer for one series: a headline from one model, its shape, and the overall rate."""

import math
import re
from dataclasses import replace

from trendsk.analysis import cautions
from trendsk.analysis.choice import Choice, Description
from trendsk.analysis.phrases import (
    Line,
    alike,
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
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding
from trendsk.results.wording import Estimate, as_sentence, describe_span, listed

_NAMES = {"acceleration": "an acceleration", "broken line": "a broken line", "step": "a step"}
_NOUNS = {"acceleration": "acceleration", "broken line": "break", "step": "step"}
_MOST_TOLD = 3
"""Of more breaks or steps than this, only the latest are put in words."""


def tell(choice: Choice, per: str | None, subject: str = "") -> list[Line]:
    """The `subject` is what rose or fell, if the heading does not say."""
    best, line = choice.best, choice.line.trial
    if best is choice.line:
        lines = [tell_line(line, per, subject), *_nothing_else(choice)]
    else:
        teller = {"acceleration": _acceleration, "broken line": _broken_line, "step": _steps}
        headline, *shape = teller[best.shape](best, per)
        text = _about(subject, headline.text)
        lines = [replace(headline, text=text, cautions=cautions.of_trial(best.trial)), *shape]
        lines.append(_overall(line, best, headline.found[-1], per))
    for rival in choice.rivals:
        # A step of no clear sign says nothing, unless its date was asked about.
        if math.isnan(rival.pvalue) or all(map(is_clear, rival.trial.found("step"))):
            lines.append(_rival(rival, per))
    return [*lines, *tell_covariates(best.trial, line, best.record, per)]


def tell_line(trial: Trial, per: str | None, subject: str = "") -> Line:
    """A straight line's rate and the change along it."""
    compounds = getattr(trial.model, "family", "normal") != "normal"
    rate = in_unit(trial.found("rate")[0], per, compounds=compounds)
    text, changes = moved(rate, is_first=True), trial.found("change")[:1]
    for change in changes:
        text += f", or {unsigned(change) if is_clear(rate) else signed(change)} in all"
    return Line("Trend", _about(subject, text), [rate, *changes], cautions.of_trial(trial))


def tell_covariates(best: Trial, line: Trial, record: Record, per: str | None) -> list[Line]:
    """Each covariate's effect in the `best` model, and the `line`'s rate without them."""
    plain = [in_unit(each, per) for each in line.found("unadjusted")]
    if not plain:
        return []
    table, text = best.model.conf_int(), sentences.describe(plain)[0]
    if best.model.get_params().get("family", "normal") == "normal":
        factor, units = wording.value_units(record)
        effects = [
            f"{wording.format_signed(Estimate(*table.loc[name]).times(factor), units, label='')} "
            f"per unit of {name}"
            for name in record.covariate_names
            if name in table.index
        ]
        text += f" The effects are {listed(effects)}." if effects else ""
    return [Line("Adjusted", text.replace("the trend", "one straight line"), plain)]


def _about(subject: str, predicate: str) -> str:
    """A sentence, which without a subject reads as a headline does."""
    return as_sentence(
        f"{subject} {predicate}" if subject else re.sub("^(shows|is) ", "", predicate)
    )


def _nothing_else(choice: Choice) -> list[Line]:
    if not choice.unsupported:
        return []
    kinds = listed([_NOUNS[each.shape] for each in choice.unsupported]).replace(" and ", " or ")
    pvalues = listed([wording.format_pvalue(each.pvalue) for each in choice.unsupported])
    pvalues = re.sub(r"(?<=.)p = ", "", pvalues)
    return [Line("Shape", f"No {kinds} stands out ({pvalues}).")]


def _overall(line: Trial, best: Description, change: Finding, per: str | None) -> Line:
    rate = in_unit(line.found("rate")[0], per)
    through = "through the whole record" + (", steps and all," if best.shape == "step" else "")
    text = f"One straight line {through} {moved(rate, is_first=True)}."
    (along,) = line.found("change")
    if along.lower > change.upper or along.upper < change.lower:
        text += " It fits so poorly that it misstates the total change."
    # Its other warnings are the headline's too, or else complain of the shape that it lacks.
    return Line("Overall", text, [rate], cautions.of_memory(line))


def _acceleration(description: Description, per: str | None) -> list[Line]:
    trial = description.trial
    (found,), (change,) = trial.found("acceleration"), trial.found("change")
    first, last = _end_rates(found, per)
    start, end = (time.name for time in found.period)
    if is_clear(last):
        pace = "ever faster" if last.estimate * found.estimate > 0 else "ever more slowly"
        verb = "is rising" if last.estimate > 0 else "is falling"
        now = f"{verb} {pace}: by {unsigned(last, is_first=True)} in {end}."
    else:
        side = "upward" if found.estimate > 0 else "downward"
        now = f"is curving {side}, with no clear rate in {end}: {signed(last, is_first=True)}."
    found = in_unit(found, last.unit.rpartition(" ")[2])  # Per decade², beside rates per decade.
    shape = (
        f"An acceleration of {signed(found, is_first=True)}, from a rate of {signed(first)} in "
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
    now = moved(last, f"since {last.period[0].name}", is_first=True) + "."
    earlier, told = earlier[-_MOST_TOLD:], breaks[-_MOST_TOLD:]
    dates = listed([dated(each, is_first=not n) for n, each in enumerate(told)])
    times = "" if len(told) == len(breaks) else f" {len(breaks)} times, last"
    rates = [
        f"{text} {describe_span(*rate.period)}"
        for text, rate in zip(alike(earlier), earlier, strict=True)
    ]
    shape = f"{with_pvalue('A broken line', description.pvalue)}, which bends{times} in {dates}."
    if math.isnan(description.pvalue):
        shape = f"A broken line: {_rate_changes(breaks)}."
    return [
        Line("Trend", f"{now} {in_all(change)}", [last, change]),
        Line("Shape", f"{shape} Before, the rate was {listed(rates)}.", [*breaks, *earlier]),
    ]


def _rate_changes(breaks: list[Finding]) -> str:
    """At dates that were given."""
    return listed(
        [
            f"in {dated(each)} the rate "
            + (f"changed by {size}" if is_clear(each) else f"did not clearly change, {size}")
            for n, each in enumerate(breaks)
            for size in [signed(each, is_first=not n)]
        ]
    )


def _steps(description: Description, per: str | None) -> list[Line]:
    trial, record = description.trial, description.record
    steps, rate, change = trial.found("step"), *_beside_steps(trial, record, per)
    them = "that" if len(steps) == 1 else "those"
    when = f"in {rate.period[1].name}" if trial.model.degree_ == 2 else ""
    text = f"{_stepped(steps)}. Apart from {them} it {moved(rate, when)}. {in_all(change)}"
    beside = "a curve" if trial.model.degree_ == 2 else "a straight line"
    shape = (
        f"{with_pvalue('A step' if len(steps) == 1 else 'Steps', description.pvalue)} in {beside}."
    )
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
        if is_clear(step):
            size = f"{'up' if step.estimate > 0 else 'down'} by {unsigned(step, is_first=not n)}"
        else:
            size = f"by no clear amount, {signed(step, is_first=not n)},"
        moves.append(f"{size} in {dated(step)}")
    times = f" {len(steps)} times, last" if len(steps) > _MOST_TOLD else ""
    return f"stepped{times} {listed(moves)}"


def _rival(rival: Description, per: str | None) -> Line:
    """What the other description would say of the present."""
    trial, is_known = rival.trial, math.isnan(rival.pvalue)
    if rival.shape == "acceleration":
        found = _end_rates(trial.found("acceleration")[0], per)[1:]
        says = f"the rate reached {signed(found[0], is_first=True)} in {found[0].period[1].name}"
    elif rival.shape == "step":
        found = trial.found("step")
        says = f"the level {_stepped(found)}"
    elif is_known:
        found = [in_unit(each, per) for each in trial.found("break")]
        says = _rate_changes(found)
    else:
        found = [in_unit(trial.found("rate")[-1], per)]
        says = f"the rate is {signed(found[0], is_first=True)} since {found[0].period[0].name}"
    verdict = "fits less well" if is_known else with_pvalue("fits about as well", rival.pvalue)
    found = [replace(each, details={**each.details, "rival": rival.shape}) for each in found]
    return Line("Or", as_sentence(f"{_NAMES[rival.shape].capitalize()} {verdict}: {says}"), found)
