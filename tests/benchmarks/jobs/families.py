"""The jobs of ExtremeTrend."""

import numpy as np
import pandas as pd

import trendsk as ts
from tests.benchmarks.harness import Job


def maxima(n, cells):
    return pd.DataFrame(np.random.default_rng(0).gumbel(size=(n, cells)), np.arange(n) + 1900)


def return_level(n):
    series = maxima(n, 1)[0]
    return lambda n_jobs: ts.ExtremeTrend(n_jobs=n_jobs).fit(series).return_level(100)


def grid(n):
    table = maxima(n, 500)
    return lambda n_jobs: ts.ExtremeTrend(n_jobs=n_jobs).fit(table).conf_int()


JOBS = {
    "families": [
        Job("GEV and its 100-year level", return_level, sizes=(100,)),
        Job("GEV slopes and intervals, 500 cells", grid, sizes=(100,)),
    ]
}
