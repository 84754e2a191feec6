"""From a network to a regional series for each group, and to the stations' departures from it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.data import cures
from trendsk.data.problems import RecordError
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.regional.network import EMPTY, Means, Network, name_stations
from trendsk.estimators.regional.region import Region
from trendsk.inference.fit import Specification
from trendsk.noise.prior import Memory
from trendsk.numerics.arrays import Floats, Integers
from trendsk.results.wording import ALPHA, Estimate, rate_units

_UNTIED = "no overlap with the other stations, even through others, so no level to tie them by"
_LINE = ("slope", "lower", "upper", "pvalue")


@dataclass(frozen=True, eq=False)
class Regions:
    """The regional series. Arrays are group × period."""

    adjusted: Floats
    """Without the seasonal cycle."""
    seasons: Floats
    precisions: Floats
    counts: Floats
    """Of the stations that report."""
    level_errors: Floats
    """Group × polynomial: see `Region.level_errors`."""
    cautions: tuple[str, ...] = ()

    @classmethod
    def of(cls, network: Network, weights: Floats, groups: pd.Categorical, kind: str) -> Self:
        """Combine the stations. Weights of the kind "precision" are filled in as they are found."""
        is_one_mean = network.inputs.is_lazy and kind != "precision" and len(groups.categories) == 1
        if is_one_mean and (mean := _mean_of_complete(network, weights)) is not None:
            return cls._of_mean(network, mean)
        regions = _sum(network, weights, groups, kind)
        if _leave_out_untied(network, regions):
            regions = _sum(network, weights, groups, kind)
        network.check_count()
        rows, cautions, errors = [], [], np.zeros((len(regions), 3))
        for row, (name, region) in enumerate(zip(groups.categories, regions, strict=True)):
            if not region.counts.any():
                rows.append(np.outer([np.nan, 0, 1, 0], np.ones(len(network.periods))))
                continue
            series, precisions = region.series(), region.precisions()
            seasons = _fit_season(network, np.where(region.counts > 0, region.seasons(), np.nan))
            rows.append(np.array([series, seasons, precisions, region.counts]))
            errors[row] = region.level_errors(network.sampling.fraction(network.sampling.time))
            cautions += _check_ends(network, region.counts, "" if name == "" else f" of {name}")
        adjusted, seasons, precisions, counts = np.stack(rows, axis=1)
        return cls(adjusted, seasons, precisions, counts, errors, tuple(cautions))

    @classmethod
    def _of_mean(cls, network: Network, mean: Floats) -> Self:
        network.check_count()
        time = network.sampling.fraction(network.sampling.time)
        seasons, ones = _fit_season(network, mean, beside=time), np.ones((1, len(mean)))
        counts = ones * (len(network.table) - len(network.left_out))
        return cls((mean - seasons)[None], seasons[None], ones, counts, np.zeros((1, 3)))


def departures(
    network: Network, regions: Regions, groups: Integers, estimator: object
) -> pd.DataFrame:
    """Each station's slope, and the slope of its difference from its group's series.

    The climate's slow swings cancel in that difference, and a station's own slow drift is what is
    being looked for. So its noise is taken to have short memory.
    """
    line, of_difference = line_specification(estimator), line_specification(estimator, "short")
    table = np.full((len(network.table), 8), np.nan)
    for means in network.means():
        table[means.places, :4] = fit_lines(network, line, means.periods, means.values)
        for group in np.unique(groups[means.places]):
            own = means.take(groups[means.places] == group)
            # Where a station is alone it is the region, and its departure says nothing.
            has_company = regions.counts[group, own.periods] > 1
            periods = own.periods[has_company]
            differences = own.values[:, has_company] - regions.adjusted[group, periods]
            table[own.places, 4:] = fit_lines(network, of_difference, periods, differences)
    rates = rate_units(network.sampling)[0] * table[:, [0, 1, 2, 4, 5, 6]]
    names = ["slope", "slope_lower", "slope_upper", "departure", "lower", "upper"]
    found = pd.DataFrame(rates, network.table.index, names).assign(pvalue=table[:, 7])
    adjusted = found["pvalue"].groupby(groups).transform(adjusted_pvalues)
    return found.assign(significant=adjusted <= ALPHA)


def adjusted_pvalues(pvalues: pd.Series) -> pd.Series:
    """Benjamini and Hochberg's. The least is Simes's p-value, for no effect at any station."""
    known = pvalues.dropna()
    adjusted = stats.false_discovery_control(known) if len(known) else []
    return pd.Series(adjusted, known.index, dtype=float).reindex(pvalues.index)


def reporting_periods(time: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The first and last time with any station, and with over a tenth of the most stations."""
    return time[counts > 0][[0, -1]], time[counts > counts.max() / 10][[0, -1]]


def is_plain_line(estimator: object) -> bool:
    """Whether its slope is of the same kind as the stations' own."""
    is_normal = getattr(estimator, "family", "normal") == "normal"
    return isinstance(estimator, LinearTrend) and estimator.method != "quantile" and is_normal


def line_specification(estimator: object, memory: Memory | None = None) -> Specification:
    """That of the stations' lines: Sen's if the estimator's is. Their seasons are already out."""
    line = LinearTrend(
        method="sen" if getattr(estimator, "method", None) == "sen" else "ols",
        season=None,
        bootstrap=NoiseModelBootstrap(memory=memory) if memory else _scheme_of(estimator),
        random_state=0,
    )
    return line._specify()  # noqa: SLF001


