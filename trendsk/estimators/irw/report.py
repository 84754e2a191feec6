"""The summary of an IRW trend, and its figure of six panels."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trendsk.estimators.reporting import curve_findings, interval_table, resampling_notes
from trendsk.results import plotting
from trendsk.results.escaping import for_plot
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from trendsk.estimators.irw.estimator import IRWTrend


def summarise(model: "IRWTrend") -> Summary:
    record, posterior = model._record, model._posterior
    source = "maximum likelihood" if posterior.family.ratio is None else "as given"
    facts = model._record_facts()
    if model._transform.power is not None:
        facts["Transform"] = model._transform.describe()
    facts |= {
        "Variance ratio": f"{model.variance_ratio_:.3g} ({source}) for a step of "
        + record.axis.format_duration(record.spacing.step)
        + ", a straight line" * (model.variance_ratio_ == 0),
        "Noise": _describe_noise(model),
        "Noise variance": model.noise_variance_,
        "Log-likelihood": f"{model.log_likelihood_:.2f}",
    }
    table, findings = curve_findings(model)
    tables = [table, *_covariate_tables(model)]
    return Summary("Integrated random walk trend", facts, tables, findings + _notes(model))


def draw_panels(model: "IRWTrend", threshold: Any, level: Any, method: Any) -> "Figure":
    record, options = model._record, {"level": level, "method": method}
    end, last = record.labels[-1], record.axis.format(record.time[-1])
    change = "Ratio" if model._transform.power == 0 else "Change"
    trend = model.bands(**options)
    panels: dict[str, Any] = {
        "Trend": trend,
        "Ensemble": model.ensemble(),
        f"{change} per {record.axis.unit}": model.bands("slope", **options),
        f"{change} up to {last}": model.bands("change", until=end, **options),
    }
    if threshold is not None:
        chance = model.exceedance(threshold, **options)
        panels[f"Chance of passing {threshold:g}"] = chance
        panels[f"Change in that chance up to {last}"] = model.exceedance(
            threshold, until=end, **options
        )

    n_rows = len(panels) // 2
    figure: Figure
    figure, axes = plotting.pyplot().subplots(
        n_rows, 2, figsize=(11, 3.2 * n_rows), layout="constrained"
    )
    model._draw_data(axes[0, 0])
    for letter, ax, (title, result) in zip("abcdef", axes.flat, panels.items(), strict=False):
        result.plot(ax)
        ax.set_title(for_plot(f"({letter}) {title}"), loc="left")
        if result is not trend and ax.get_legend():
            ax.get_legend().remove()
    if threshold is not None and not model._regressors.season.count:
        axes[0, 0].axhline(threshold, color=plotting.ACCENT, lw=0.8, ls="--")
    return figure


def _describe_noise(model: "IRWTrend") -> str:
    family, fitted, record = model._posterior.family, model._posterior.fitted, model._record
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


def _covariate_tables(model: "IRWTrend") -> list[pd.DataFrame]:
    record, regressors = model._record, model._regressors
    if not record.covariate_names:
        return []
    draws = regressors.effects(model._draws(model._system.coefficients()).values, record)
    limits = np.quantile(draws, [0.025, 0.975], axis=1)
    effects = regressors.effects(model._coefficients, record)
    rows = dict(zip(record.covariate_names, zip(effects, *limits, strict=True), strict=True))
    return [interval_table("covariate", rows)]


def _notes(model: "IRWTrend") -> list[str]:
    family, record = model._posterior.family, model._record
    if model._resamples_noise:
        notes = resampling_notes(model._resampler)
    else:
        notes = [f"Uncertainty: {model._plan.n_resamples} draws from the simulation smoother."]
    if model._simulation.uncertain:
        notes[0] += " They carry the uncertainty of the estimated variances."
    else:
        notes[0] += " The estimated variances are taken as known."
    if family.n_parts:
        longest = record.axis.format_duration(family.longest * record.spacing.step)
        notes.append(f"Noise is assumed to have time scales of up to {longest}.")
    if model._transform.power is not None:
        notes.append(
            "The trend is a median. The variances, the likelihood and any covariates' effects are "
            "on the transformed scale."
        )
    if copies := np.count_nonzero(~model._system.rows):
        notes.append(f"{copies} row(s) only repeat another at the same time, and count once.")
    half_waves = (
        model.variance_ratio_ * len(record) * record.spacing.steps[-1] ** 3
    ) ** 0.25 / np.pi
    if family.ratio is None and half_waves > max(40, len(record.distinct_time) / 15):
        notes.append(
            f"Warning: the trend can turn about {half_waves:.0f} times, so it follows the data "
            "almost point by point. If those wiggles are noise, average to longer steps, or use "
            "KernelTrend."
        )
    return notes + [f"Warning: {problem}" for problem in model.diagnostics().problems]
