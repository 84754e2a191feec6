"""A fitted straight line as a summary."""

import pandas as pd

from trendsk.data.types import BandMethod
from trendsk.estimators.linear.errors import JudgedLine
from trendsk.estimators.linear.fit import LinearFit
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
        tables.append(interval_table(effects_heading(record), effects))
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
        record_facts(fit) | {"Method": judged.method.name},
        tables,
        notes,
        found=findings(fit),
    )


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
    rate = Finding.of_rate(
        "rate",
        record,
        fit.rate,
        quantity=quantity,
        pvalue=fit.judged.pvalue,
        details={"method": method},
    )
    change = Finding.of_value(
        "change", record, fit.rate.times(record.span), quantity=quantity, is_aside=True
    )
    return [rate, *memory_findings(record, "trend", fit.judged.sensitivity()), change]


def _slope_table(fit: LinearFit) -> pd.DataFrame:
    """Our interval, above those of the textbooks."""
    judged, span = fit.judged, fit.record.span
    factor, units = wording.rate_units(fit.record)
    name = "By resampling" if judged.is_resampled else "Noise model"
    rows, pvalues = {name: fit.rate.times(factor)}, [judged.pvalue]
    for name, (lower, upper, pvalue) in judged.method.conventional(judged.line).items():
        rows[name] = wording.Estimate(fit.slope, lower / span, upper / span).times(factor)
        pvalues.append(pvalue)
    return interval_table(f"Slope, {units}", rows).assign(**{"p-value": pvalues})
