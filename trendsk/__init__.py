"""Trends in real records, with confidence bands that mean what they say.

The names in `__all__` are the public API. The modules behind them are private, and may change.
"""

# ruff: noqa: F405

from importlib import import_module
from typing import TYPE_CHECKING

import trendsk.pickling.released  # noqa: F401  # It must see all other imports.

if TYPE_CHECKING:
    from trendsk.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Put off the slow imports, so that `trendsk --help` need not wait for them."""
        if name not in __all__:
            raise AttributeError(f"module 'trendsk' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("trendsk.public"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.3.0"

__all__ = [
    "AWB",
    "DWB",
    "MAWB",
    "AutoregressiveWildBootstrap",
    "Bands",
    "BlockBootstrap",
    "Bootstrap",
    "BreakTest",
    "BrillingerTest",
    "BrokenTrend",
    "DependentWildBootstrap",
    "Diagnostics",
    "Ensemble",
    "ExtremeTrend",
    "Extremum",
    "Harmonics",
    "IRWTrend",
    "KernelTrend",
    "LinearTrend",
    "LinearityTest",
    "MannKendallTest",
    "MonotonicityTest",
    "MonthlyMeans",
    "MovingAverageWildBootstrap",
    "MultiscaleTest",
    "NoiseModelBootstrap",
    "ParametricShapeTest",
    "QuadraticTrend",
    "RegionalTrend",
    "Residuals",
    "ShapeTest",
    "SieveBootstrap",
    "StepTest",
    "StepTrend",
    "Summary",
    "TrendWarning",
    "analyze",
    "by_season",
    "by_station",
    "compare",
    "datasets",
    "fdr",
    "load",
    "read_series",
    "save",
]
