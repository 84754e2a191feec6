"""A fitted straight line as a summary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendsk.data.types import BandMethod
from trendsk.estimators.linear.errors import JudgedLine
from trendsk.estimators.linear.fit import LikelihoodFit, LinearFit, as_percent
from trendsk.estimators.linear.method import Method
from trendsk.inference.bands import bands
from trendsk.inference.report import describe_band, effects_heading, interval_table, record_facts
from trendsk.results import wording
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.headings import heading_in
from trendsk.results.summary import Summary, as_warnings


def summary(fit: LinearFit, method: BandMethod | None = None) -> Summary:
    record, judged, limits = fit.record, fit.judged, fit.conf_int().numbers
    intercept, _, *covariates = limits
    tables = [_slope_table(fit)]
    start = record.axis.format(record.time[0])
    level = {f"Trend at {start}": intercept}
    tables.append(interval_table(heading_in("Level", record.units), level))
    if record.covariate_names:
        effects = dict(zip(record.covariate_names, covariates, strict=True))
        heading = "Covariate, in the log" if fit.is_logarithmic else effects_heading(record)
        tables.append(interval_table(heading, effects))
    notes = [
        *as_warnings(fit.cautions),
        "The slope is that of the best straight line through the true trend, which may bend.",
        "Report the first row. The others are what other tools give: they allow for little or no "
        "memory in the noise, and so are often too narrow.",
        uncertainty_note(judged),
    ]
    if method is not None:
        notes += describe_band(bands(fit, "slope", method=method), record.axis)
    return Summary(
        "Linear trend",
        record_facts(fit) | _method_facts(fit),
        tables,
        notes,
        found=findings(fit),
    )


def _method_facts(fit: LinearFit) -> dict[str, str]:
    facts = {"Method": fit.judged.method.name}
    if fit.options.family != "normal":
        facts["Family"] = fit.options.family
    if fit.record.exposure is not None:
        facts["Family"] += ", per unit of exposure"
    if fit.record.censored is not None:
        facts["Censored"] = f"{fit.record.censored.sum()} values"
        if isinstance(fit, LikelihoodFit):
            facts["Scale"] = f"{np.exp(fit.method.coefficients[-1]):.4g}"
    return facts


def _in_words(fit: LinearFit, slope: wording.Estimate) -> tuple[wording.Estimate, str]:
    """A slope in the unit that suits the record, and that unit. That of a log is in percent."""
    record = replace(fit.record, units="%") if fit.is_logarithmic else fit.record
    factor, units = wording.rate_units(record)
    return as_percent(slope.times(factor)) if fit.is_logarithmic else slope.times(factor), units


def uncertainty_note(judged: JudgedLine[Method]) -> str:
    """Where the line's interval and p-value come from."""
    resampler = judged.resampler
    how = f"{resampler.plan.n_resamples} resamples" if judged.is_resampled else "computed"
    basis = (
        f" All this is of the noise's {judged.method.scores_name}."
        if judged.method.scores_name
        else ""
    )
    return f"Uncertainty: {how} from the {resampler.sampler.description}.{basis}"


def findings(fit: LinearFit) -> list[Finding]:
    record, quantity, method = fit.record, "trend", fit.judged.method.name
    if fit.options.method == "quantile":
        quantity, method = wording.name_quantile(fit.options.quantile), "quantile regression"
    size, unit = _in_words(fit, fit.rate)
    rate = Finding.of(
        "rate",
        record,
        size,
        unit=unit,
        quantity=quantity,
        pvalue=fit.judged.pvalue,
        details={"method": method},
    )
    total = fit.rate.times(record.span)
    if fit.is_logarithmic:
        record, total = replace(record, units="%"), as_percent(total)
    change = Finding.of_value("change", record, total, quantity=quantity, is_aside=True)
    return [rate, *memory_findings(record, "trend", fit.judged.sensitivity()), change]


def _slope_table(fit: LinearFit) -> pd.DataFrame:
    """Our interval, above those of the textbooks."""
    judged, span = fit.judged, fit.record.span
    rate, units = _in_words(fit, fit.rate)
    name = "By resampling" if judged.is_resampled else "Noise model"
    rows, pvalues = {name: rate}, [judged.pvalue]
    for name, (lower, upper, pvalue) in judged.method.conventional(judged.line).items():
        rows[name] = _in_words(fit, wording.Estimate(fit.slope, lower / span, upper / span))[0]
        pvalues.append(pvalue)
    return interval_table(f"Slope, {units}", rows).assign(**{"p-value": pvalues})
