"""What it costs to import trendsk, and to compile its loops."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

from tests.benchmarks.harness import ROOT, median_times, python_blocks

IMPORT = """
import time, pandas, sklearn.base, xarray
start = time.perf_counter()
from trendsk import *
print(time.perf_counter() - start)
"""
COMPILE = """
from numba.core import event
seconds = [0.0]
with event.install_timer("numba:compile", seconds.append):
    exec({code!r})
print(seconds[-1])
"""


def seconds_reported(code, folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": folder, "MPLBACKEND": "agg"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    output = subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=environment)
    return float(output.split()[-1])


def help_and_numpy():
    commands = ["-m", "trendsk", "--help"], ["-c", "import numpy"]
    runs = [partial(subprocess.check_output, [sys.executable, *c], cwd=ROOT) for c in commands]
    return median_times(runs)


def rows(match):
    example = COMPILE.format(code=python_blocks(ROOT / "README.md")[0])
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (seconds_reported(example, folder) for _ in range(2))
        importing = np.median([seconds_reported(IMPORT, folder) for _ in range(5)])
    helping, numpy = help_and_numpy()
    for step, seconds, target in (
        ("`trendsk --help`, against importing numpy", helping, f"{numpy:.2f}"),
        ("`from trendsk import *`, after scikit-learn, pandas and xarray", importing, 0.5),
        ("Compiling the README's example, first run", cold, 15),
        ("Compiling it, second run", warm, 0),
    ):
        yield {"Step": step, "Seconds": f"{seconds:.2f}", "Target": target}
