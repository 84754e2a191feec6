"""Measure how often intervals hold the truth, and how often tests reject.

    python tests/benchmarks/coverage.py [STUDY ...] [--share X] [--seed N] [--publish]

Results are saved as they come, so a run that is stopped resumes where it was. A change to the
code starts afresh. Designs that need the real records are skipped unless TRENDSK_DATA is set.
"""

import os
import sys

if __name__ == "__main__":
    # Left on the path, this file would stand in for the `coverage` package, which numba imports.
    sys.path[0] = os.path.dirname(os.path.dirname(sys.path[0]))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import functools
import hashlib
import json
import math
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from tqdm import tqdm

from tests.benchmarks.designs import MissingData
from tests.benchmarks.harness import ROOT, collect, markdown, publish

STUDIES = collect("tests.benchmarks.studies", "STUDIES")
PUBLISHED_SEED = 1225
CHUNK = 50


@functools.cache
def results_folder():
    sources = sorted([*ROOT.glob("trendsk/**/*.py"), *ROOT.glob("tests/benchmarks/**/*.py")])
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    folder = ROOT / "tests/benchmarks/results" / version
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def run_chunk(task):
    folder, study, place, seed, series = task
    path = folder / f"{study}-{place}-{seed}-{series.start}-{series.stop}.json"
    if not path.exists():
        try:
            results = STUDIES[study][place].run(seed, series)
        except MissingData:
            return []
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(results))
        draft.replace(path)
    return json.loads(path.read_text())


def summarise(results):
    cells = {"Series": len(results) or "skipped: set TRENDSK_DATA"}
    for name, column in pd.DataFrame(results).items():
        column = column.dropna()
        if name.startswith("Width"):
            cells[name] = f"{column.median():.2f}" if len(column) else ""
        elif len(column):
            cells[name] = f"{100 * column.mean():.1f}"
    return cells


def run_study(study, options, map_tasks):
    rows = {
        place: row
        for place, row in enumerate(STUDIES[study])
        if options.match in " | ".join(row.labels().values())
    }
    tasks = [
        (results_folder(), study, place, options.seed, range(start, min(start + CHUNK, count)))
        for place, row in rows.items()
        for count in [options.series or math.ceil(options.share * row.n_series)]
        for start in range(0, count, CHUNK)
    ]
    results = {place: [] for place in rows}
    chunks = tqdm(map_tasks(run_chunk, tasks), study, len(tasks), disable=None)
    for task, chunk in zip(tasks, chunks, strict=True):
        results[task[2]] += chunk
    return [row.labels() | summarise(results[place]) for place, row in rows.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--series", type=int, help="series for each row, instead of its own count")
    parser.add_argument("--share", type=float, default=1, help="of each row's own count of series")
    parser.add_argument("--seed", type=int, default=PUBLISHED_SEED, help="develop on another one")
    parser.add_argument("--match", default="", help="only the rows that contain this text")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--publish", action="store_true", help="write the tables to published/")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"no such study: {', '.join(unknown)}")
    if options.publish and (options.series or options.match or options.seed != PUBLISHED_SEED):
        parser.error("--publish takes whole studies, on the published seed")
    with ProcessPoolExecutor(options.processes) as pool:
        for study in options.studies or STUDIES:
            rows = run_study(study, options, pool.map if options.processes > 1 else map)
            print(f"\n## {study}\n\n{markdown(rows)}", flush=True)
            if options.publish:
                publish(study, rows)


if __name__ == "__main__":
    main()
