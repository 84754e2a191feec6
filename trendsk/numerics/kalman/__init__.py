"""Kalman recursions for an integrated random walk in noise."""
