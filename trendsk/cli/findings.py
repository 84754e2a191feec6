"""The answer, in about ten lines: how fast, how much, when, and what to beware of."""

import re
import shutil
import textwrap
from typing import cast

import numpy as np

from trendsk.cli.analysis import Analysis, Step, completed
from trendsk.data.record import Record
from trendsk.estimators.broken.fit import BrokenFit
from trendsk.estimators.broken.report import describe_dates
from trendsk.estimators.linear.fit import LinearFit
from trendsk.estimators.linear.report import sensitivity_notes
from trendsk.inference.findings import UNPLACED, describe_periods
from trendsk.inference.scan.rates import Scan
from trendsk.numerics.arrays import Floats
from trendsk.results import wording
from trendsk.results.wording import Estimate
from trendsk.shape.multiscale.fit import MultiscaleFit

_NARROWEST, _WIDEST, _MARGIN = 40, 100, 11
_MOST_BREAKS_IN_WORDS = 3
_LATEST_YEARS, _LATEST_SHARE, _FEWEST_LATEST = 30, 1 / 3, 8


def heading(analysis: Analysis) -> str:
    record = scan_of(analysis).record
    return f"{analysis.source.title}: {len(record):,} values {wording.describe_period(record)}"


def lines(analysis: Analysis) -> list[tuple[str, str]]:
    """Each finding with its label."""
    scan = scan_of(analysis)
    line = cast(LinearFit | None, analysis.line.fit)
    broken = cast(BrokenFit | None, analysis.broken.fit)
    # A break implies a rise or a fall. If nothing else shows one, no other line builds on it.
    has_moved = bool(scan.periods or (line and line.rate.sign))
    bent = broken if broken and broken.n_breaks and has_moved else None
    found = [("Overall", _overall(analysis, line)), ("Change", _change(line, bent))] if line else []
    found += [("When", text) for text in _periods(scan, line)]
    if broken:
        doubt = " No rise or fall bears that out, so it may be noise."
        found.append(("Break", _breaks(broken) + (doubt if broken.n_breaks and not bent else "")))
    latest = _since_the_break(bent) if bent else _lately(scan)
    found += [("Latest", latest), ("Threshold", _chances(analysis))]
    found += [("Caution", text) for text in cautions(analysis)]
    return [(label, text) for label, text in found if text]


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
    steps, broken = [analysis.scan, analysis.broken], cast(BrokenFit | None, analysis.broken.fit)
    if not (broken and broken.n_breaks):  # Else the line would complain of the bends as noise.
        steps.append(analysis.line)
    texts = [*analysis.source.cautions, *(analysis.irw.warnings if analysis.threshold else [])]
    for step in completed(steps):
        assert step.summary
        texts += step.warnings + [text.removeprefix("Warning: ") for text in step.summary.warnings]
    for step, what in (analysis.line, "overall rate"), (analysis.scan, "clearest rise or fall"):
        for text in _on_memory(step):
            text = re.sub(r"memory='(\w+)'", r"--memory \1", text)
            texts.append(re.sub("trend|result", what, text))
    distinct: dict[str, str] = {}
    for text in texts:
        distinct.setdefault("".join(filter(str.isalpha, text))[:40], _sentence(text))
    return list(distinct.values())


def _on_memory(step: Step) -> list[str]:
    """The sentence, if there is one, that a verdict depends on the memory assumed."""
    if isinstance(fit := step.fit, LinearFit):
        return sensitivity_notes(fit.judged)
    return fit.sensitivity if isinstance(fit, MultiscaleFit) else []


def _sentence(text: str) -> str:
    """With a capital and a full stop. A name from the code, such as `y`, keeps its case."""
    is_name = re.match(r"\w*[_=]|\w\b", text)
    return f"{text[0] if is_name else text[0].upper()}{text[1:].rstrip('.')}."


def scan_of(analysis: Analysis) -> Scan:
    return cast(MultiscaleFit, analysis.scan.fit).scan


def _overall(analysis: Analysis, line: LinearFit) -> str:
    record, pvalue = line.record, line.judged.pvalue
    rests_on_memory = bool(_on_memory(analysis.line))
    if line.rate.sign or not (scan_of(analysis).periods or rests_on_memory):
        text = wording.describe_rate(record, line.rate, pvalue=pvalue)
        return _sentence(text.replace(f" {wording.describe_period(record)}", ""))
    factor, units = wording.rate_units(record)
    rate = wording.format_signed(line.rate.times(factor), units, pvalue=pvalue)
    if rests_on_memory:
        move = "rise" if line.slope > 0 else "fall"
        return f"{rate}. That is a significant {move} only if the noise has short memory."
    return f"{rate} along one straight line. That says little, since it takes bends for noise."


