"""Warnings, with cures that `analyze` offers in place of those of the models' own parameters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trendsk.analysis.phrases import Line
from trendsk.analysis.question import Question
from trendsk.analysis.trials import Trial
from trendsk.data import cures
from trendsk.data.record import Record
from trendsk.results import wording

_CURES = {
    cures.MARKED_LIMITS: "Add `censored=` to take them as limits.",
    cures.CENSORED: "Mark the values that are limits, as in <0.5, and add `censored=`.",
    cures.OUTLIERS: "Correct any error. If such extremes are real, `quantile=0.5` resists them.",
    cures.JUMP: "If the instrument, site or method changed then, give the date with `breaks=`.",
    cures.RANDOM_WALK: "If you know that the noise does not wander, say so with `memory='short'`.",
    cures.MORE_BREAKS: "If the trend is a smooth curve, `details()` draws it.",
    cures.BREAK_AT_EDGE: "If you know the date, give it with `breaks=`.",
    cures.CLOSE_BREAKS: "The pair may stand for a step or a smooth bend: see `details()`.",
    cures.MORE_STEPS: "If you know the dates, give them with `breaks=`.",
    cures.THIN_SEASONS: "",
    cures.PARTIAL_SUMS: "`aggregate='mean'` has no such bias.",
    cures.SPARSE_ENDS: "Choose that period with `start=` and `end=`.",
}
_PYTHON = re.compile(r"(?<=\. )(?=[^.`]*(\b(ts|pd)\.|[a-z](Trend|Test)\b|\w=))")
"""The start of a sentence that gives a cure which only Python offers."""
_LONG_GAP = 0.03
"""As a share of the span."""
_MOST_GAPS = 3
_FEWEST_YEARS = 1.99
"""As for `season="auto"`, which fits no yearly cycle to less."""


def cured(text: str) -> str:
    """The warning with `analyze`'s own advice; or else with its advice marked as Python's."""
    text = of_the_record(text)
    for theirs, ours in _CURES.items():
        if theirs in text:
            return wording.as_sentence(f"{text.partition(theirs)[0]}{ours}".rstrip())
    return wording.as_sentence(_PYTHON.sub("In Python: ", text, count=1))


def of_the_record(text: str) -> str:
    """A message of `fit`, for those who never passed it an `X` or a `y`."""
    text = re.sub(r"(?<!\S)X(?= )", "the table of covariates", text)
    return re.sub(r"(?<!\S)y(?= |'s )", "the record", text)


def of_trial(trial: Trial) -> list[str]:
    return list(map(cured, trial.cautions()))


def of_memory(trials: Mapping[str | None, Trial]) -> list[str]:
    """The verdicts that rest on the memory assumed for the noise, each under its name here."""
    found = [(name, each) for name, trial in trials.items() for each in trial.found("memory")]
    texts = []
    for memory, verdict in ("long", "not significant"), ("short", "significant"):
        if own := [(name, each) for name, each in found if each.details["memory"] == memory]:
            subjects = wording.listed([name or f"the {each.quantity}" for name, each in own])
            pvalues = wording.listed([wording.format_pvalue(each.pvalue) for _, each in own])
            texts.append(
                f"If the noise has {memory} memory (`memory={memory!r}`), {subjects} "
                f"{'is' if len(own) == 1 else 'are'} {verdict} ({pvalues})."
            )
    return texts


def of_span(record: Record) -> list[str]:
    step = record.spacing.step
    is_short = record.axis.has_dates and step < 0.5 and record.span + step <= _FEWEST_YEARS
    text = "The record is too short to fit a yearly cycle, so any such cycle passes for a trend."
    return [text] * bool(is_short)


def of_units(record: Record, question: Question) -> list[str]:
    if record.units or question.family != "normal":
        return []
    text = "The values' units are not known. Give them with `units=`."
    may_count = record.values.min() >= 0 and not (record.values % 1).any()
    is_plain = question.is_least_squares and not question.breaks and question.threshold is None
    return [text + " If they are counts, add `family='count'`." * bool(may_count and is_plain)]


def of_gaps(record: Record) -> list[str]:
    """The longest stretches with no values. A season that is never sampled is none."""
    time = record.distinct_time
    lengths, least = np.diff(time), max(_LONG_GAP * record.span, 4.5 * record.spacing.step)
    if record.axis.is_years and record.span > 3:
        least = max(least, 1)
    rows = np.flatnonzero(lengths > least)
    if not len(rows):
        return []
    longest = np.sort(rows[np.argsort(-lengths[rows])[:_MOST_GAPS]])
    spans = [wording.describe_period(record, (time[row], time[row + 1])) for row in longest]
    spans = [span.replace("from", "between").replace(" to ", " and ") for span in spans]
    rest = len(rows) - len(longest)
    more = f", nor in {rest} shorter gap{'s' * (rest > 1)}" * bool(rest)
    return [
        f"There are no values {', or '.join(spans)}{more}. The trend is drawn across; `start=` "
        "and `end=` choose a period."
    ]


def of_stations(warnings: Mapping[Any, Sequence[str]]) -> list[str]:
    """Each kind of warning once: the first station's, with a count of the others that have it."""
    kinds: dict[str, list[str]] = {}
    for name, texts in warnings.items():
        for text in texts:
            kinds.setdefault(re.sub(r"[\W\d]", "", text)[:25], []).append(f"At {name}{{}}: {text}")
    return [
        first.replace("{}", f" (and likewise at {len(others)} more)" * bool(others), 1)
        for first, *others in kinds.values()
    ]


def said_once(lines: Iterable[Line]) -> list[Line]:
    """Each warning beside the first number that it bears on."""
    seen: set[str] = set()
    kept = []
    for line in lines:
        own = [text for text in dict.fromkeys(line.cautions) if text not in seen]
        kept.append(replace(line, cautions=own))
        seen.update(own)
    return kept
