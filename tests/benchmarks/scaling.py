"""Long records: how time and memory grow up to a million values, each job in its own process."""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.benchmarks.harness import all_jobs, peak_megabytes, seconds

SIZES = 100_000, 1_000_000
USUAL = (
    "Least-squares slope and interval",
    "Sen's slope and interval",
    "Kernel fit and bands, default",
)
"""The other jobs that are `scaled` take minutes, and run only if they are matched."""


def measure(name):
    warnings.simplefilter("ignore")
    job = all_jobs(name)[0]
    job.prepare(6000)(1)
    times = [seconds(partial(job.prepare(n), 1), time.process_time) for n in SIZES]
    return {
        "Job": job.name,
        **{f"{n:,}, s": taken for n, taken in zip(SIZES, times, strict=True)},
        "Growth": times[1] / times[0],
        "Peak, GB": peak_megabytes() / 1e3,
    }


def growth(match):
    names = [job.name for job in all_jobs(match) if job.name in USUAL or (match and job.scaled)]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        yield from pool.map(measure, names)
