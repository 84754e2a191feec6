"""Tests of the shape of a trend."""
