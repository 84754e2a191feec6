"""Is the trend monotone? The tests of Ghosal, Sen and van der Vaart, and of Chetverikov."""

from trendsk.shape.monotonicity.estimator import MonotonicityTest

__all__ = ["MonotonicityTest"]
