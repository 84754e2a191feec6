"""The integrated random walk trend."""

from trendsk.estimators.irw.estimator import IRWTrend

__all__ = ["IRWTrend"]
