"""The answer, in about ten lines: how fast, how much, when, and what to beware of."""

import shutil
import textwrap
from dataclasses import replace

import numpy as np

from trendsk.cli.analysis import Analysis, completed
from trendsk.results import sentences, wording
from trendsk.results.findings import Finding, Kind
from trendsk.results.wording import Estimate

_NARROWEST, _WIDEST, _MARGIN = 40, 100, 11


def heading(analysis: Analysis) -> str:
    record = analysis.record
    return f"{analysis.source.title}: {len(record):,} values {wording.describe_period(record)}"


def lines(analysis: Analysis) -> list[tuple[str, str]]:
    """Each finding with its label."""
    overall = next(iter(analysis.line.found("rate")), None)
    periods, breaks = analysis.scan.found("period"), analysis.broken.found("break")
    # A break implies a rise or a fall. If nothing else shows one, no other line builds on it.
    has_moved = bool(periods or (overall and overall.is_significant))
    is_broken = bool(breaks) and has_moved
    texts = {
        "Overall": [_overall(analysis, overall)] if overall else [],
        "Change": [_change(analysis, is_broken)] if overall else [],
        "When": sentences.brief_periods(periods, overall),
        "Break": _breaks(analysis, has_moved),
        "Latest": _latest(analysis, is_broken),
        "Threshold": _threshold(analysis),
        "Caution": cautions(analysis),
    }
    return [(label, text) for label in texts for text in texts[label]]


def as_text(analysis: Analysis) -> str:
    rows, previous = [heading(analysis), ""], None
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)
    for label, text in lines(analysis):
        first = ("" if label == previous != "Caution" else label).ljust(_MARGIN)
        rows += textwrap.wrap(
            text,
            width,
            initial_indent=first,
            subsequent_indent=" " * _MARGIN,
            break_long_words=False,
            break_on_hyphens=False,
        )
        previous = label
    return "\n".join(rows)


def cautions(analysis: Analysis) -> list[str]:
    """The warnings that bear on the findings. Models word one trouble alike but for its figures."""
    steps = [analysis.scan, analysis.broken]
    if not analysis.broken.found("break"):  # Else the line would complain of the bends as noise.
        steps.append(analysis.line)
    texts = [*analysis.source.cautions, *(analysis.irw.warnings if analysis.threshold else [])]
    for step in completed(steps):
        assert step.summary
        texts += step.warnings + [text.removeprefix("Warning: ") for text in step.summary.warnings]
    for step, what in (analysis.line, "overall rate"), (analysis.scan, "clearest rise or fall"):
        for memory in step.found("memory"):
            flag = f"--memory {memory.details['memory']}"
            texts.append(sentences.describe_memory(replace(memory, quantity=what), flag))
    distinct: dict[str, str] = {}
    for text in texts:
        distinct.setdefault("".join(filter(str.isalpha, text))[:40], wording.as_sentence(text))
    return list(distinct.values())


def _overall(analysis: Analysis, rate: Finding) -> str:
    return sentences.brief_overall(
        rate,
        rests_on_memory=bool(analysis.line.found("memory")),
        has_periods=bool(analysis.scan.found("period")),
    )


def _change(analysis: Analysis, is_broken: bool) -> str:
    (change,) = (analysis.broken if is_broken else analysis.line).found("change")
    return sentences.brief_change(change, is_broken=is_broken)


def _breaks(analysis: Analysis, has_moved: bool) -> list[str]:
    broken = analysis.broken
    if breaks := broken.found("break"):
        return [sentences.brief_breaks(breaks, broken.found("rate"), is_doubtful=not has_moved)]
    return [sentences.brief_break_test(test) for test in broken.found("test")]


def _latest(analysis: Analysis, is_broken: bool) -> list[str]:
    if is_broken:
        return [sentences.brief_last_break(analysis.broken.found("break")[-1])]
    return sentences.describe(analysis.scan.found("latest"))


def _threshold(analysis: Analysis) -> list[str]:
    """The probability of passing it: at both ends or, in a seasonal record, at its highest."""
    threshold, step, record = analysis.threshold, analysis.irw, analysis.record
    if threshold is None:
        return []
    if step.summary is None:
        return [f"Left out: {step.obstacle}"]
    bands, details = step.curves["exceedance"], {"event": threshold.describe()}
    time = record.axis.encode(bands.time, "time")

    def probability(kind: Kind, row: int) -> Finding:
        size = Estimate(bands.estimate[row], bands.pointwise_lower[row], bands.pointwise_upper[row])
        return Finding.of(kind, record, size, date=time[row], details=details)

    if len(step.model.season_):
        peak = int(np.nanargmax(bands.estimate))
        return sentences.describe([probability("highest probability", peak)])
    ends = np.flatnonzero(~np.isnan(bands.estimate))[[0, -1]]
    return sentences.describe(probability("probability", row) for row in ends)
