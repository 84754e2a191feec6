"""Least squares on broken lines, and the search for their knots."""
