"""The picture that suits any trend: the data, the curve and its bands."""

from typing import TYPE_CHECKING

from trendsk.data.types import BandMethod
from trendsk.inference.bands import bands
from trendsk.inference.prediction import adjusted
from trendsk.inference.trend import TrendFit
from trendsk.results import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(fit: TrendFit, ax: "Axes | None" = None, method: BandMethod | None = None) -> "Axes":
    band, ax = bands(fit, method=method), plotting.get_axes(ax)
    draw_data(fit, ax)
    band.plot(ax)
    return ax


def draw_data(fit: TrendFit, ax: "Axes") -> None:
    """The observations less the season and the covariates, over those with the covariates in."""
    record, regressors = fit.record, fit.regressors
    if len(regressors.kept):
        season = regressors.design.effect("season", fit.coefficients)
        ax.plot(
            plotting.plot_time(record.labels),
            fit.transform.back(fit.observed - season),
            color=plotting.ACCENT,
            lw=0.6,
            alpha=0.35,
            label="data less season" if regressors.season.count else "data",
            zorder=0.5,
            rasterized=True,
        )
    values, labels = adjusted(fit), record.labels
    if (is_limit := record.censored) is not None:
        time, style = plotting.plot_time(labels[is_limit]), {"color": plotting.DATA, "mfc": "none"}
        ax.plot(time, values[is_limit], "v", **style, label="below this limit")  # type: ignore[arg-type]
        values, labels = values[~is_limit], labels[~is_limit]
    plotting.plot_points(ax, labels, values, regressors.describe_adjusted())
