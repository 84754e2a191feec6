"""Distributions of the values about a trend. Each gives a log-likelihood and its score."""
