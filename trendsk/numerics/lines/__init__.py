"""Straight lines by ranks and by quantiles, and the textbook errors of least squares."""
