"""A parabola: is the trend accelerating?"""

from trendsk.estimators.quadratic.estimator import QuadraticTrend

__all__ = ["QuadraticTrend"]
