"""How often values are said to wrap round a circle: clean ones at their worst, and wrapped ones.

Run as ``python -m tests.benchmarks.wrapping [records for each design] [seed]``.
Each clean record has no units, and is scaled so that it just fits a circle.
"""

import sys

import numpy as np
import pandas as pd
from scipy import signal

from trendsk.data.circles import check_wrapping

SIZES = 15, 30, 60, 360
CLEAN = {
    "normal": lambda rng, n: rng.normal(size=n),
    "AR 0.9": lambda rng, n: signal.lfilter([1], [1, -0.9], rng.normal(size=n)),
    "uniform": lambda rng, n: rng.random(n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "mostly dry": lambda rng, n: rng.exponential(size=n) * (np.arange(n) % 3 == 0),
    "near a ceiling": lambda rng, n: -rng.exponential(size=n),
    "seasonal": lambda rng, n: np.cos(np.arange(n) * np.pi / 6) + rng.normal(0, 0.2, n),
}


def is_warned(values):
    return bool(check_wrapping(values, "y", None))


def fitted_to_circle(values, rng):
    return (values - values.min()) / np.ptp(values) * 360 * rng.uniform(0.7, 1)


def wrapped(rng, n, spread):
    """Directions about a mean that is within one standard deviation of north, on both its sides."""
    while True:
        values = spread * (rng.uniform(-1, 1) + rng.normal(size=n))
        if values.min() < 0 < values.max():
            return values % 360


def main(count=1000, seed=2026):
    rng = np.random.default_rng(seed)
    designs = {
        name: lambda n, draw=draw: fitted_to_circle(draw(rng, n), rng)
        for name, draw in CLEAN.items()
    }
    designs |= {f"wrapped, sd {sd}°": lambda n, sd=sd: wrapped(rng, n, sd) for sd in (10, 30, 60)}
    shares = {
        name: {n: 100 * np.mean([is_warned(draw(n)) for _ in range(count)]) for n in SIZES}
        for name, draw in designs.items()
    }
    table = pd.DataFrame(shares).T
    print(f"Percent of {count} records warned, by length:\n{table.round(1).to_string()}")
    print(table.loc[list(CLEAN)].stack().agg(["mean", "max"]).round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
