"""The estimator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr
from sklearn.utils import Tags

from trendsk.base import BootstrapLike, SeasonLike
from trendsk.data.tables import PlainTable
from trendsk.data.types import BandMethod, Progress, Seed, Table
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.linear import report, several_report
from trendsk.estimators.linear.fit import LinearFit
from trendsk.estimators.linear.several import QuantilesFit, QuantilesOptions
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LinearTrend(TrendEstimator):
    """A straight line: y = a + b·t + season + covariates + noise.

    The interval and the p-value allow for autocorrelation. Under the default noise model they are
    computed without resampling, so they depend on no seed and the p-value can be very small.

    Parameters
    ----------
    method : {"ols", "sen", "quantile"}, default "ols"
        "ols" is least squares: the trend of the mean. "sen" is the median slope of all pairs,
        which resists outliers, once any season and covariates are taken out. "quantile" is
        quantile regression.
    quantile : float or list of them, default 0.5
        The quantile, for `method="quantile"`. It takes about ten values beyond it. With a
        list, the attributes are Series by quantile, `conf_int` has rows such as `slope_0.95`, and
        trends, bands and predictions are those of the quantile nearest 0.5.
    family : {"normal", "lognormal", "count"}, default "normal"
        "lognormal" fits the log of positive values. "count" fits the log of a rate, by Poisson
        regression with overdispersion. For both, slopes and effects are of the natural log, and
        `conf_int(percent=True)` gives the compound percentage. See `censored` and `exposure` in
        `fit`.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`. Bands and ensembles are resampled, under any scheme.

    Attributes
    ----------
    slope_ : float
        Per year for dates, else per unit of time.
    intercept_ : float
        The trend at the first observation.
    pvalue_ : float
        Two-sided, against a slope of zero.
    homogeneity_pvalue_ : float
        With a list of quantiles: against their all having one slope.

    Examples
    --------
    >>> import trendsk as ts
    >>> nile = ts.datasets.load_nile()
    >>> [round(ts.LinearTrend(method=m).fit(nile).slope_, 2) for m in ("ols", "sen", "quantile")]
    [-2.71, -2.6, -2.69]
    """

    _options = QuantilesOptions
    slope_: float
    intercept_: float
    pvalue_: float

    def __init__(
        self,
        *,
        method: Literal["ols", "sen", "quantile"] = "ols",
        quantile: float | Sequence[float] = 0.5,
        family: Literal["normal", "lognormal", "count"] = "normal",
        season: SeasonLike = "auto",
        bootstrap: BootstrapLike = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: Progress = "auto",
    ) -> None:
        self.method = method
        self.quantile = quantile
        self.family = family
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def conf_int(
        self,
        level: float = 0.95,
        *,
        per: Literal["year", "decade", "century"] | None = None,
        percent: bool = False,
    ) -> Table:
        """Confidence intervals for the intercept, the slope and the covariates.

        Parameters
        ----------
        level : float, default 0.95
        per : {"year", "decade", "century"}, optional
            The slope's unit of time, if time is dates or years. By default that of `slope_`.
        percent : bool, default False
            Whether to give the slope in percent of the trend's level in the middle of the record,
            which is taken as known. It has meaning only for a quantity with a true zero.

        Returns
        -------
        DataFrame
            The columns are `estimate`, `lower` and `upper`. The rows are `intercept`, `slope` and
            the covariates. `per` and `percent` change only the row `slope`.

        Examples
        --------
        >>> import trendsk as ts
        >>> line = ts.LinearTrend().fit(ts.datasets.load_nile())
        >>> line.conf_int(per="decade", percent=True)["estimate"].round(1).to_dict()
        {'intercept': 1053.7, 'slope': -3.0}
        """
        question = QuantilesFit.conf_int if self._has_quantiles() else LinearFit.conf_int
        table = self._ask(question, level=level, per=per, percent=percent)
        return table.to_frame() if isinstance(table, PlainTable) else table

    def years_to_detect(
        self, slope: float | None = None, *, power: float = 0.9
    ) -> float | xr.DataArray:
        """How long a record like this one must be for the two-sided 5% test to find a slope.

        The record is taken to be sampled as densely as this one, with the same noise. The noise
        model describes that noise, whichever scheme gave the intervals.

        Parameters
        ----------
        slope : float, optional
            In the unit of `slope_`, which is the default.
        power : float, default 0.9
            The probability of finding it, from 0.5.

        Returns
        -------
        float
            The whole span: in years for dates, else in the unit of time. It is infinite if 64
            times the present span would not do.

        Examples
        --------
        >>> import trendsk as ts
        >>> line = ts.LinearTrend().fit(ts.datasets.load_nile())
        >>> line.years_to_detect(10) < 100 < line.years_to_detect(1)
        True
        """
        return self._ask(LinearFit.years_to_detect, slope=slope, power=power)

    def summary(self, *, method: BandMethod | None = None) -> Summary:
        """The slope in a sentence, and its interval beside the conventional ones.

        With a `method`, as for `bands`, it also says what that band shows of the slope.
        """
        summary = several_report.summary if self._has_quantiles() else report.summary
        return self._summarise(summary, method=method)

    def plot(self, ax: "Axes | None" = None, *, method: BandMethod | None = None) -> "Axes":
        """Draw the data and each line with its band; return the axes. `method` is as in `bands`."""
        if self._has_quantiles():
            return self._draw(several_report.plot, ax=ax, method=method)
        return super().plot(ax, method=method)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family != "normal"
        return tags

    def _has_quantiles(self) -> bool:
        """Whether it was fitted with a list of them."""
        self._fitted_grid()
        return bool(np.ndim(self._specification.options.quantile))  # type: ignore[attr-defined]
