"""Lines through several quantiles as a summary, and as a plot."""

from dataclasses import replace
from typing import TYPE_CHECKING

from trendsk.data.types import BandMethod
from trendsk.estimators.linear.report import findings
from trendsk.estimators.linear.several import QuantilesFit
from trendsk.inference.bands import bands
from trendsk.inference.plots import draw_data
from trendsk.inference.report import describe_band, interval_table, record_facts
from trendsk.results import plotting, wording
from trendsk.results.findings import Finding
from trendsk.results.summary import Summary, as_warnings
from trendsk.results.wording import name_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def summary(fit: QuantilesFit, method: BandMethod | None = None) -> Summary:
    record, (factor, units) = fit.record, wording.rate_units(fit.record)
    central = name_quantile(fit.options.quantile)
    found = [replace(findings(line)[0], details={}) for line in fit.lines]
    slopes = interval_table(f"Slope, {units}", {rate.quantity: rate.size for rate in found})
    tables = [slopes.assign(**{"p-value": [rate.pvalue for rate in found]})]
    notes = [
        *as_warnings(fit.cautions),
        f"Trends, bands and predictions are those of the {central}. For another's, fit it alone.",
        "Uncertainty: each quantile's allows for autocorrelation in the signs about its line.",
    ]
    if fit.differences:
        claim = {"alternative": "the quantiles' slopes differ"}
        found.append(Finding.of("test", record, pvalue=fit.homogeneity_pvalue, details=claim))
        rows = {f"{d.higher:g} less {d.lower:g}": d.size.times(factor) for d in fit.differences}
        pvalues = {"p-value": [difference.pvalue for difference in fit.differences]}
        tables.append(interval_table(f"Difference, {units}", rows).assign(**pvalues))
        notes.append("The test that the slopes differ combines the differences by Simes's rule.")
    if method is not None:
        notes += describe_band(bands(fit, "slope", method=method), record.axis)
    facts = record_facts(fit) | {"Method": "quantile regression"}
    return Summary("Linear trends of quantiles", facts, tables, notes, found=found)


def plot(fit: QuantilesFit, ax: "Axes | None" = None, method: BandMethod | None = None) -> "Axes":
    """Each line with its simultaneous band, the highest first."""
    ax, record = plotting.get_axes(ax), fit.record
    draw_data(fit, ax)
    for line in sorted(fit.lines, key=lambda line: -line.options.quantile):
        band = bands(line, method=method)
        x = plotting.plot_time(band.to_frame().index)
        (drawn,) = ax.plot(x, band.estimate, label=name_quantile(line.options.quantile))
        ax.fill_between(x, band.lower, band.upper, color=drawn.get_color(), alpha=0.2, lw=0)
    plotting.label_axes(ax, record.labels, record.name, record.units)
    ax.legend(frameon=False, ncols=3, fontsize="small")
    return ax
