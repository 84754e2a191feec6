"""A trend of straight lines that meet at breaks."""

from trendsk.estimators.broken.estimator import BrokenTrend

__all__ = ["BrokenTrend"]
