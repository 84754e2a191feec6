"""The picture that suits any trend: the data, the curve and its bands."""

from typing import TYPE_CHECKING

from trendsk.data.types import BandMethod
from trendsk.inference.bands import bands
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
    """The observations, less the season and the covariates."""
    record, regressors = fit.record, fit.regressors
    adjusted = fit.transform.back(record.values - regressors.observed @ fit.coefficients)
    plotting.plot_points(ax, record.labels, adjusted, regressors.describe_adjusted())
