"""A fitted parabola as a summary."""

from trendsk.data.types import BandMethod
from trendsk.estimators.linear.report import uncertainty_note
from trendsk.estimators.quadratic.fit import QuadraticFit
from trendsk.inference.bands import bands
from trendsk.inference.report import describe_band, effects_heading, interval_table, record_facts
from trendsk.results import wording
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.summary import Summary, as_warnings

_NOTES = (
    "The acceleration is twice the coefficient of time squared.",
    "It is that of the best parabola through the true trend. A break or a jump gives one too, so "
    "do not extrapolate it.",
)


def summary(fit: QuadraticFit, method: BandMethod | None = None) -> Summary:
    record, judged = fit.record, fit.judged
    (factor, units), ends = wording.rate_units(record), record.time[[0, -1]]
    first, last = (fit.rate_at(time).times(factor) for time in ends)
    scale, plain = wording.value_units(record)
    acceleration = fit.acceleration().times(scale)  # Per year², as papers give it.
    squared = f"{plain} per {'year²' if record.axis.is_years else 'time unit²'}".strip()
    found = [
        Finding.of(
            "acceleration",
            record,
            acceleration,
            unit=squared,
            pvalue=judged.pvalue,
            details={"first": list(first), "last": list(last), "rate_unit": units},
        ),
        Finding.of_rate("rate", record, fit.slope()),
        *memory_findings(record, "acceleration", judged.sensitivity()),
        Finding.of_value("change", record, fit.slope().times(record.span), is_aside=True),
    ]

    start, end = map(record.axis.format, ends)
    rates = {f"At {start}": first, "In the middle": fit.slope().times(factor), f"At {end}": last}
    table = interval_table(f"Acceleration, {squared}", {"Acceleration": acceleration})
    tables = [table.assign(**{"p-value": judged.pvalue}), interval_table(f"Slope, {units}", rates)]
    if record.covariate_names:
        effects = zip(record.covariate_names, fit.conf_int().numbers[2:], strict=True)
        tables.append(interval_table(effects_heading(record), dict(effects)))
    notes = [*as_warnings(fit.cautions), *_NOTES, uncertainty_note(judged)]
    if method is not None:
        notes += describe_band(bands(fit, "slope", method=method), record.axis)
    return Summary("Quadratic trend", record_facts(fit), tables, notes, found=found)
