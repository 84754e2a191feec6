"""A smooth trend of any shape, by local polynomial regression."""

from trendsk.estimators.kernel.estimator import KernelTrend

__all__ = ["KernelTrend"]
