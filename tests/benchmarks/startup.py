"""What a new process costs: imports, compiling, and the whole command, start-up included."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import trendsk as ts
from tests.benchmarks.harness import draw_normals, median_time, median_times, seconds
from tests.benchmarks.jobs.periods import daily_record

LINE = """
from numba.core import event
import trendsk as ts
with event.install_recorder("numba:compile") as compiling:
    line = ts.LinearTrend().fit(ts.datasets.load_co2())
    line.conf_int(), str(line.summary())
print(sum(step.is_start for _, step in compiling.buffer))
"""
IMPORTS = "import sklearn.base, pandas, xarray, matplotlib.pyplot"
N_YEARS, N_DAYS = 62, 35_000


def python(folder, *arguments):
    """What a new process prints. It works in `folder`, and keeps its compiled loops there."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder), "MPLBACKEND": "agg"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    command = [sys.executable, "-W", "ignore", *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def row(step, taken, against, unit):
    return {"Step": step, "Seconds": taken, "Against": against, "Ratio": taken / unit}


def rows(match):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ts.datasets.load_nile()[-N_YEARS:].to_csv(folder / "yearly.csv")
        daily_record(N_DAYS).rename("tas").round(1).to_csv(folder / "daily.csv")
        command, code = (partial(python, folder, *start) for start in (["-m", "trendsk"], ["-c"]))

        yield {"Step": "LinearTrend, empty cache", "Functions compiled": int(code(LINE))}
        cold = seconds(command)
        warm, imports, short = median_times(
            [command, partial(code, IMPORTS), partial(command, "yearly.csv")], 2
        )
        yield row("The README's command, empty cache", cold, "the same, warm", warm)
        libraries = "importing scikit-learn, pandas, xarray and pyplot"
        yield row(f"The command on {N_YEARS} values, warm", short, libraries, imports)
        daily = median_time(partial(command, "daily.csv"), 1)
        unit = median_time(partial(draw_normals, N_DAYS), 3)
        yield row(f"The command on {N_DAYS:,} days, warm", daily, "F", unit)
        helping, numpy = median_times([partial(command, "--help"), partial(code, "import numpy")])
        yield row("trendsk --help", helping, "importing numpy", numpy)
