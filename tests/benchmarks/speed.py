"""Measure speed, always as a ratio of two times taken in one run.

    python tests/benchmarks/speed.py [PART ...] [--match TEXT] [--publish]

Run it on a quiet machine. Peers that are not installed are reported as skipped: see peers.py.
With --publish, each part's table is written to published/speed-PART.csv.
"""

import os
import sys

if __name__ == "__main__":
    # Left on the path, coverage.py would stand in for the `coverage` package, which numba imports.
    sys.path[0] = os.path.dirname(os.path.dirname(sys.path[0]))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import platform
import time
import warnings
from functools import cache, partial
from importlib import metadata
from pathlib import Path

from tests.benchmarks import globe, grids, peers, scaling, shortcuts, startup
from tests.benchmarks.designs import MissingData
from tests.benchmarks.harness import (
    all_jobs,
    draw_normals,
    markdown,
    median_time,
    median_times,
    publish,
    seconds,
)

PACKAGES = ["numpy", "scipy", "numba", "pandas", "xarray", "scikit-learn", "statsmodels"]
LONG = 10_000
"""A job on this many values is timed once, and on two threads too."""


def machine(match):
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    yield {
        "Processor": f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores",
        "Python": platform.python_version(),
        "Packages": ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES),
    }


def jobs(match):
    """Each job in F, the time to draw n × 999 normal numbers."""
    for job in all_jobs(match):
        for n in job.sizes:
            try:
                run = job.prepare(n)
            except MissingData:
                continue
            row = {"Job": job.name, "n": n}
            if n < LONG:
                unit, one = median_times([partial(draw_normals, n), partial(run, 1)], 3)
                yield row | {"Time, ms": 1000 * one, "In F": one / unit}
                continue
            if n == min(job.sizes):
                job.prepare(6000)(1)
            unit, one, two = long_unit(n), seconds(partial(run, 1)), seconds(partial(run, 2))
            yield row | {"Time, ms": 1000 * one, "In F": one / unit, "Two threads, F": two / unit}


@cache
def long_unit(n):
    """F, once memory has been paged in. A first draw takes far longer, and would flatter a job."""
    return median_time(partial(draw_normals, n), 3)


def rounded(row):
    """Times vary from run to run, so three figures are plenty."""
    return {k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in row.items()}


PARTS = {
    "machine": machine,
    "jobs": jobs,
    "peers": peers.rows,
    "scaling": scaling.growth,
    "shortcuts": shortcuts.rows,
    "cells": grids.cells,
    "grids": grids.speed,
    "globe": globe.rows,
    "lazy": grids.memory,
    "startup": startup.rows,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--match", default="", help="only the jobs that contain this text")
    parser.add_argument("--publish", action="store_true", help="write the tables as CSV files")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if options.publish and options.match:
        parser.error("--publish takes whole parts")
    warnings.simplefilter("ignore")
    for part in options.parts or PARTS:
        start = time.perf_counter()
        try:
            rows = [rounded(row) for row in PARTS[part](options.match)]
        except MissingData:
            print(f"\n## {part}\n\nSkipped: set TRENDSK_DATA to the folder of real records.")
            continue
        print(f"\n## {part} ({time.perf_counter() - start:.0f} s)\n\n{markdown(rows)}", flush=True)
        if options.publish:
            publish(f"speed-{part}", rows)


if __name__ == "__main__":
    main()
