"""Where each public name comes from. The package imports this when one is first used."""

# ruff: noqa: F401

import trendsk.datasets as datasets
from trendsk.analysis import analyze
from trendsk.bootstrap.base import Bootstrap, Residuals
from trendsk.bootstrap.block import BlockBootstrap
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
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
from trendsk.data.stations import by_station
from trendsk.data.yearly import by_season
from trendsk.estimators.broken import BrokenTrend
from trendsk.estimators.extreme import ExtremeTrend
from trendsk.estimators.irw import IRWTrend
from trendsk.estimators.kernel import KernelTrend
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.quadratic import QuadraticTrend
from trendsk.estimators.regional import RegionalTrend, compare
from trendsk.estimators.step import StepTrend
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
from trendsk.shape.mann_kendall import MannKendallTest
from trendsk.shape.monotonicity import MonotonicityTest
from trendsk.shape.multiscale import MultiscaleTest
from trendsk.shape.parametric import LinearityTest, ParametricShapeTest
from trendsk.shape.steps import StepTest
