"""How often clean records get a warning about their times, cycles or floor, and what it costs.

Run as ``python -m tests.benchmarks.cautions [records for each design] [seed]``.
"""

import itertools
import sys
import time as clock

import numpy as np
import pandas as pd
from scipy import signal

from trendsk.data.cautions import check_record
from trendsk.data.inputs import read_inputs
from trendsk.data.problems import holding_warnings
from trendsk.data.regressors import choose_regressors

SAMPLINGS = {
    "30 years": lambda rng: 1990.0 + np.arange(30),
    "60 years": lambda rng: 1960.0 + np.arange(60),
    "200 numbers": lambda rng: np.arange(200.0),
    "730 numbers": lambda rng: np.arange(730.0),
    "18 months": lambda rng: pd.date_range("2000", periods=18, freq="MS"),
    "360 months": lambda rng: pd.date_range("1990", periods=360, freq="MS"),
    "500 days": lambda rng: pd.date_range("2000", periods=500),
    "2,000 days": lambda rng: pd.date_range("2000", periods=2000),
    "150 uneven": lambda rng: np.sort(rng.uniform(2000, 2015, 150)),
    "40 summer visits": lambda rng: 1980.55 + np.arange(40) + rng.normal(0, 0.04, 40),
}
NOISES = ("white", "AR 0.5", "AR 0.9", "seasonal", "gappy", "winter gaps", "rounded")


def simulate(sampling, noise, rng):
    """A bent trend and noise. Only a cycle that `season="auto"` fits counts as clean."""
    time = SAMPLINGS[sampling](rng)
    n, record = len(time), read_inputs(time, np.zeros(len(time))).record()
    ar = {"white": 0, "AR 0.9": 0.9}.get(noise, 0.5)
    values = signal.lfilter([np.sqrt(1 - ar**2)], [1, -ar], rng.standard_normal(n + 50))[50:]
    fraction = record.fraction(record.time)
    values += rng.normal(0, 2) * fraction + rng.normal(0, 3) * (fraction - 0.6).clip(0)
    if noise in ("seasonal", "winter gaps") and choose_regressors(record, "auto").count:
        values += 4 * np.cos(2 * np.pi * record.time) + np.sin(4 * np.pi * record.time)
        if noise == "winter gaps":
            values[np.abs(record.time % 1 - 0.5) > 0.25] = np.nan
    if noise == "gappy":
        values[rng.random(n) < 0.3] = np.nan
    return read_inputs(time, values.round() if noise == "rounded" else values).record()


def main(count=200, seed=2026):
    rng, shares, seconds = np.random.default_rng(seed), {}, 0.0
    for sampling, noise in itertools.product(SAMPLINGS, NOISES):
        warned = 0
        for _ in range(count):
            record = simulate(sampling, noise, rng)
            regressors, start = choose_regressors(record, "auto"), clock.process_time()
            with holding_warnings() as held:
                check_record(record, regressors)
            seconds += clock.process_time() - start
            warned += bool(held)
        shares[sampling, noise] = 100 * warned / count
    table = pd.Series(shares).unstack(sort=False)
    print(f"Percent of {count} records warned:\n{table.round(1).to_string()}")
    print(
        f"In all {table.mean(axis=None):.2f}%, at {1e3 * seconds / table.size / count:.2f} ms each"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
