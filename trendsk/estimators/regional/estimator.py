"""The estimator."""

from collections.abc import Hashable
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from trendsk.data.inputs import read_inputs
from trendsk.data.problems import holding_warnings, warn
from trendsk.data.stations import as_network
from trendsk.data.types import Data
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.regional import plots, report
from trendsk.estimators.regional.fit import (
    Regions,
    adjusted_pvalues,
    departures,
)
from trendsk.estimators.regional.levels import allow_for_levels
from trendsk.estimators.regional.network import Network
from trendsk.estimators.regional.weights import read_groups, read_weights
from trendsk.portable import Portable
from trendsk.results.headings import in_units
from trendsk.results.summary import Summary
from trendsk.results.wording import rate_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RegionalTrend(Portable, BaseEstimator):
    """One trend for a network or a grid, and how each station departs from it.

    Each value is taken as the station's own level and season, plus an effect of time that all
    share. That effect is the regional series, and `estimator` is fitted to it. So stations may open
    and close, and the uncertainty allows for dependence both between stations and in time.

    Every result of `estimator_` is passed on: `slope_`, `conf_int`, `bands`, `steps_` and so on.

    Parameters
    ----------
    estimator : estimator, optional
        Any of trendsk's; by default `LinearTrend()`. Its `season` is also each station's.
    station_weights : {"auto", "equal", "area", "precision"}, or an array, default "auto"
        "auto" is by area on a grid of latitudes, and else equal. "precision" is 1/variance about
        the station's own line. A Series, dict or DataArray is matched by label. Zero or NaN leaves
        a station out.
    groups : str, dict or array, optional
        One trend for each group: a coordinate's name, such as "state"; a coordinate with the edges
        of its bands, such as `{"lat": [-90, -30, 30, 90]}`; or a label for each station. Results
        gain the dimension "group", and departures are from a station's own group.

    Attributes
    ----------
    series_ : Series
        The stations' weighted mean, as if all had always reported. With `groups`, a DataFrame.
    counts_ : Series
        How many stations report at each of its times. With `groups`, a DataFrame.
    estimator_ : estimator
        Fitted to `series_`.
    weights_ : Series
        Each station's share of its region.
    left_out_ : Series
        The reason, for each station that was not used.

    Examples
    --------
    >>> import trendsk as ts
    >>> nile = ts.datasets.load_nile()
    >>> region = ts.RegionalTrend().fit({"old": nile, "new and high": nile[50:] + 500})
    >>> round(region.slope_, 2)
    -2.48
    """

    def __init__(
        self,
        estimator: TrendEstimator | None = None,
        *,
        station_weights: Data = "auto",
        groups: Data | None = None,
    ) -> None:
        self.estimator = estimator
        self.station_weights = station_weights
        self.groups = groups

    def fit(self, X: Data, y: None = None, *, dim: Hashable | None = None) -> Self:
        """Fit a network.

        Parameters
        ----------
        X : DataArray, DataFrame, Series or dict
            The result of `by_station`, a table with a column for each station, values indexed by
            station and time, a dict of series, or a grid. A lazy grid is read a part at a time.
        y : None
        dim : str, optional
            The time dimension of a DataArray, where its type does not give it away.
        """
        for name in [name for name in vars(self) if name.startswith("_") or name.endswith("_")]:
            delattr(self, name)
        if y is not None:
            raise ValueError("y must be None. Pass the stations' values, labelled by time, as X.")
        estimator, data = own_copy(self.estimator), as_network(X)
        network = Network(read_inputs(data, dim=dim), estimator.season)
        groups = read_groups(self.groups, network)
        kind, weights = read_weights(self.station_weights, network)
        weights = np.where(groups.isna(), 0, weights)
        regions = Regions.of(network, weights, groups, kind)
        of_levels = allow_for_levels(estimator, regions.level_errors, groups.categories)
        cautions = [*network.cautions(), *of_levels, *regions.cautions]
        for caution in cautions:
            warn(caution)

        names = None if self.groups is None else pd.Index(groups.categories, name="group")
        series, precisions, counts = (
            _labelled(array, network, names)
            for array in (regions.adjusted + regions.seasons, regions.precisions, regions.counts)
        )
        record, is_even = network.sampling, np.allclose(regions.precisions, 1)
        series.attrs = {"units": record.units} if record.units else {}
        given = series if names is None else xr.DataArray(series, name=record.name)
        given.attrs = series.attrs
        estimator.fit(given, sample_weight=None if is_even else precisions.to_numpy())

        weights[list(network.left_out)] = 0
        shares = pd.Series(weights, network.table.index, name="weight")
        self._fitted = {  # Plain data, as it goes into pickles.
            "data": data if network.inputs.is_lazy else data.copy(),
            "dim": dim,
            "groups": groups,
            "regions": asdict(regions),
            "left_out": network.left_out,
            "weighting": kind,
            "cautions": cautions,
        }
        self._network = network
        self.series_, self.counts_ = series, counts.astype(np.int64)
        self.weights_ = (shares / shares.groupby(groups.codes).transform("sum")).fillna(0)
        self.left_out_, self.estimator_ = network.reasons(), estimator
        return self

    @cached_property
    def departures_(self) -> pd.DataFrame:
        """A DataFrame of each station's slope and its departure from the region.

        `slope`, with `slope_lower` and `slope_upper`, is the station's own straight line.
        `departure`, with `lower`, `upper` and `pvalue`, is the slope of the station less the
        regional series, while both report. `significant` holds the false discovery rate at 5%.
        Rates are in the unit of the summary, which heads the table. The stations' coordinates
        follow. It is computed when first asked for.
        """
        check_is_fitted(self)
        network, groups = self._network, self._fitted["groups"]
        with holding_warnings():
            table = departures(network, self._regions, groups.codes, self.estimator_)
        if self.series_.ndim > 1:
            table["group"] = np.asarray(groups)
        coordinates = network.table.rename(columns={name: f"{name}_" for name in table})
        table = pd.concat([table, coordinates], axis=1)
        is_used = ~np.isin(np.arange(len(table)), list(network.left_out))
        return in_units(table[is_used], rate_units(network.sampling)[1])

    @property
    def homogeneity_pvalue_(self) -> float | pd.Series:
        """Against all stations having one slope, by Simes's test of the departures; by group."""
        pvalues = self.departures_["pvalue"]
        if self.series_.ndim == 1:
            return float(adjusted_pvalues(pvalues).min())
        by_group = pvalues.groupby(self.departures_["group"])
        least = by_group.agg(lambda own: adjusted_pvalues(own).min())
        return least.reindex(self.series_.columns)

    def summary(self, **options: Any) -> Summary:
        """The regional trend, and which stations differ. The options are the estimator's.

        A lazy grid's cells are left out of it until `departures_` has been asked for.
        """
        parts = self._parts()
        is_cheap = not self._network.inputs.is_lazy or "departures_" in vars(self)
        summaries = {name: model.summary(**options) for name, model in parts.items()}
        table = self.departures_ if is_cheap else None
        weighting, cautions = self._fitted["weighting"], self._fitted["cautions"]
        family = getattr(self.estimator_, "family", "normal")
        return report.summary(
            summaries, self._network, self._regions, table, weighting, cautions, family
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the regional series and its trend over the stations, and return the axes.

        Seasons are taken out, and each station is shifted to its region's level.
        """
        parts, groups = self._parts(), self._fitted["groups"]
        return plots.plot_series(self._network, self._regions, groups, parts, ax)

    def plot_slopes(self, by: Hashable | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the stations' slopes with their 95% intervals, and the region's; return the axes.

        `by` is a coordinate to draw them against, such as "lat". Without it they are a forest
        plot. Stations whose departure is significant are filled.
        """
        table, groups = self.departures_, self._fitted["groups"]
        slopes = plots.regional_slopes(self._network, self._regions, groups, self._parts())
        return plots.plot_slopes(table, slopes, by, ax)

    def __sklearn_is_fitted__(self) -> bool:
        return "estimator_" in vars(self)

    def __getattr__(self, name: str) -> Any:
        """The results of `estimator_`."""
        is_result = not name.startswith(("_", "set_")) and not hasattr(type(self), name)
        if is_result and (name.endswith("_") or hasattr(self.estimator or LinearTrend, name)):
            check_is_fitted(self)
        if is_result and "estimator_" in vars(self):
            return getattr(self.estimator_, name)
        return object.__getattribute__(self, name)

    def __dir__(self) -> list[str]:
        passed = dir(self.estimator_) if "estimator_" in vars(self) else []
        own = object.__dir__(self)
        return [*own, *(name for name in passed if not name.startswith(("_", "set_")))]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_network"}

    @cached_property
    def _network(self) -> Network:
        """Read again, after a pickle."""
        with holding_warnings():
            inputs = read_inputs(self._fitted["data"], dim=self._fitted["dim"])
        network = Network(inputs, self.estimator_.season)
        network.left_out = self._fitted["left_out"]
        return network

    @property
    def _regions(self) -> Regions:
        return Regions(**self._fitted["regions"])

    def _parts(self) -> dict[Hashable, TrendEstimator]:
        """The fitted estimator of each group that has one."""
        check_is_fitted(self)
        if self.series_.ndim == 1:
            return {"": self.estimator_}
        has_fit = self.estimator_.status_.to_numpy() == "ok"
        with holding_warnings():
            return {name: self.estimator_.sel(group=name) for name in self.series_.columns[has_fit]}


def own_copy(estimator: object) -> TrendEstimator:
    """The argument `estimator`, ready to fit."""
    if estimator is not None and not isinstance(estimator, TrendEstimator):
        raise TypeError(
            f"estimator must be one of trendsk's estimators, such as LinearTrend(); got "
            f"{estimator!r}. For a test, fit it to the series_ of a RegionalTrend."
        )
    return LinearTrend() if estimator is None else clone(estimator)


def _labelled(
    array: np.ndarray, network: Network, groups: pd.Index | None
) -> pd.Series | pd.DataFrame:
    """Group × period as a table by time; or as a Series, if there are no groups."""
    time = network.periods.labels.rename(network.periods.labels.name or "time")
    if groups is None:
        return pd.Series(array[0], time, name=network.inputs.name, copy=True)
    return pd.DataFrame(array.T, time, groups, copy=True)