def _change(line: LinearFit, broken: BrokenFit | None) -> str:
    record, rate, along = line.record, line.rate, "that straight line"
    if broken:
        figures = cast(dict[str, float], broken.headline())
        rate = Estimate(figures["slope"], figures["lower"], figures["upper"])
        along = "the broken line"
    factor, units = wording.value_units(record)
    return f"{wording.format_signed(rate.times(factor * record.span), units)} along {along}."


def _periods(scan: Scan, line: LinearFit | None) -> list[str]:
    """A line for each period. The whole record has its rate above, and needs no second interval."""
    record, has_trend = scan.record, bool(line and line.rate.sign)
    if has_trend and not scan.periods:
        return [UNPLACED]
    if has_trend and [period for period, _ in scan.periods] == [scan.longest().period]:
        move = "rise" if scan.periods[0].slope.sign > 0 else "fall"
        return [f"The {move} shows over the record as a whole."]
    rates = [_sentence(wording.describe_rate(record, slope, span)) for span, slope in scan.periods]
    return rates or [describe_periods(scan, "It")]


def _breaks(fit: BrokenFit) -> str:
    record, count = fit.record, fit.n_breaks
    if not count:
        if 0 not in fit.tests:
            return ""
        pvalue = wording.format_pvalue(fit.tests[0].pvalue)
        return f"No date stands out at which the rate changed ({pvalue})."
    factor, units = wording.rate_units(record)
    slopes = [Estimate(*row).times(factor) for row in fit.conf_int().numbers[1 : count + 2]]
    rates = [wording.format_signed(slope, None, label="") for slope in slopes[:-1]]
    last = wording.format_signed(slopes[-1], units, label="")
    if count > _MOST_BREAKS_IN_WORDS:
        return f"It bends {count} times. The rate began at {rates[0]} and ended at {last}."
    return f"In {describe_dates(fit)}. The rate went from {' to '.join([*rates, last])}."


def _since_the_break(fit: BrokenFit) -> str:
    record = fit.record
    before, since = [record.time[0], *fit.dates][-2:]
    change = Estimate(*fit.conf_int().numbers[2 * fit.n_breaks + 1])
    slopes = fit.best.line.slopes[-2:, 0]
    return _compare(record, since, wording.describe_period(record, (before, since)), slopes, change)


def _lately(scan: Scan) -> str:
    """The last thirty years, or the last third of a shorter record, against the time before."""
    record = scan.record
    length = _LATEST_SHARE * record.span
    if record.axis.is_years:
        length = min(length, _LATEST_YEARS)
    cut = int(np.searchsorted(record.time, record.time[-1] - length, "right"))
    before, after = slice(0, cut), slice(cut, len(record))
    n_times = min(len(np.unique(record.time[rows])) for rows in (before, after))
    if n_times < _FEWEST_LATEST or not np.ptp(record.values):
        return ""
    slopes = np.array([scan.slope_over(before), scan.slope_over(after)])
    change = scan.chosen_beforehand(after, less=before)
    return _compare(record, record.time[cut], "before", slopes, change)


def _compare(record: Record, since: float, earlier: str, slopes: Floats, change: Estimate) -> str:
    """`slopes` are those of the earlier period and the latest, and `change` is their difference."""
    factor, units = wording.rate_units(record)
    old, new = (wording.format_rate(factor * slope) for slope in slopes)
    _, lower, upper = wording.round_together(change.times(factor))
    verdict = "significant" if change.sign else "not significant"
    return (
        f"{wording.with_units(new, units)} since {wording.describe_time(record, since)}, against "
        f"{old} {earlier}. The difference is {verdict} (95% interval {lower} to {upper})."
    )


def _chances(analysis: Analysis) -> str:
    """Of passing the threshold: at both ends or, in a seasonal record, at its highest."""
    threshold, fit = analysis.threshold, analysis.irw.fit
    if threshold is None or fit is None:
        return f"Left out: {analysis.irw.obstacle}" if threshold else ""
    bands, record = analysis.irw.curves["exceedance"], fit.record
    time = record.axis.encode(bands.time, "time")

    def chance(row: int) -> str:
        limits = bands.estimate[row], bands.pointwise_lower[row], bands.pointwise_upper[row]
        value, lower, upper = (f"{100 * limit:.{0 if limit > 0.095 else 1}f}%" for limit in limits)
        return f"{value} (95% interval {lower} to {upper})"

    opening = f"The chance of {threshold.describe()}"
    if fit.regressors.season.count:
        peak = int(np.nanargmax(bands.estimate))
        return f"{opening} was highest on {record.axis.format(time[peak])}: {chance(peak)}."
    first, last = np.flatnonzero(~np.isnan(bands.estimate))[[0, -1]]
    start, end = (wording.describe_time(record, time[row]) for row in (first, last))
    return f"{opening} went from {chance(first)} in {start} to {chance(last)} in {end}."
