"""Trends in real records, with confidence bands that mean what they say.

The names in `__all__` are the public API. The modules behind them are private, and may change.
"""

import trendsk.pickling.released  # noqa: F401  # It must see all other imports.
from trendsk import datasets
from trendsk.bootstrap.base import Bootstrap, Residuals
from trendsk.bootstrap.block import BlockBootstrap
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap
from trendsk.bootstrap.sieve import SieveBootstrap
from trendsk.bootstrap.wild import (
    AWB,
    DWB,
    MAWB,
    AutoregressiveWildBootstrap,
    DependentWildBootstrap,
    MovingAverageWildBootstrap,
)
from trendsk.data.problems import TrendWarning
from trendsk.data.seasons import Harmonics, MonthlyMeans
from trendsk.data.yearly import by_season
from trendsk.estimators.broken import BrokenTrend
from trendsk.estimators.irw import IRWTrend
from trendsk.estimators.kernel import KernelTrend
from trendsk.grid.labelled.fdr import fdr
from trendsk.io.reading import read_series
from trendsk.io.storage import load, save
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.extremum import Extremum
from trendsk.results.summary import Summary
from trendsk.shape.base import ShapeTest
from trendsk.shape.breaks import BreakTest
from trendsk.shape.brillinger import BrillingerTest
from trendsk.shape.monotonicity import MonotonicityTest
from trendsk.shape.parametric import LinearityTest, ParametricShapeTest

__version__ = "0.1.0"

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
    "Extremum",
    "Harmonics",
    "IRWTrend",
    "KernelTrend",
    "LinearityTest",
    "MonotonicityTest",
    "MonthlyMeans",
    "MovingAverageWildBootstrap",
    "NoiseModelBootstrap",
    "ParametricShapeTest",
    "Residuals",
    "ShapeTest",
    "SieveBootstrap",
    "Summary",
    "TrendWarning",
    "by_season",
    "datasets",
    "fdr",
    "load",
    "read_series",
    "save",
]
