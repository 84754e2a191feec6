"""Does the trend bend once more than the null hypothesis allows?"""

from trendsk.shape.breaks.estimator import BreakTest

__all__ = ["BreakTest"]
