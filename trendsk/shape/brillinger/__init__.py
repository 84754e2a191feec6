"""Is there a monotone trend at all? Brillinger's test."""

from trendsk.shape.brillinger.estimator import BrillingerTest

__all__ = ["BrillingerTest"]
