"""Has the trend a given shape? A parametric fit, compared with a kernel trend."""

from trendsk.shape.parametric.estimator import LinearityTest, ParametricShapeTest

__all__ = ["LinearityTest", "ParametricShapeTest"]
