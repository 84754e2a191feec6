"""A kernel trend as a summary."""

from trendsk.data.types import BandMethod
from trendsk.estimators.kernel.fit import RULES, KernelFit
from trendsk.inference.findings import smooth_summary
from trendsk.inference.report import record_facts, resampling_notes
from trendsk.results.summary import Summary


def summary(fit: KernelFit, method: BandMethod | None = None) -> Summary:
    record, smoothing, rule = fit.record, fit.smoothing, fit.options.rule
    length = record.axis.format_duration(smoothing.bandwidth * record.span)
    source = "as given" if rule is None else RULES[rule]
    facts = record_facts(fit) | {
        "Smoother": f"local {'linear' if smoothing.degree else 'constant'}, "
        f"{smoothing.kernel.title()} kernel",
        "Bandwidth": f"{smoothing.bandwidth:.3g} of the span ({length}), {source}",
    }
    if fit.options.pilot_bandwidth is not None:
        facts["Pilot bandwidth"] = f"{fit.pilot.bandwidth:.3g} of the span"
    if fit.regressors.count and fit.options.two_stage:
        facts["Season"] += ", removed first"
    minima = fit.scores.local_minima()
    if rule != "auto" and len(minima) > 1:
        facts["Local minima"] = ", ".join(f"{bandwidth:.3g}" for bandwidth in minima)
    return smooth_summary(fit, "Kernel trend", facts, resampling_notes(fit.resampler), method)
