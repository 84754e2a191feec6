"""Two records, and the trend of their difference."""

import numpy as np
import pandas as pd

from trendsk.data.inputs import read_inputs
from trendsk.data.inputs.rows import FEWEST_TIMES
from trendsk.data.problems import RecordError
from trendsk.data.stations import as_network
from trendsk.data.types import Data
from trendsk.estimators.base import TrendEstimator
from trendsk.estimators.regional.estimator import own_copy
from trendsk.estimators.regional.fit import fit_lines, line_specification, slope_of
from trendsk.estimators.regional.network import Network
from trendsk.results.findings import Finding
from trendsk.results.wording import rate_units


def compare(a: Data, b: Data, estimator: TrendEstimator | None = None) -> TrendEstimator:
    """Is one record rising faster than another? Fit the trend of a − b on their common period.

    Weather that both share cancels, so this is sharper than setting two intervals side by side.
    If their times do not coincide, each loses its own season, and their means over equal periods
    are compared.

    Parameters
    ----------
    a, b : Series or DataArray
        Indexed by time, and in the same units. The summary calls them by their names.
    estimator : estimator, optional
        By default `LinearTrend()`. It is copied.

    Returns
    -------
    estimator
        Fitted to a − b. Its summary begins with both records' slopes.

    Examples
    --------
    >>> import trendsk as ts
    >>> nile = ts.datasets.load_nile()
    >>> round(ts.compare(nile, nile / 2).slope_, 2)
    -1.36
    """
    estimator = own_copy(estimator)
    given = [getattr(record, "name", None) for record in (a, b)]
    names = ["a", "b"] if None in given or str(given[0]) == str(given[1]) else [*map(str, given)]
    stations = as_network(dict(zip(names, (a, b), strict=True))).sel(station=names)
    network = Network(read_inputs(stations), estimator.season)
    values, seasons = np.full((2, 2, len(network.periods)), np.nan)
    for means in network.means():
        entries = np.ix_(means.places, means.periods)
        values[entries], seasons[entries] = means.values, means.seasons
    network.check_count()
    common = np.flatnonzero(~np.isnan(values).any(axis=0))
    if len(common) < FEWEST_TIMES:
        raise RecordError(
            f"{names[0]} and {names[1]} have {len(common)} time(s) in common, and a trend needs "
            f"{FEWEST_TIMES}. Pass records that overlap."
        )
    # At the very same times the difference of the seasons is a season, which the estimator fits.
    first, second = values if network.periods.length else values + seasons
    difference = pd.Series(first - second, network.periods.labels, name=" − ".join(names))
    difference.attrs = dict(stations.attrs)
    estimator.fit(difference.iloc[common[0] : common[-1] + 1])

    record = network.record(first - second)
    slopes = fit_lines(network, line_specification(estimator), common, values[:, common])[:, :3]
    details = {"names": names, "slopes": (rate_units(record)[0] * slopes).tolist()}
    gap, pvalue = slope_of(estimator, network, values[0] - values[1])
    found = [Finding.of_rate("comparison", record, gap, pvalue=pvalue, details=details)]
    estimator._preface_ = found
    return estimator
