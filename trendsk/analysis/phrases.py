"""The pieces of an answer's sentences. Each claim is read from `Finding.is_significant`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from trendsk.results import wording
from trendsk.results.findings import Finding
from trendsk.results.wording import YEARS_IN, Estimate

_PER = re.compile(r"per (year|decade|century)(²?)$")
_DAY = re.compile(r"\d+-\d\d-\d\d")


@dataclass(frozen=True, eq=False)
class Line:
    """One labelled statement, the findings that it prints, and the warnings that bear on them."""

    label: str
    text: str
    found: Sequence[Finding] = ()
    cautions: Sequence[str] = ()


def unit_per(unit: str, per: str | None) -> tuple[float, str]:
    """The factor that takes a rate or an acceleration to another unit of time, and that unit."""
    if per not in YEARS_IN or not (own := _PER.search(unit)):
        return 1, unit
    factor = (YEARS_IN[per] / YEARS_IN[own[1]]) ** (2 if own[2] else 1)
    return factor, f"{unit[: own.start()]}per {per}{own[2]}"


def in_unit(finding: Finding, per: str | None, *, compounds: bool = False) -> Finding:
    """The finding per year, decade or century. A percentage of growth `compounds`."""
    factor, unit = unit_per(finding.unit, per)
    size = finding.size.times(factor)
    if compounds and unit.startswith("%"):
        size = Estimate(*(100 * ((1 + part / 100) ** factor - 1) for part in finding.size))
    details = {
        name: factor * value if name in ("before", "after") else value
        for name, value in finding.details.items()
    }
    return resized(finding, size, unit=unit, details=details)


def resized(finding: Finding, size: Estimate, **changes: object) -> Finding:
    return replace(finding, estimate=size.value, lower=size.lower, upper=size.upper, **changes)  # type: ignore[arg-type]


def signed(finding: Finding, *, is_first: bool = False) -> str:
    """Such as "+0.2 K (0.1 to 0.3)". The first interval of a line says what it is."""
    label = "95% interval" if is_first else ""
    return wording.format_signed(finding.size, finding.unit, pvalue=finding.pvalue, label=label)


def unsigned(finding: Finding, *, is_first: bool = False) -> str:
    """The same without its sign, to follow a verb that gives the direction."""
    label, size = "95% interval" if is_first else "", finding.size.times(finding.size.sign)
    return wording.format_estimate(size, finding.unit, pvalue=finding.pvalue, label=label)


def is_clear(finding: Finding) -> bool:
    return finding.is_significant and finding.size.sign != 0


def moved(finding: Finding, when: str = "", *, is_first: bool = False) -> str:
    """Such as "rose by 0.2 K per decade (0.1 to 0.3)", and then `when`."""
    if is_clear(finding):
        verb = "rose" if finding.size.sign > 0 else "fell"
        return f"{verb} by {unsigned(finding, is_first=is_first)} {when}".rstrip()
    # With many ties a limit is held at zero, even where the test is significant.
    verb = "changed by" if finding.is_significant else "shows no clear rise or fall:"
    return f"{verb} {signed(finding, is_first=is_first)} {when}".rstrip()


def in_all(change: Finding) -> str:
    size = moved(change) if is_clear(change) else f"changed by {signed(change)}"
    return f"In all it {size} {wording.describe_span(*change.period)}."


def at(time: str) -> str:
    """Such as "in 1974" or "on 2011-03-11"."""
    return f"{'on' if _DAY.match(time) else 'in'} {time}"


def dated(finding: Finding, *, is_first: bool = False) -> str:
    """Such as "in 1974 (1965 to 1982)"."""
    assert finding.date
    times = finding.date, *(finding.date_limits or (finding.date, finding.date))
    is_sharp = finding.date_limits and len({time.name for time in times}) == 1
    date, lower, upper = (time.exact if is_sharp else time.name for time in times)
    limits = f" ({'95% interval ' * is_first}{lower} to {upper})" if lower != upper else ""
    return at(date) + limits


def alike(findings: Sequence[Finding]) -> list[str]:
    """Each as `signed` gives it, but all to one decimal place, and only the first with its unit."""
    rounded = [wording.round_together(each.size) for each in findings]
    if not any("e" in text or "n" in text for texts in rounded for text in texts):
        places = max(len(text.partition(".")[2]) for texts in rounded for text in texts)
        rounded = [[f"{round(x, places) + 0.0:.{places}f}" for x in f.size] for f in findings]
    return [
        f"{wording.with_units('+' * (each.estimate > 0) + value, '' if n else each.unit)} "
        f"({lower} to {upper})"
        for n, (each, (value, lower, upper)) in enumerate(zip(findings, rounded, strict=True))
    ]


def with_pvalue(text: str, pvalue: float) -> str:
    return text if math.isnan(pvalue) else f"{text} ({wording.format_pvalue(pvalue)})"
