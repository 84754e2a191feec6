"""The `trendsk` command: it reads files and flags, calls `analyze`, and writes the answer."""

from trendsk.cli.command import main

__all__ = ["main"]
