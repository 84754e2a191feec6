"""The summary of an IRW trend, and its figure of six panels."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from trendsk.data.types import BandMethod
from trendsk.estimators.irw.exceedance import exceedance
from trendsk.estimators.irw.fit import IRWFit
from trendsk.inference.bands import bands, ensemble
from trendsk.inference.findings import smooth_summary
from trendsk.inference.plots import draw_data
from trendsk.inference.report import record_facts, resampling_notes
from trendsk.results import plotting
from trendsk.results.bands import Bands
from trendsk.results.ensemble import Ensemble
from trendsk.results.escaping import for_plot
from trendsk.results.summary import Summary, format_value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(fit: IRWFit, method: BandMethod | None = None) -> Summary:
    record, posterior = fit.record, fit.posterior
    source = "maximum likelihood" if posterior.family.ratio is None else "as given"
    facts = record_facts(fit)
    if fit.transform.power is not None:
        facts["Transform"] = fit.transform.describe()
    ratio, step = posterior.fitted.ratio, record.axis.format_duration(record.spacing.step)
    shape = ", a straight line" if ratio == 0 else ""
    facts |= {
        "Variance ratio": f"{ratio:.3g} ({source}) for a step of {step}{shape}",
        "Noise": _describe_noise(fit),
        "Noise variance": format_value(posterior.variance),
        "Log-likelihood": f"{posterior.log_likelihood:.2f}",
    }
    return smooth_summary(fit, "Integrated random walk trend", facts, _notes(fit), method)


def plot_panels(
    fit: IRWFit, threshold: float | None, level: float, method: BandMethod | None
) -> "Figure":
    record = fit.record
    curve = partial(bands, fit, level=level, method=method)
    probability = partial(exceedance, fit, level=level, method=method)
    end, last = record.labels[-1], record.axis.format(record.time[-1])
    change = "Ratio" if fit.transform.power == 0 else "Change"
    trend = curve()
    panels: dict[str, Bands | Ensemble] = {
        "Trend": trend,
        "Ensemble": ensemble(fit),
        f"{change} per {record.axis.unit}": curve("slope"),
        f"{change} up to {last}": curve("change", until=end),
    }
    if threshold is not None:
        panels[f"Chance of passing {threshold:g}"] = probability(threshold)
        panels[f"Change in that chance up to {last}"] = probability(threshold, until=end)

    n_rows = len(panels) // 2
    figure: Figure
    figure, axes = plotting.pyplot().subplots(
        n_rows, 2, figsize=(11, 3.2 * n_rows), layout="constrained"
    )
    draw_data(fit, axes[0, 0])
    for letter, ax, (title, result) in zip("abcdef", axes.flat, panels.items(), strict=False):
        result.plot(ax)
        ax.set_title(for_plot(f"({letter}) {title}"), loc="left")
        if result is not trend and ax.get_legend():
            ax.get_legend().remove()
    if threshold is not None and not fit.regressors.season.count:
        axes[0, 0].axhline(threshold, color=plotting.ACCENT, lw=0.8, ls="--")
    return figure


def _describe_noise(fit: IRWFit) -> str:
    family, fitted, record = fit.posterior.family, fit.posterior.fitted, fit.record
    if not family.n_parts:
        return "white"

    def timescale(rate: float) -> str:
        return record.axis.format_duration(record.spacing.step / rate)

    text = f"AR(1), correlation {fitted.correlation(1):.2f} at one step"
    if family.n_parts == 2:
        text = (
            f"two AR(1) parts, correlation {fitted.correlation(1):.2f} at one step; the slower has "
            f"{fitted.slow:.0%} of the variance and a time scale of {timescale(fitted.slow_rate)}"
        )
    if family.has_ties:
        text += f"; values at one time correlate at {fitted.correlation(0):.2f}"
    return text


def _notes(fit: IRWFit) -> list[str]:
    family, record = fit.posterior.family, fit.record
    if fit.resamples_noise:
        notes = resampling_notes(fit.resampler)
    else:
        notes = [f"Uncertainty: {fit.setup.plan.n_resamples} draws from the simulation smoother."]
    if fit.simulation.uncertain:
        notes[0] += " They carry the uncertainty of the estimated variances."
    else:
        notes[0] += " The estimated variances are taken as known."
    if family.n_parts and not fit.resamples_noise:
        longest = record.axis.format_duration(family.longest * record.spacing.step)
        notes.append(f"Noise is assumed to have time scales of up to {longest}.")
    if fit.transform.power is not None:
        notes.append(
            "The trend is a median. The variances, the likelihood and any covariates' effects are "
            "on the transformed scale."
        )
    if copies := np.count_nonzero(~fit.system.rows):
        notes.append(f"{copies} row(s) only repeat another at the same time, and count once.")
    half_waves = (
        fit.posterior.fitted.ratio * len(record) * record.spacing.steps[-1] ** 3
    ) ** 0.25 / np.pi
    if family.ratio is None and half_waves > max(40, len(record.distinct_time) / 15):
        notes.append(
            f"Warning: the trend can turn about {half_waves:.0f} times, so it follows the data "
            "almost point by point. If those wiggles are noise, average to longer steps, or use "
            "KernelTrend."
        )
    return notes + [f"Warning: {problem}" for problem in fit.diagnostics().problems]
