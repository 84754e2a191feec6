"""A trend whose level jumps, at known or unknown dates."""

from trendsk.estimators.step.estimator import StepTrend

__all__ = ["StepTrend"]