def _scheme_of(estimator: Any) -> Any:
    """Its bootstrap, unless that has a reference, which is of the regional series alone."""
    return estimator.bootstrap if getattr(estimator.bootstrap, "reference", None) is None else None


def slope_of(estimator: Any, network: Network, series: Floats) -> tuple[Estimate, float]:
    """The slope of a series by period, and its p-value: from its `estimator`, if a plain line."""
    if is_plain_line(estimator):
        return Estimate(*estimator.conf_int().loc["slope"]), estimator.pvalue_
    periods, line = np.flatnonzero(~np.isnan(series)), line_specification(estimator)
    *slope, pvalue = fit_lines(network, line, periods, series[None, periods])[0].tolist()
    return Estimate(*slope), pvalue


def fit_lines(network: Network, line: Specification, periods: Integers, values: Floats) -> Floats:
    """For each row of `values`: its slope, the limits and the p-value; or NaN if it has none."""
    found = np.full((len(values), len(_LINE)), np.nan)
    pattern = np.full(len(network.periods), np.nan)
    pattern[periods] = 0
    try:
        sampling = network.record(pattern)
    except RecordError:
        return found
    for row, fit in enumerate(line.fit_block(sampling, values, [{}] * len(values))):
        if not isinstance(fit, Exception):
            found[row] = list(map(fit.headline().get, _LINE))
    return found


def _sum(network: Network, weights: Floats, groups: pd.Categorical, kind: str) -> list[Region]:
    regions = [Region(len(network.periods)) for _ in groups.categories]
    for means in network.means():
        if kind == "precision":
            means = _weigh_by_precision(network, means, weights)
        codes = groups.codes[means.places]
        for code in np.unique(codes):
            own = means.take(codes == code)
            regions[code].add(own, weights[own.places])
    return regions


def _weigh_by_precision(network: Network, means: Means, weights: Floats) -> Means:
    variances = np.sum(means.residuals**2, axis=1) / (len(means.periods) - 2)
    has_noise = variances > (1e-10 * np.abs(means.values).max(axis=1)) ** 2
    network.leave_out(means.places[~has_noise], "no noise, and so no precision")
    weights[means.places[has_noise]] = 1 / variances[has_noise]
    return means.take(has_noise)


def _leave_out_untied(network: Network, regions: list[Region]) -> bool:
    """Keep each region's main set of overlapping stations, and say whether there were others."""
    apart = [parts for region in regions if len(parts := region.components()) > 1]
    for main, *others in apart:
        untied = np.concatenate(others)
        if len(untied) >= len(main):
            sets = "; ".join(name_stations(network.table.index[part]) for part in (main, *others))
            raise RecordError(
                "These sets of stations never overlap in time, even through others, so their "
                f"levels cannot be tied together: {sets}. Fit each set apart, with groups."
            )
        network.leave_out(untied, _UNTIED)
    return bool(apart)


def _fit_season(network: Network, series: Floats, beside: Floats | None = None) -> Floats:
    """The part of a series that the regional series' own seasonal terms describe."""
    known, cycle = ~np.isnan(series), np.zeros(len(series))
    columns = network.season_columns(network.record(series))
    others = [] if beside is None else [np.ones(len(series)), beside]
    coefficients = np.linalg.lstsq(np.column_stack([columns, *others]), series[known])[0]
    cycle[known] = columns @ coefficients[: columns.shape[1]]
    return cycle


def _check_ends(network: Network, counts: Floats, where: str) -> list[str]:
    """The ends weigh most in a trend, so a tenth of the span should not rest on very few."""
    record = network.sampling
    whole, covered = reporting_periods(record.time, counts)
    if np.ptp(covered) > 0.9 * np.ptp(whole):
        return []
    start, end = map(record.axis.format, covered)
    return [
        f"Outside {start} to {end}, at most a tenth as many stations{where} report as at the "
        f"network's height, so the trend there rests on those few. {cures.SPARSE_ENDS}"
    ]


def _mean_of_complete(network: Network, weights: Floats) -> Floats | None:
    """The weighted mean of a lazy grid, in one pass over its own chunks; None if cells have gaps.

    Without gaps, the common effect is just this mean.
    """
    inputs = network.inputs
    frame, values, dim = inputs.frame, inputs.arrays["values"], inputs.timeline.dim
    if inputs.timeline.labels is None or len(network.periods) < values.sizes[dim]:
        return None
    total = (values.fillna(0) * xr.Variable(frame.dims, weights.reshape(frame.shape))).sum(
        frame.dims
    )
    found = xr.Dataset({"_total": total, "_count": values.count([dim])}).compute()
    counts, mean = found["_count"].to_numpy().ravel(), np.empty(len(network.periods))
    if not np.isin(counts, (0, len(mean))).all() or not np.isfinite(found["_total"]).all():
        return None
    network.leave_out(np.flatnonzero(counts == 0), EMPTY)
    mean[network.periods.locate(inputs.timeline.labels)] = found["_total"].to_numpy()
    return mean / (weights[counts > 0].sum() or np.nan)
