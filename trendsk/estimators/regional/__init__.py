"""One trend for a network of stations, how each departs from it, and the comparison of two."""

from trendsk.estimators.regional.comparison import compare
from trendsk.estimators.regional.estimator import RegionalTrend

__all__ = ["RegionalTrend", "compare"]
