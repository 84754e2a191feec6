"""IRWTrend's jobs, and the same work done by statsmodels.

    python -m tests.benchmarks.jobs.irw

times the two side by side, on 230 years of monthly anomalies.
"""

import time
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import trendsk as ts
from tests.benchmarks.harness import Job, median_time, station_record

N_DRAWS = 1000
PAPER = {"noise": "white", "parameter_uncertainty": False}


def anomalies(n):
    """A complete series without a season: a slow wave in weakly autocorrelated noise."""
    noise = lfilter([1], [1, -0.2], np.random.default_rng(n).standard_normal(n))
    return pd.Series(np.cos(np.linspace(0, 6, n)) / 2 + 2 * noise)


def fit_and_draws(**parameters):
    def prepare(n):
        series = anomalies(n)
        model = ts.IRWTrend(n_resamples=N_DRAWS, random_state=0, **parameters)
        return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).ensemble()

    return prepare


def fit_and_bands(n):
    series, model = station_record(n), ts.IRWTrend(random_state=0)
    return lambda n_jobs: model.set_params(n_jobs=n_jobs).fit(series).bands()


def statsmodels_seconds(n, sampled=50, clock=time.perf_counter):
    """Its fit, plus `N_DRAWS` draws of the state alone, scaled up from `sampled` of them.

    That is the work of `PAPER`: white noise, and the variances held fixed.
    """
    from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = UnobservedComponents(anomalies(n).to_numpy(), "smooth trend")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = median_time(lambda: model.fit(disp=False), 3, clock)
    smoother = model.simulation_smoother(SIMULATION_STATE)
    return fit + N_DRAWS * median_time(smoother.simulate, sampled, clock)


JOBS = {
    "irw": [
        Job(
            "IRW fit and 1,000 draws, the paper's model",
            fit_and_draws(**PAPER),
            sizes=(2760, 27_600),
        ),
        Job("IRW fit and 1,000 draws, default", fit_and_draws(), sizes=(2760, 27_600)),
        Job("IRW fit and bands, default, with a season and gaps", fit_and_bands),
    ]
}

if __name__ == "__main__":
    peer = statsmodels_seconds(2760, clock=time.process_time)
    print(f"statsmodels: {peer:.2f} s")
    for job in JOBS["irw"][:2]:
        run = job.prepare(2760)
        own = median_time(lambda run=run: run(1), clock=time.process_time)
        print(f"{job.name}: {own:.3f} s, {peer / own:.0f} times as fast")
