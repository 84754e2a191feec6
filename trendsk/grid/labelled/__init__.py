"""Labelled results: what the cells answered, as xarray objects, summaries and maps."""
