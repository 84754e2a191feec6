"""Measure speed, always as a ratio of two times taken in one run.

    python tests/benchmarks/speed.py [PART ...] [--match TEXT] [--publish]

Run it on a quiet machine. Peers that are not installed are reported as skipped: see peers.py.
"""

import os
import sys

if __name__ == "__main__":
    # Left on the path, coverage.py would stand in for the `coverage` package, which numba imports.
    sys.path[0] = os.path.dirname(os.path.dirname(sys.path[0]))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import platform
import warnings
from functools import partial
from importlib import metadata
from pathlib import Path

from tests.benchmarks import globe, grids, peers, scaling, shortcuts, startup
from tests.benchmarks.designs import MissingData
from tests.benchmarks.harness import (
    all_jobs,
    allocated_megabytes,
    draw_normals,
    markdown,
    median_times,
    publish,
)

PACKAGES = ["numpy", "scipy", "numba", "pandas", "xarray", "scikit-learn", "statsmodels"]
LONG = 50_000
"""A job on this many values is timed once."""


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
            runs = partial(draw_normals, n), partial(run, 1), partial(run, 2)
            if n < LONG:
                unit, one, two = median_times(runs, 9 if n < 10_000 else 3)
            else:
                job.prepare(6000)(1)
                unit, one, two = median_times(runs, 1, warm_up=False)
            yield {
                "Job": job.name,
                "n": f"{n:,}",
                "Time, ms": f"{1000 * one:.0f}",
                "In F": f"{one / unit:.2f}",
                "Target, F": job.target or "",
                "Two threads, F": f"{two / unit:.2f}",
                "Peak, MB": f"{allocated_megabytes(partial(run, 1)):.0f}" if n < LONG else "",
            }


PARTS = {
    "machine": machine,
    "jobs": jobs,
    "peers": peers.rows,
    "scaling": scaling.growth,
    "threads": scaling.threads,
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
    parser.add_argument("--publish", action="store_true", help="rewrite the tables in docs/")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if options.publish and options.match:
        parser.error("--publish takes whole parts")
    warnings.simplefilter("ignore")
    for part in options.parts or PARTS:
        try:
            table = markdown(list(PARTS[part](options.match)))
        except MissingData:
            table = "Skipped: set TRENDSK_DATA to the folder of real records."
        print(f"\n## {part}\n\n{table}", flush=True)
        if options.publish:
            publish(f"speed-{part}", table)


if __name__ == "__main__":
    main()
