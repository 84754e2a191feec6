"""Trends in real records, with confidence bands that mean what they say.

The names in `__all__` are the public API. The modules behind them are private, and may change.
"""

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
from trendsk.estimators.kernel import KernelTrend
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.ensemble import Ensemble
from trendsk.results.summary import Summary

__version__ = "0.1.0"

__all__ = [
    "AWB",
    "DWB",
    "MAWB",
    "AutoregressiveWildBootstrap",
    "Bands",
    "BlockBootstrap",
    "Bootstrap",
    "DependentWildBootstrap",
    "Diagnostics",
    "Ensemble",
    "Harmonics",
    "KernelTrend",
    "MonthlyMeans",
    "MovingAverageWildBootstrap",
    "NoiseModelBootstrap",
    "Residuals",
    "SieveBootstrap",
    "Summary",
    "TrendWarning",
    "datasets",
]
