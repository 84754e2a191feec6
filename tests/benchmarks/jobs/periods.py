"""The multiscale test's job, and the whole command's."""

import contextlib
import io
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import trendsk as ts
from tests.benchmarks.harness import Job
from tests.benchmarks.jobs.shape import fit
from trendsk.cli import main


def daily_record(n, seed=0):
    """Like a station's daily temperature: a season, AR(0.8) weather, and a late rise."""
    days = pd.date_range(end="2022-12-31", periods=n, name="date")
    weather = lfilter([2], [1, -0.8], np.random.default_rng(seed).standard_normal(n))
    trend = 10 + 8 * np.maximum(np.linspace(-0.75, 0.25, n), 0)
    return pd.Series(trend - 9 * np.cos(2 * np.pi * days.day_of_year / 365.25) + weather, days)


def command(n):
    """From the file to the printed tables and the report, once the libraries are loaded."""
    folder = tempfile.TemporaryDirectory()
    file, report = (str(Path(folder.name, name)) for name in ("daily.csv", "report.html"))
    daily_record(n).rename("tas").round(1).to_csv(file)

    def run(n_jobs, keep=folder):
        # The command takes all the cores that it finds.
        cores = mock.patch("joblib.effective_n_jobs", return_value=n_jobs)
        with cores, contextlib.redirect_stdout(io.StringIO()):
            assert main([file, "--output", report]) == 0

    return run


JOBS = {
    "periods": [
        Job("Multiscale test, default", fit(ts.MultiscaleTest), scaled=True),
        Job("The command with all details, on a daily record", command, sizes=(35_000,)),
    ]
}
