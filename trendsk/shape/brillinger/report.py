"""The three figures of Brillinger's paper."""

from typing import TYPE_CHECKING

import numpy as np

from trendsk.inference.adjustment import Adjustment
from trendsk.results import plotting
from trendsk.shape.brillinger.fit import BrillingerFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_panels(fit: BrillingerFit) -> "Figure":
    record, tuning, adjust = fit.record, fit.tuning, Adjustment(fit.setup)
    values = adjust.values + adjust.level
    figure: Figure
    figure, (left, middle, right) = plotting.pyplot().subplots(
        1, 3, figsize=(12, 3.6), layout="constrained"
    )

    labels = record.label(record.distinct_time)
    left.plot(plotting.plot_time(labels), fit.coefficients, color=plotting.TREND)
    left.axhline(0, color="black", lw=0.6)
    plotting.label_axes(left, labels, "weight", None)
    left.set_title("(a) Weights of the contrast", loc="left")

    time, means = plotting.plot_time(record.labels), tuning.running_mean(record, values)
    middle.plot(time, means, color=plotting.TREND)
    middle.axhline(np.average(values, weights=record.weights), color="black", lw=0.6)
    plotting.label_axes(middle, labels, record.name, record.units)
    window = record.axis.format_duration((2 * tuning.half_window + 1) * record.spacing.step)
    middle.set_title(f"(b) Running mean over {window}", loc="left")

    for ax in left, middle:
        ax.tick_params(axis="x", labelrotation=30)

    frequencies, powers = tuning.periodogram(record, values)
    right.plot(frequencies, powers, color=plotting.TREND, lw=0.8)
    width, height = frequencies[tuning.n_frequencies - 1], fit.spectrum
    right.fill_between(
        [0, width], height, color=plotting.ACCENT, alpha=0.3, label="estimate of f(0)"
    )
    right.set(xlabel=f"cycles per {record.axis.unit}", ylabel="periodogram", xlim=(0, None))
    if powers.min() > 0:
        right.set_yscale("log")
    right.set_title("(c) Low frequencies", loc="left")
    right.legend(frameon=False)
    return figure
