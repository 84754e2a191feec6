"""What a fitted broken line found: the rate of each segment, the breaks and the total change."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import cast

from trendsk.estimators.broken.evidence import Evidence
from trendsk.estimators.broken.fit import BrokenFit
from trendsk.inference.sensitivity import trend_sensitivity
from trendsk.numerics.arrays import Floats
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.wording import Estimate


def findings(
    fit: BrokenFit, slopes: Floats, changes: Floats, tests: Mapping[int, Evidence]
) -> list[Finding]:
    """`slopes` and their `changes` at the breaks have a row each: estimate, lower and upper."""
    record, corners = fit.record, [fit.record.time[0], *fit.dates, fit.record.time[-1]]
    overall = cast(dict[str, float], fit.headline())
    pvalue = math.nan if fit.n_breaks else overall["pvalue"]
    quantity = fit.criterion.quantity
    found = [
        Finding.of_rate(
            "rate", record, Estimate(*slope), period=segment, pvalue=pvalue, quantity=quantity
        )
        for slope, segment in zip(slopes, pairwise(corners), strict=True)
    ]

    is_known = fit.regression.placement is None
    for j, date in enumerate(fit.date_intervals()):
        bend = Finding.of_bend(
            "break",
            record,
            slopes[j : j + 2, 0],
            changes[j, 1:],
            period=(corners[j], corners[j + 2]),
            date=date[0] if is_known else Estimate(*date),
            quantity=quantity,
        )
        found.append(bend)

    reversals = trend_sensitivity(
        fit, Estimate(*slopes[-1]), lambda other: other.resample(record.time[-1:], 1)
    )
    found += memory_findings(record, "latest slope" if fit.n_breaks else "trend", reversals)

    change = Estimate(overall["slope"], overall["lower"], overall["upper"]).times(record.span)
    found.append(Finding.of_value("change", record, change, quantity=quantity, is_aside=True))
    if test := tests.get(0):
        claim = {"alternative": f"the {quantity} is a broken line"}
        found.append(
            Finding.of(
                "test", record, test.statistic, pvalue=test.pvalue, details=claim, is_aside=True
            )
        )
    return found
