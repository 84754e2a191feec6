"""Does the level jump once more than the null hypothesis allows?"""

from trendsk.shape.steps.estimator import StepTest

__all__ = ["StepTest"]
