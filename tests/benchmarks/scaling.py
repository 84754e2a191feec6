"""How time and memory grow with the length of a record. Each size runs in a process of its own."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise

from tests.benchmarks.harness import all_jobs, median_time, peak_megabytes

SIZES = {10_000: 5, 100_000: 3, 1_000_000: 1}
"""With the number of runs whose median is taken."""
THREADED_SIZE = 100_000


def measure(name, n):
    warnings.simplefilter("ignore")
    job = next(job for job in all_jobs(name) if job.name == name)
    job.prepare(min(SIZES))(1)
    run = job.prepare(n)
    one = median_time(partial(run, 1), SIZES[n], warm_up=False)
    two = median_time(partial(run, 2), SIZES[n], warm_up=False) if n == THREADED_SIZE else None
    return one, two, peak_megabytes() / 1e3


def rows(match):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for job in all_jobs(match):
            if not job.scaled:
                continue
            results = {n: pool.submit(measure, job.name, n).result() for n in SIZES}
            times = [one for one, _, _ in results.values()]
            one, two, _ = results[THREADED_SIZE]
            yield {
                "Job": job.name,
                **{f"{n:,}, s": f"{time:.3g}" for n, time in zip(SIZES, times, strict=True)},
                "Growth": ", ".join(f"{b / a:.1f}×" for a, b in pairwise(times)),
                "Peak at a million, GB": f"{results[max(SIZES)][2]:.2f}",
                "Gain from two threads": f"{one / two:.2f}×",
            }
