"""How often clean records get a warning about their times or their values.

Run as ``python -m tests.benchmarks.cautions [records for each design] [seed] [asked]``.
The last is how many of each design's records are also asked for `IRWTrend.exceedance`.
"""

import itertools
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import signal

import trendsk as ts
from trendsk.data.cautions import check_block
from trendsk.data.inputs import read_inputs
from trendsk.data.problems import holding_warnings
from trendsk.data.regressors import choose_regressors
from trendsk.data.sharing import Cache
from trendsk.inference.misfit import find_misfits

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
KINDS = {"cycle": "cycle of", "drift": "drifts", "floor": "exactly", "wrap": "circle"}
RECORDS_PER_SAMPLING = 10
"""So many records share one draw of the times and gaps, which are slow to read."""


def simulate(sampling, noise, rng):
    """Records of a bent trend and noise. Only a cycle that `season="auto"` fits counts as clean."""
    ar = {"white": 0, "AR 0.9": 0.9}.get(noise, 0.5)
    while True:
        time = SAMPLINGS[sampling](rng)
        n, whole = len(time), read_inputs(time, np.zeros(len(time))).record()
        fraction, cycle = whole.fraction(whole.time), 0
        is_seen = rng.random(n) > (0.3 if noise == "gappy" else -1)
        if noise in ("seasonal", "winter gaps") and choose_regressors(whole, "auto").count:
            cycle = 4 * np.cos(2 * np.pi * whole.time) + np.sin(4 * np.pi * whole.time)
            if noise == "winter gaps":
                is_seen = np.abs(whole.time % 1 - 0.5) <= 0.25
        record = replace(read_inputs(time, np.where(is_seen, 0, np.nan)).record(), cache=Cache())
        for _ in range(RECORDS_PER_SAMPLING):
            values = signal.lfilter([np.sqrt(1 - ar**2)], [1, -ar], rng.standard_normal(n + 50))
            values = values[50:] + cycle + rng.normal(0, 2) * fraction
            values += rng.normal(0, 3) * (fraction - 0.6).clip(0)
            record = record.with_values((values.round() if noise == "rounded" else values)[is_seen])
            yield record


def warnings_at_fit(record):
    regressors = choose_regressors(record, "auto")
    (held,) = check_block(record, regressors, record.values[None])
    (misfit,) = find_misfits(record, regressors, record.values[None])
    kinds = {kind: any(words in message for message in held) for kind, words in KINDS.items()}
    kinds |= {"outlier": len(misfit.outliers) > 0, "jump": len(misfit.jumps) > 0}
    return kinds | {"any": bool(held) or misfit.is_found}


def is_contradicted(record):
    """Whether the chance of passing the record's 95th percentile gets a warning.

    The threshold is moved to between two values. At a value to which others were rounded, the
    chance is indeed too high, and the warning is right.
    """
    levels = np.unique(record.values)
    above = max(np.searchsorted(levels, np.quantile(record.values, 0.95)), 1)
    with holding_warnings() as held:
        model = ts.IRWTrend(n_resamples=99, random_state=0).fit(record.labels, record.values)
        model.exceedance(levels[above - 1 : above + 1].mean(), at=record.labels[-1:])
    return any("contradicts" in message for message in held)


def main(count=500, seed=2026, n_asked=10):
    rng, rows = np.random.default_rng(seed), []
    for sampling, noise in itertools.product(SAMPLINGS, NOISES):
        for number, record in enumerate(itertools.islice(simulate(sampling, noise, rng), count)):
            chance = is_contradicted(record) if number < n_asked else np.nan
            rows.append({"sampling": sampling, "noise": noise, "chance": chance})
            rows[-1] |= warnings_at_fit(record)
    warned = 100 * pd.DataFrame(rows).set_index(["sampling", "noise"]).astype(float)
    shares = warned.groupby(["sampling", "noise"], sort=False).mean()
    for kind, size in ("any", count), ("chance", n_asked):
        table = shares[kind].unstack(sort=False).round(1)
        print(f"Percent of {size} records with {kind} warning:\n{table.to_string()}\n")
    print(shares.agg(["mean", "max"]).round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
