"""Findings as the sentences of a summary.

Whatever a sentence claims is read from `Finding.is_significant`, so it cannot contradict the
p-value that stands in it.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import assert_never

from trendsk.results.findings import Finding
from trendsk.results.wording import (
    Estimate,
    describe_span,
    format_estimate,
    format_pvalue,
    format_rate,
    format_signed,
    list_periods,
    listed,
    round_together,
    with_units,
)

_MOST_IN_WORDS = 3
"""More periods or breaks than this are not each given their rate."""
_MOST_NAMED = 8
_UNPLACED = "The evidence is too weak to single out a period, once all periods are searched."
_NO_PERIOD = "No period stands out as a rise or a fall, once the search among them is allowed for."


def describe(findings: Iterable[Finding]) -> list[str]:
    """A sentence for each run of one kind and quantity. Only the first says 'the trend'."""
    sentences: list[str] = []
    for (kind, _), run in groupby(findings, lambda finding: (finding.kind, finding.quantity)):
        found = list(run)
        is_new = not sentences or (kind == "rate" and found[0].quantity != "trend")
        sentences.append(_sentence(found, _subject(found[0]) if is_new else "It"))
    return sentences


def _sentence(found: Sequence[Finding], subject: str) -> str:
    first = found[0]
    if held := first.details.get("held"):
        subject = f"With {_names(held)} held fixed, {subject[0].lower()}{subject[1:]}"
    match first.kind:
        case "rate":
            return _rates(found, subject)
        case "change":
            return f"{subject} {_change(first)}."
        case "acceleration":
            return _acceleration(first, subject)
        case "period":
            return _periods(found, subject)
        case "longest period":
            return f"The trend {_rate(first)}."
        case "no period":
            return _NO_PERIOD
        case "unplaced":
            return _UNPLACED
        case "break":
            return _breaks(found)
        case "best break":
            return _best_breaks(found)
        case "latest":
            return _comparison(first, "before")
        case "step":
            return _steps(found, subject)
        case "no step":
            return f"No step in the level stands out ({format_pvalue(first.pvalue)})."
        case "rate beside steps":
            fixed = f", and with {_names(held)} held fixed" if held else ""
            return f"Apart from that{fixed}, it {_rate(first, says_when=not held)}."
        case "test":
            evidence = "evidence" if first.is_significant else "no clear evidence"
            claim = first.details["alternative"]
            return f"There is {evidence} that {claim} ({format_pvalue(first.pvalue)})."
        case "slope":
            return _slope(first)
        case "direction":
            return f"It {'rises' if first.estimate > 0 else 'falls'}."
        case "reversal":
            return _reversal(first)
        case "departure":
            assert first.date
            return f"The smooth trend is farthest from the shape at {first.date.exact}."
        case "probability":
            ends = " to ".join(
                f"{_probability(end, is_first=end is first)} in {_dates([end])}" for end in found
            )
            return f"The chance of {first.details['event']} went from {ends}."
        case "highest probability":
            assert first.date
            peak = f"{first.date.exact}: {_probability(first)}"
            return f"The chance of {first.details['event']} was highest on {peak}."
        case "unadjusted":
            return _unadjusted(found)
        case "amplitude":
            return f"The amplitude of the {first.quantity}, half its range, {_rate(first)}."
        case "phase":
            return _phase(first)
        case "stations":
            return _stations(first)
        case "comparison":
            return _two_records(first)
        case "memory":
            return _memory(first)
        case _:
            assert_never(first.kind)


def _memory(memory: Finding) -> str:
    verdict = "would be significant" if memory.is_significant else "would not be significant"
    return (
        f"This depends on the memory assumed for the noise: the {memory.quantity} {verdict} with "
        f"memory={memory.details['memory']!r} ({format_pvalue(memory.pvalue, '.3f')})."
    )


def _subject(finding: Finding) -> str:
    subject = f"The {finding.quantity}"
    return f"{subject} of {finding.series}" if finding.series else subject


def _rates(segments: Sequence[Finding], subject: str) -> str:
    # Beside a covariate that is a function of time, a line's slope is not the whole period's.
    says_when = len(segments) > 1 or "held" not in segments[0].details
    moves = "; then it ".join(_rate(segment, says_when=says_when) for segment in segments)
    if method := segments[0].details.get("method"):
        return f"{subject} {moves}, by {method} with allowance for autocorrelation."
    return f"{subject} {moves}."


def _slope(slope: Finding) -> str:
    name, size = slope.details["method"], format_estimate(slope.size, slope.unit)
    if held := slope.details.get("held"):
        return f"With {_names(held)} held fixed, {name} is {size}: only part of the change."
    return f"{name[0].upper()}{name[1:]} {describe_span(*slope.period)} is {size}."


def _unadjusted(found: Sequence[Finding]) -> str:
    details = found[0].details
    moves = "; then it ".join(map(_change if details["of"] == "change" else _rate, found))
    lead = f"This allows for {_names(details['without'])}."
    if of_time := details["of_time"]:
        verb = "is a function" if len(of_time) == 1 else "are functions"
        lead = f"That is only part of the change over time, since {_names(of_time)} {verb} of time."
    return f"{lead} Without covariates, the {found[0].quantity} {moves}."


def _names(covariates: Sequence[str]) -> str:
    return listed([repr(name) for name in covariates])


def _phase(shift: Finding) -> str:
    if not shift.is_significant:
        return f"Its peak shows no clear shift: {_signed(shift)}."
    sign = 1 if shift.estimate > 0 else -1
    size = format_estimate(shift.size.times(sign), shift.unit, pvalue=shift.pvalue)
    return f"Its peak came {'later' if sign > 0 else 'earlier'} by {size}."


def _acceleration(found: Finding, subject: str) -> str:
    (start, end), details = found.period, found.details
    verdict = "shows no clear acceleration"
    if found.is_significant:
        verdict = f"curves {'upward' if found.estimate > 0 else 'downward'}"
    first = format_signed(Estimate(*details["first"]), None, label="")
    last = format_signed(Estimate(*details["last"]), details["rate_unit"], label="")
    lead = ", with an acceleration of" if found.is_significant else ":"
    return (
        f"{subject} {verdict} {describe_span(start, end)}{lead} {_signed(found)}. Its rate went "
        f"from {first} to {last}."
    )


def _periods(periods: Sequence[Finding], subject: str) -> str:
    if len(periods) <= _MOST_IN_WORDS:
        return f"{subject} {listed([_rate(period) for period in periods])}."
    moves = []
    for sign, verb in (1, "rose"), (-1, "fell"):
        if spans := [describe_span(*found.period) for found in periods if found.size.sign == sign]:
            moves.append(f"{verb} {listed(spans)}")
    return f"{subject} {'; it '.join(moves)}. Last, it {_rate(periods[-1])}."


def _rate(rate: Finding, *, says_when: bool = True) -> str:
    """Such as "rose by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023"."""
    when = f" {describe_span(*rate.period)}" if says_when else ""
    if not rate.is_significant:
        return f"shows no clear rise or fall{when}: {_signed(rate)}"
    if not rate.size.sign:  # As with many ties, which hold an estimate and a limit at zero.
        return f"shows a rise or fall{when}, though its interval reaches zero: {_signed(rate)}"
    return _move(rate) + when


def _change(change: Finding) -> str:
    """Such as "rose by 1.2 K (95% interval 0.9 to 1.5) from 1880 to 2023"."""
    has_sign = change.is_significant and change.size.sign
    move = _move(change) if has_sign else f"changed by {_signed(change)}"
    return f"{move} {describe_span(*change.period)}"


def _move(finding: Finding) -> str:
    sign = finding.size.sign
    size = format_estimate(finding.size.times(sign), finding.unit, pvalue=finding.pvalue)
    return f"{'rose' if sign > 0 else 'fell'} by {size}"


def _signed(finding: Finding) -> str:
    return format_signed(finding.size, finding.unit, pvalue=finding.pvalue)


def _dates(found: Sequence[Finding]) -> str:
    """Such as "1974 (95% interval 1965 to 1982) and 1998 (1995 to 2003)"."""
    dates: list[str] = []
    for finding in found:
        assert finding.date
        lower, upper = (time.name for time in finding.date_limits or (finding.date, finding.date))
        label = "" if dates else "95% interval "
        limits = f" ({label}{lower} to {upper})" if lower != upper else ""
        dates.append(finding.date.name + limits)
    return listed(dates)


def _breaks(breaks: Sequence[Finding]) -> str:
    if breaks[0].date_limits is None:  # The dates were given.
        return " ".join(map(_known_break, breaks))
    text = f"The line fits best if it bends in {_dates(breaks)}."
    if len(breaks) > _MOST_IN_WORDS:
        return text
    return f"{text} There the rate changed by {listed([_signed(found) for found in breaks])}."


def _known_break(bend: Finding) -> str:
    before, after = format_rate(bend.details["before"]), format_rate(bend.details["after"])
    if bend.is_significant:
        return f"In {_dates([bend])} the rate changed by {_signed(bend)}, from {before} to {after}."
    return f"The rate shows no clear change in {_dates([bend])}: {_signed(bend)}."


def _best_breaks(breaks: Sequence[Finding]) -> str:
    rates = [breaks[0].details["before"], *(found.details["after"] for found in breaks)]
    course = with_units(" to ".join(map(format_rate, rates)), breaks[0].unit)
    return f"It fits best if it bends in {_dates(breaks)}, its rate going from {course}."


def _steps(steps: Sequence[Finding], subject: str) -> str:
    """Such as "It stepped down by 280 m (95% interval 150 to 410) at 1899 (1897 to 1901)"."""
    moves = []
    for step in steps:
        assert step.date
        lower, upper = (time.exact for time in step.date_limits or (step.date, step.date))
        when = f"at {step.date.exact}" + (f" ({lower} to {upper})" if lower != upper else "")
        if sign := step.size.sign:
            size = format_estimate(step.size.times(sign), step.unit)
            moves.append(f"{'up' if sign > 0 else 'down'} by {size} {when}")
        elif math.isnan(step.lower):
            moves.append(f"{'up' if step.estimate > 0 else 'down'} {when}")
        else:
            moves.append(f"by an unclear amount, {_signed(step)}, {when}")
    return f"{subject} stepped {listed(moves)}."


def _comparison(bend: Finding, earlier: str) -> str:
    """The rate since a date against that in the time which `earlier` names."""
    assert bend.date
    before, after = format_rate(bend.details["before"]), format_rate(bend.details["after"])
    _, lower, upper = round_together(bend.size)
    verdict = "significant" if bend.is_significant else "not significant"
    return (
        f"{with_units(after, bend.unit)} since {bend.date.name}, against {before} {earlier}. The "
        f"difference is {verdict} (95% interval {lower} to {upper})."
    )


def _stations(stations: Finding) -> str:
    sides = []
    for side in "above", "below":
        if names := stations.details[side]:
            more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
            sides.append(f"{side} the region's at {listed([*names[:_MOST_NAMED], *more])}")
    return f"The slope is {', and '.join(sides)}."


def _two_records(difference: Finding) -> str:
    names, slopes = difference.details["names"], difference.details["slopes"]
    verdict = f"The slopes of {listed(names)} do not clearly differ"
    if difference.is_significant:
        higher, lower = names if difference.estimate > 0 else names[::-1]
        verdict = f"The slope of {higher} is above that of {lower}"
        if min(lowest for _, lowest, _ in slopes) > 0:
            verdict = f"{higher} rose faster than {lower}"
        elif max(highest for _, _, highest in slopes) < 0:
            verdict = f"{lower} fell faster than {higher}"
    sizes = [format_signed(Estimate(*slope), difference.unit) for slope in slopes]
    return (
        f"{verdict} {describe_span(*difference.period)} ({format_pvalue(difference.pvalue)}): "
        f"{names[0]} changed by {sizes[0]}, and {names[1]} by {sizes[1]}."
    )


def _reversal(reversal: Finding) -> str:
    assert reversal.date
    move, peak = reversal.details["move"], reversal.date.exact
    windows = [" to ".join(window) for window in reversal.details["windows"]]
    if not windows:
        return f"The trend comes nearest to a significant {move} around {peak}."
    return (
        f"The evidence of a {move} is strongest around {peak}, and significant in the windows "
        f"centred on {list_periods(windows)}."
    )


def _probability(probability: Finding, *, is_first: bool = True) -> str:
    """Neither the estimate nor its whole interval is rounded to impossible or to certain."""
    value, lower, upper = probability.size
    text = "under 0.1%" if value < 0.001 else "over 99%" if value > 0.99 else _percent(value)
    limits = f"{_percent(min(lower, 0.99))} to {_percent(max(upper, 0.001))}"
    return f"{text} ({'95% interval ' * is_first}{limits})"


def _percent(probability: float) -> str:
    return f"{probability:.0%}" if probability > 0.095 else f"{probability:.1%}"
