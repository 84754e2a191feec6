"""A trend in block maxima or minima."""

from trendsk.estimators.extreme.estimator import ExtremeTrend

__all__ = ["ExtremeTrend"]
