"""Running cells: fitting and questioning each of them, in memory or as dask tasks."""
