"""Record what a release promises: its API, and files and pickles that it wrote.

    python -m tests.promises.write format-1

That writes `format-1.tar.xz` beside this file, from the code as it stands. The tests read every
such archive. Write one under a new name at each release, and never change that of an earlier one.
"""

import argparse
import io
import json
import pickle
import tarfile
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path

import joblib
import pandas as pd
import xarray as xr

import trendsk as ts
from tests.promises import cases, surface

LIBRARIES = ("numpy", "pandas", "xarray", "dask", "cftime", "scikit-learn", "joblib")


def with_joblib(value):
    joblib.dump(value, file := io.BytesIO())
    return file.getvalue()


def as_netcdf(result):
    with tempfile.TemporaryDirectory() as folder:
        ts.save(result, Path(folder, "result.nc"))
        return Path(folder, "result.nc").read_bytes()


def contents():
    """The archive's files, by name."""
    data, files, answers = cases.inputs(), {}, {}
    fitted = {}
    for name, (model, given) in cases.models().items():
        if given == "persisted":  # It is pickled without its fits, so no numbers are promised.
            continue
        fitted[name] = model.fit(*data[given])
        answers[name] = cases.model_answers(model, data[given])
        if given != "lazy":
            model.summary()  # It leaves caches behind, as in a model that has been used.
        files[f"models/{name}.pickle"] = pickle.dumps(model)
        if given in ("covariates", "grid"):
            files[f"models/{name}.joblib"] = with_joblib(model)
    results = cases.results(data)
    for name, result in results.items():
        answers[name] = cases.result_answers(result)
        if not isinstance(result, xr.DataArray | xr.Dataset):
            files[f"results/{name}.pickle"] = pickle.dumps(result)
            files[f"results/{name}.joblib"] = with_joblib(result)
        if not name.startswith(("summary", "diagnostics")):
            files[f"results/{name}.nc"] = as_netcdf(result)
    files["lazy-bands.pickle"] = pickle.dumps(fitted["BrokenTrend-lazy"].bands())
    files["unfitted.pickle"] = pickle.dumps(cases.unfitted())
    for name, arguments in data.items():  # They show whether the libraries can read their part.
        files[f"inputs/{name}.pickle"] = pickle.dumps((arguments, pd.Index(["text"])))
    described = {
        "answers": answers,
        "surface": surface.describe(fitted | results),
        "versions": {name: version(name) for name in LIBRARIES},
    }
    return files | {f"{name}.json": json.dumps(part).encode() for name, part in described.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("release", help="the archive's name")
    path = Path(__file__).with_name(f"{parser.parse_args().release}.tar.xz")
    warnings.simplefilter("ignore", ts.TrendWarning)
    pd.options.mode.string_storage = "python"  # So that reading needs no pyarrow.
    files = contents()
    with tarfile.open(path, "w:xz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    print(f"{len(files)} files by {Path(ts.__file__).parent} are in {path}")


if __name__ == "__main__":
    main()
