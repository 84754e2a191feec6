"""When did the trend rise or fall, and how fast? A scan over periods of every length."""

from trendsk.shape.multiscale.estimator import MultiscaleTest

__all__ = ["MultiscaleTest"]
