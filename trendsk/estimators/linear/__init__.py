"""A straight line, by least squares, Sen's slope or quantile regression."""

from trendsk.estimators.linear.estimator import LinearTrend

__all__ = ["LinearTrend"]
