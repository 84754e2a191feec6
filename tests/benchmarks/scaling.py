"""Long records: how time and memory grow, each size in its own process; and what threads gain."""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise

from tests.benchmarks.harness import all_jobs, median_time, median_times, peak_megabytes

SIZES = {10_000: 5, 100_000: 1, 1_000_000: 1}
"""With the number of runs whose median is taken."""


def scaled_jobs(match):
    return [job for job in all_jobs(match) if job.scaled]


def measure(name, n):
    warnings.simplefilter("ignore")
    job = scaled_jobs(name)[0]
    job.prepare(6000)(1)
    seconds = median_time(partial(job.prepare(n), 1), SIZES[n], time.process_time, warm_up=False)
    return seconds, peak_megabytes()


def growth(match):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for job in scaled_jobs(match):
            times, peaks = zip(*pool.map(partial(measure, job.name), SIZES), strict=True)
            yield {
                "Job": job.name,
                **{f"{n:,}, s": f"{seconds:.3g}" for n, seconds in zip(SIZES, times, strict=True)},
                "Growth": ", ".join(f"{b / a:.1f}×" for a, b in pairwise(times)),
                "Peak, GB": f"{peaks[-1] / 1e3:.2f}",
            }


def threads(match):
    for job in scaled_jobs(match):
        job.prepare(6000)(2)
        run = job.prepare(100_000)
        one, two = median_times([partial(run, 1), partial(run, 2)], 3, warm_up=False)
        times = {"One thread, s": f"{one:.3g}", "Two, s": f"{two:.3g}"}
        yield {"Job": job.name, **times, "Gain": f"{one / two:.2f}×"}
