"""The ethane network's regional trend, beside its stations' separate fits."""

import pandas as pd

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import Job

N_FLASKS = 34_018


def ethane():
    return ts.by_station(pd.read_csv(data_file("series/ethane_flask_sites.csv")), "site")


def separate(n):
    sites = ethane()
    return lambda n_jobs: ts.LinearTrend(n_jobs=n_jobs).fit(sites).conf_int()


def regional(n):
    """It should take no more than twice as long as `separate`."""
    sites = ethane()
    return lambda n_jobs: ts.RegionalTrend(ts.LinearTrend(n_jobs=n_jobs)).fit(sites).departures_


JOBS = {
    "networks": [
        Job("49 ethane sites, separate lines", separate, sizes=(N_FLASKS,)),
        Job("49 ethane sites, regional trend and departures", regional, sizes=(N_FLASKS,)),
    ]
}
