"""What the benchmark scripts share: rows of a study, timing, and published tables."""

import importlib
import pkgutil
import re
import sys
import time
import tracemalloc
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[2]
PUBLISHED = ROOT / "tests/benchmarks/published"
SLOPE_SERIES = 1000
"""For each row about a slope. Bands and tests, which cost more, get `Row`'s default."""


@dataclass(frozen=True)
class Row:
    """One row of a coverage table.

    `trial(sample, seed)` analyses one simulated record and returns named results. A result whose
    name starts with "Width" is reported as a median; any other as a mean in percent. NaN is
    "does not apply".
    """

    design: object
    trial: object
    method: str = ""
    n_series: int = 300

    def labels(self):
        return self.design.labels() | ({"Method": self.method} if self.method else {})

    def run(self, seed, series):
        """The results for these series numbers. All methods see the same records."""
        key = zlib.crc32(repr(self.design.labels()).encode())
        results = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            for number in series:
                rng = np.random.default_rng([seed, key, number])
                outcome = self.trial(self.design.sample(rng), int(rng.integers(2**31)))
                results.append({name: float(value) for name, value in outcome.items()})
        return results


@dataclass(frozen=True)
class Job:
    """One job to time. `prepare(n)` does what is not timed, and returns `run(n_jobs)`.

    It is timed at each of `sizes`, and if `scaled`, also up to a million points.
    """

    name: str
    prepare: object
    sizes: tuple = (2260, 22_600)
    scaled: bool = False


def collect(package, attribute):
    """The dict `attribute` of every module in a package, merged."""
    found = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        found |= getattr(importlib.import_module(f"{package}.{module.name}"), attribute)
    return found


def all_jobs(match=""):
    families = collect("tests.benchmarks.jobs", "JOBS").values()
    return [job for family in families for job in family if match in job.name]


def forget_records():
    """Empty the caches that would make a second fit to the same times quicker than the first."""
    from trendsk.noise import contrasts, likelihood, model, prior, processes, scale

    for module in contrasts, likelihood, model, prior, processes, scale:
        for function in vars(module).values():
            if hasattr(function, "cache_info") and function.cache_info().maxsize:
                function.cache_clear()


def seconds(run, clock=time.perf_counter):
    forget_records()
    start = clock()
    run()
    return clock() - start


def median_times(runs, repeats=5, clock=time.perf_counter, warm_up=True):
    """In seconds, by default after one round that compiles.

    The runs take turns, so that a machine whose speed drifts slows them all alike.
    """
    rounds = [[seconds(run, clock) for run in runs] for _ in range(warm_up + repeats)]
    return np.median(rounds[warm_up:], axis=0).tolist()


def median_time(run, *args, **kwargs):
    return median_times([run], *args, **kwargs)[0]


def allocated_megabytes(run):
    """The most that `run` holds at once."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def peak_megabytes():
    # Linux carries getrusage's peak over from the parent process, so it is asked directly.
    if sys.platform == "linux":
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1e3
    import resource  # Windows lacks it, and the tests import this file.

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def draw_normals(n):
    """The work that defines F. Long records are drawn in pieces, to fit in memory."""
    rng = np.random.default_rng()
    for start in range(0, n, 100_000):
        rng.standard_normal((min(100_000, n - start), 999))


def station_record(n):
    """Twenty years with a seasonal cycle, a turn, AR(0.5) noise, and two thirds of it missing."""
    from scipy.signal import lfilter

    rng = np.random.default_rng(n)
    slots = np.sort(rng.choice(3 * n, n, replace=False))
    years = 1995 + 20 * slots / (3 * n)
    noise = lfilter([1], [1, -0.5], rng.standard_normal(3 * n))[slots]
    trend = -0.05 * (years - 1995) + 0.3 * np.maximum(years - 2009, 0)
    return pd.Series(10 + trend + 2 * np.cos(2 * np.pi * years) + noise, years)


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def markdown(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = [columns, ["---"] * len(columns), *([row.get(c, "") for c in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in cells)


def publish(name, rows):
    """Write rows, each a dict, as the table of that name that the manual's figures come from."""
    PUBLISHED.mkdir(exist_ok=True)
    pd.DataFrame(rows).to_csv(PUBLISHED / f"{name}.csv", index=False, lineterminator="\n")
