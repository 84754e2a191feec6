"""Do the values tend to rise or to fall?"""

from trendsk.shape.mann_kendall.estimator import MannKendallTest

__all__ = ["MannKendallTest"]
