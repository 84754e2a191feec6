"""`analyze`: one answer for a record, a network or a grid. The command prints it."""

from trendsk.analysis.entry import analyze

__all__ = ["analyze"]
