"""The `trendsk` command: a thin layer over the public API."""

from trendsk.cli.command import main

__all__ = ["main"]
